"""Items with a few ordered answers, whose Pearson correlations are too small."""

from collections.abc import Iterator

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.findings import Finding
from ...._base.phrases import counted
from ...._base.wording import Message, argument
from ...._covariance.kinds import MOST_LEVELS, are_ordinal
from ...sheet import Sheet

# Wider tables of small whole numbers are genotypes or counts, and too wide for polychoric correlations.
_WIDEST = 300
_FEWEST_ROWS = 2 * MOST_LEVELS  # Any whole numbers take few values in fewer.


def ordinal_items(sheet: Sheet) -> Iterator[Finding]:
    if sheet.p > _WIDEST or sheet.n < _FEWEST_ROWS or is_sparse(sheet.values):
        return
    items = np.flatnonzero(are_ordinal(sheet.kinds))
    if len(items) >= max(3, sheet.p / 2):
        cause = (
            f"{counted(len(items), 'variable')} look like ordinal items ({sheet.listing(items, 3)}), "
            "whose Pearson correlations understate the links between what they measure."
        )
        yield Finding(
            "ordinal",
            sheet.names_at(items),
            Message(cause, "consider " + argument("method", "polychoric")),
            "note",
        )
