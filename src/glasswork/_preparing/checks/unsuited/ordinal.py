"""Items with a few ordered answers, whose Pearson correlations are too small."""

from collections.abc import Iterator

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.findings import Finding
from ...._base.phrases import counted
from ...._base.wording import Message, argument
from ...sheet import Sheet

_MOST_LEVELS = 7
# Wider tables of small whole numbers are genotypes or counts, and too wide for polychoric correlations.
_WIDEST = 300


def ordinal_items(sheet: Sheet) -> Iterator[Finding]:
    if sheet.p > _WIDEST or is_sparse(sheet.values) or sheet.holds_counts:
        return
    low, high = sheet.ends
    items = np.flatnonzero((high - low < _MOST_LEVELS) & (low % 1 == 0) & (high % 1 == 0))
    items = items[~(sheet.columns(items, 2000) % 1 > 0).any(axis=0)]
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
