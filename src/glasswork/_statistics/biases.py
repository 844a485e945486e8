"""What no count of evidence can allow for, because it shifts the estimate itself. Every procedure says it alike."""

from collections.abc import Iterator

import numpy as np

from .._base.findings import Finding
from .._base.phrases import listed
from .._base.telling import note, tell
from .._base.types import Array
from .._base.wording import Message
from .._covariance.evidence.pairs import Evidence
from .._covariance.sources.source import describe_variable
from .._covariance.table import Table

# An item is rare if fewer rows than this are expected to leave both its and a typical item's usual answer.
_FEWEST_EXPECTED = 5
_WORTH_A_NOTE = 1.25


def tell_of_biases(evidence: Evidence) -> None:
    if (table := evidence.table) is not None:
        for finding in _rare_items(evidence, table):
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
    """Those that own these columns."""
    source = evidence.source
    owners = positions if source.blocks is None else np.unique(source.blocks.owners[positions])
    return listed([describe_variable(source.variables, j) for j in owners.tolist()], 4, str)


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
        yield Finding("evidence", tuple(evidence.source.names_at(rare)), Message(cause), "note")
