"""Whether anything besides their networks can tell groups apart."""

import math
from dataclasses import replace

import numpy as np

from ..._base.types import Array
from ..._covariance.evidence.columns import columns_of
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.evidence.tails import shared_scale
from ..._covariance.kinds import HEAVY_TIE
from ..._covariance.table import Table
from .pairing import GroupUnits

# Groups are alike while their variances for each row are within this ratio, and so many standard errors more.
_SAME_VARIANCE = 1.06
_CLEAR = 2.0


def are_alike(groups: list[Evidence], units: GroupUnits) -> bool:
    """Whether a unit could as well have come from another group, as far as its estimate's error goes."""
    tables = [evidence.residuals for evidence in groups]
    if any(map(_has_own_estimates, groups)):
        return False
    known = np.array([_known_inflation(evidence) for evidence in groups])
    by_chance = _CLEAR / math.sqrt(min(map(len, tables)))
    allowed = _SAME_VARIANCE + by_chance * min(map(_spread_of_weights, tables))
    if any(table.is_drawn_by_subject for table in tables):
        # Subjects bring their own tails and series with them, and differ in their gaps and lengths by chance.
        lengths = [np.unique(own, return_counts=True)[1] for own in units.of_rows]
        known /= [own.mean() for own in lengths]
        spread = max(own.std() / own.mean() for own in lengths) / math.sqrt(units.counts.min())
        return _are_within(known, allowed**2 + _CLEAR * spread)
    scales = np.array([_robust_shared_scale(evidence) for evidence in groups])
    return (
        _are_within(known, allowed)
        and _are_within(scales, 1 + by_chance * (scales.min() > 1))
        and not any(evidence.dependence.in_series for evidence in groups)
    )


def _are_within(values: Array, ratio: float) -> bool:
    return bool(values.max() <= ratio * values.min())


def _has_own_estimates(evidence: Evidence) -> bool:
    """Of thresholds, slopes or rows' scales. Mixed ties would be split by group, and correlate through it."""
    table = evidence.residuals
    if table.latent is not None or table.covariates is not None or table.rows_scaled:
        return True
    if table.method == "pearson":
        return False
    commonest = max(mass.max() for mass in evidence.categories(evidence.sampled))
    return bool(commonest > max(HEAVY_TIE, 1.5 / len(table)))


def _known_inflation(evidence: Evidence) -> float:
    """Of the typical pair's variance, by gaps and weights."""
    rows = evidence.n if evidence.counts is None else evidence.counts[evidence.sampled_pairs]
    table = evidence.residuals
    return float(np.mean((len(table) / table.copies - table.degrees_used) / np.maximum(rows, 1.0)))


def _spread_of_weights(table: Table) -> float:
    """What a row adds to the standard error of the log of Kish's factor."""
    weights = table.shares() * len(table)
    return float(np.std(weights**2 / np.mean(weights**2) - 2 * weights))


def _robust_shared_scale(evidence: Evidence) -> float:
    """Of normal scores, since skewed columns would make it differ by chance between any two groups."""
    table = replace(evidence.residuals, method="nonparanormal")
    return shared_scale(columns_of(table, evidence.sampled), table.shares(), clear=1.0)
