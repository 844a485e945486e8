"""What no count of evidence can allow for, because it shifts the estimate itself. Every procedure says it alike."""

import math
from collections.abc import Iterator

import numpy as np

from .._base.findings import Finding
from .._base.phrases import listed
from .._base.telling import note, tell
from .._base.types import Array
from .._base.wording import Message, argument
from .._covariance.evidence.gaps import dependent_gaps
from .._covariance.evidence.pairs import Evidence, chance_correlation
from .._covariance.kinds import MOST_LEVELS
from .._covariance.stepwise import correlations_among
from .._covariance.table import Table

# An item is rare if fewer rows than this are expected to leave both its and a typical item's usual answer.
_FEWEST_EXPECTED = 5
# A typical column with less fidelity is distorted. Six-point questionnaires have about 0.88.
_FAITHFUL = 0.78
# It matters if, at one variable in ten, the false link between its two closest is this many standard errors.
_VISIBLE = 0.6
_WIDEST_OF_ITEMS = 300  # Wider tables of a few levels are genotypes, for which there is no better estimate.
_ROWS_EXAMINED = 2000
_WORTH_A_NOTE = 1.25


def tell_of_biases(evidence: Evidence) -> None:
    if (table := evidence.table) is not None:
        for check in (_rare_items, _distorted, _selected_rows):
            for finding in check(evidence, table):
                tell(finding)


def note_discounts(evidence: Evidence) -> None:
    if sentence := discounts(evidence):
        note(sentence, kind="evidence")


def discounts(evidence: Evidence) -> str:
    """A sentence on what the rows are worth, if that is clearly less than their number."""
    causes = ["follow one another"] * (evidence.serial_factor > _WORTH_A_NOTE)
    causes += ["have heavy tails"] * (evidence.dependence.shared_scale > _WORTH_A_NOTE)
    if not causes:
        return ""
    return (
        f"The rows {' and '.join(causes)}, so for a typical pair the {evidence.n:,} count as about "
        f"{evidence.gaussian_rows:,}."
    )


def variables_at(evidence: Evidence, positions: Array) -> str:
    return listed([evidence.source.describe(j) for j in positions.tolist()], 4, str)


def _rare_items(evidence: Evidence, table: Table) -> Iterator[Finding]:
    if table.ordinal is None or not table.ordinal.any():
        return
    items = np.flatnonzero(table.ordinal)
    unusual = np.array([1 - mass.max() for mass in evidence.categories(items)])
    rare = items[(unusual < 0.2) & (evidence.n * unusual * np.median(unusual) < _FEWEST_EXPECTED)]
    if len(rare):
        cause = (
            f"Nearly all rows give the same answer to {variables_at(evidence, rare)}. Their tables "
            "have empty cells, so their polychoric correlations are rough, and count as weak evidence."
        )
        yield Finding("fit", tuple(evidence.source.names_at(rare)), Message(cause))


def _distorted(evidence: Evidence, table: Table) -> Iterator[Finding]:
    """Regressing on a distorted column takes out only part of what it stands for, which joins its neighbours."""
    fidelity = evidence.fidelity
    p = evidence.source.p
    if p < 3 or np.median(fidelity) >= _FAITHFUL or not evidence.source.variances.all():
        return
    levels = np.median(
        [len(np.unique(column[column != 0])) for column in evidence.sample[:, :_ROWS_EXAMINED]]
    )
    rows = evidence.gaussian_rows
    sizes = np.abs(correlations_among(evidence.source, evidence.sampled))
    np.fill_diagonal(sizes, 0.0)
    closest = np.sort(sizes * (sizes > chance_correlation(rows, len(sizes))), axis=1)[:, -2:].prod(axis=1)
    if np.quantile(closest * (1 / fidelity - 1), 0.9) * math.sqrt(rows) < _VISIBLE:
        return
    effect = (
        "Two neighbours of such a variable can seem joined, so more weak edges may be false than is stated."
    )
    if levels > MOST_LEVELS and table.method == "pearson":
        message = Message(
            f"Most variables are strongly skewed, or have few levels. {effect}",
            "use " + argument("method", "nonparanormal"),
        )
    elif p <= _WIDEST_OF_ITEMS:
        # Of yes/no items, polychoric correlations find fewer edges and no fewer false ones.
        remedy = (
            "use " + argument("method", "polychoric")
            if 2 < levels <= MOST_LEVELS
            else "rely on the strong edges"
        )
        message = Message(
            f"Most variables have few levels, or crowd at a floor or a ceiling. {effect}", remedy
        )
    else:
        return
    yield Finding(
        "distorted", tuple(evidence.source.names_at(evidence.sampled[fidelity < _FAITHFUL])), message
    )


def _selected_rows(evidence: Evidence, table: Table) -> Iterator[Finding]:
    if table.pairwise and not table.em:
        sampled = evidence.sampled
        values = table.values[:_ROWS_EXAMINED, sampled]
        yield from dependent_gaps(
            values,
            evidence.source.names_at(sampled),
            lambda at: variables_at(evidence, sampled[at]),
            pairwise=True,
        )
