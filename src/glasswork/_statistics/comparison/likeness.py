"""What can tell groups apart besides their networks."""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..._base.phrases import quoted
from ..._base.telling import warn
from ..._base.wording import Message, argument
from ..._covariance.evidence.columns import columns_of
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.evidence.tails import shared_scale
from ..._covariance.table import Table

# Groups are alike while their variances for each row are within this ratio, and so many standard errors more,
_SAME_VARIANCE = 1.06
_CLEAR = 2.0
# and while, beyond chance, their items' means are within this many deviations.
_SAME_LEVEL = 0.3
# Correlations that differ in scale by more than this, and by more than a few rows' worth, fake a difference.
_SAME_FIDELITY = 0.05
_FEW_ROWS = 3


def are_alike(groups: list[Evidence]) -> bool:
    """Whether a row could as well have come from another group, as far as its estimate's error goes."""
    tables = [evidence.residuals for evidence in groups]
    by_chance = _CLEAR / math.sqrt(min(map(len, tables)))
    known = [_known_inflation(evidence) for evidence in groups]
    allowed = _SAME_VARIANCE + by_chance * min(map(_spread_of_weights, tables))
    if all(table.is_drawn_by_subject for table in tables):
        # Subjects bring their own tails and series with them, and differ in their gaps by chance.
        return max(known) <= allowed**2 * min(known)
    scales = [_robust_shared_scale(evidence) for evidence in groups]
    return (
        max(known) <= allowed * min(known)
        and max(scales) <= (1 + by_chance * (min(scales) > 1)) * min(scales)
        and _have_same_levels(tables)
        and not any(evidence.dependence.in_series for evidence in groups)
    )


def _known_inflation(evidence: Evidence) -> float:
    """Of the typical pair's variance, by gaps, weights and coarse categories."""
    first, second = evidence.sampled_pairs
    rows = evidence.n if evidence.counts is None else evidence.counts[first, second]
    efficiency = evidence.efficiency[first] * evidence.efficiency[second]
    table = evidence.residuals
    return float(
        np.mean((len(table) / table.copies - table.degrees_used) / np.maximum(rows * efficiency, 1.0))
    )


def _spread_of_weights(table: Table) -> float:
    """What a row adds to the standard error of the log of Kish's factor."""
    weights = table.shares() * len(table)
    return float(np.std(weights**2 / np.mean(weights**2) - 2 * weights))


def _robust_shared_scale(evidence: Evidence) -> float:
    """Of normal scores, since skewed columns would make it differ by chance between any two groups."""
    if evidence.dependence.shared_scale == 1:
        return 1.0
    table = replace(evidence.residuals, method="nonparanormal")
    return shared_scale(columns_of(table, evidence.sampled), table.shares(), clear=1.0)


def _have_same_levels(tables: list[Table]) -> bool:
    """Only items that keep their categories can differ here. Mixed, they would correlate through the group."""
    means = np.array([np.nanmean(table.values, axis=0) for table in tables])
    variances = np.mean([np.nanvar(table.values, axis=0) for table in tables], axis=0)
    by_chance = 4 / min(map(len, tables))
    return bool(np.mean(np.ptp(means, axis=0) ** 2 / variances) <= _SAME_LEVEL**2 + by_chance)


def warn_of_a_floor(groups: dict[Hashable, Evidence]) -> None:
    """No test can tell a weaker network from one that is measured more coarsely."""
    fidelities = {label: float(evidence.fidelity.mean()) for label, evidence in groups.items()}
    coarsest = min(fidelities, key=fidelities.__getitem__)
    by_chance = _FEW_ROWS / min(evidence.independent_rows for evidence in groups.values())
    if max(fidelities.values()) - fidelities[coarsest] > _SAME_FIDELITY + by_chance:
        cause = (
            f"The values of group {quoted(coarsest)} are more skewed, or crowd more at a floor or a ceiling. "
            "That alone weakens its correlations, so the networks may seem to differ when they do not."
        )
        remedies = (
            "use " + argument("method", "polychoric") + " for items",
            argument("method", "nonparanormal"),
        )
        warn(Message(cause, *remedies), kind="floor")
