"""Which estimate suits a table's gaps."""

import numpy as np

from .._base.arrays import is_mapped, is_sparse
from .._base.types import Rectangle
from .em import by_pattern
from .gates import gaps_matter
from .sources.dense import HELD_UP_TO

# EM regresses each column on all the others. It finds more edges than pairwise estimates once the typical pair has so
# many rows for each column, and the emptiest column so many.
_PAIR_ROWS, _COLUMN_ROWS = 5.5, 2
# With so many products in a step for each column, and for each cell, EM takes about as long as all the rest.
_WORK_A_COLUMN, _WORK_A_CELL = 400_000, 20
# Where most columns' gaps matter, p x p is held if it is within so many times the table, which has so many cells.
_WIDEST, _MOST_CELLS = 5, 1 << 25
_SMALL_CELLS = 1 << 20  # Such a table may as well be dense.


def rule_for(values: Rectangle, gaps: Rectangle) -> str:
    """One of "em", "gated" and "expected". The last fills the gaps, and alone holds no p x p."""
    n, p = values.shape
    counts = gaps.sum(axis=0)
    if p > HELD_UP_TO or (n * p > _SMALL_CELLS and (is_sparse(values) or is_mapped(values))):
        fits = not is_sparse(values) and p <= _WIDEST * n and n * p <= _MOST_CELLS
        if not fits or not gaps_matter(counts.mean(), n):
            return "expected"
    pair_rows = n * (1 - counts.mean() / n) ** 2
    if not gaps_matter(counts.max(), n) or pair_rows < _PAIR_ROWS * p or n - counts.max() < _COLUMN_ROWS * p:
        return "gated"
    work = (
        np.sum(by_pattern(gaps.toarray() if is_sparse(gaps) else gaps)[1] ** 3.0)
        + 2 * p * counts.sum()
        + n * p * p / 10
    )
    return "em" if work <= p * (_WORK_A_COLUMN + _WORK_A_CELL * n) else "gated"
