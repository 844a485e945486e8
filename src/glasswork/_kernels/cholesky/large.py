"""The log determinant of a sparse matrix of any size, in memory that follows its entries.

Variables of low degree are eliminated exactly. What is left is factorised if it is small. Otherwise its factor
would fill in, and its pivots are bounded in `local_pivots`.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._runtime.parallel import check_cancelled
from ..compilation import bare_kernel, inner_kernel
from ..growing_rows import GrowingRows, make_room, span
from ..sparse_rows import SparseRows
from .local_pivots import local_logdet
from .sparse import sparse_logdet

_SMALL = 2500
_DEGREES = (2, 3, 4, 6, 8, 11, 15, 20, 27, 36, 48, 64, 85, 115, 150, 200)
_MOST_GROWTH = 2
# Beside a diagonal of ones, this much fill is far below the rounding of a factorisation.
_NEGLIGIBLE = 1e-20
_OPERATIONS_PER_CALL = 2e8


def large_logdet(theta: SparseRows, accuracy: float) -> tuple[float, float]:
    """A value, and how far below it the truth may lie: `accuracy` at most. NaN unless Theta is positive definite."""
    if len(theta.diagonal) <= _SMALL:
        return sparse_logdet(theta), 0.0
    if not ((theta.diagonal > 0).all() and np.isfinite(theta.diagonal.sum() + theta.values.sum())):
        return math.nan, 0.0
    logdet = float(np.log(theta.diagonal).sum())
    eliminated, core = _eliminate_low_degrees(theta.scaled(theta.diagonal**-0.5))
    if core is None:
        return logdet + eliminated, 0.0
    bounded = local_logdet(core, accuracy) if len(core.diagonal) > _SMALL else None
    rest, error = bounded or (sparse_logdet(core), 0.0)
    return logdet + eliminated + rest, error


def _eliminate_low_degrees(theta: SparseRows) -> tuple[float, SparseRows | None]:
    """The log of the product of the pivots taken, and the Schur complement if there is one."""
    size, entries = len(theta.diagonal), len(theta.values)
    rows = GrowingRows.empty(np.diff(theta.starts), entries + size)
    rows.counts[:], rows.columns[:entries], rows.values[:entries] = (
        rows.capacities,
        theta.columns,
        theta.values,
    )
    diagonal, alive, factor, marks = np.ones(size), np.ones(size, bool), np.zeros(size), np.full(size, -1)
    for degree in _DEGREES:
        while len(waiting := np.flatnonzero(alive & (rows.counts <= degree))):
            while len(waiting):
                check_cancelled()
                done = _eliminate(rows, diagonal, alive, waiting, degree, factor, marks)
                if done < 0:
                    return math.nan, None
                waiting, rows = waiting[done:], rows if done else rows.repacked(len(rows.values))
            if rows.counts.sum() > _MOST_GROWTH * (entries + size):
                break
        if np.count_nonzero(alive) <= _SMALL // 4 or rows.counts.sum() > _MOST_GROWTH * (entries + size):
            break
    if not (diagonal > 0).all():
        return math.nan, None
    logdet, kept = float(np.log(diagonal[~alive]).sum()), np.flatnonzero(alive)
    if not len(kept):
        return logdet, None
    starts, columns, values = rows.compressed()
    places = (np.cumsum(alive) - 1).astype(np.uint32)
    core = SparseRows(diagonal[kept], np.append(starts[kept], len(values)), places[columns], values)
    return logdet, core.permuted(np.arange(len(kept)))  # Which sorts its rows.


@bare_kernel
def _eliminate(
    rows: GrowingRows, diagonal: Array, alive: Array, pivots: Array, most: int, factor: Array, marks: Array
) -> int:
    """Take the pivots that still have at most `most` neighbours, until time or room runs out.

    Returns how many it got through, or -1 at one that is not positive. Each leaves its value in `diagonal`.
    """
    work = 0
    for turn in range(len(pivots)):
        pivot = pivots[turn]
        degree = rows.counts[pivot]
        if degree > most:
            continue
        if not diagonal[pivot] > 0:
            return -1
        first, last = span(rows, pivot)
        for at in range(first, last):
            if work > _OPERATIONS_PER_CALL or not make_room(rows, rows.columns[at], degree - 1):
                return turn
        scale = 1 / math.sqrt(diagonal[pivot])
        for at in range(first, last):
            factor[rows.columns[at]] = scale * rows.values[at]
        for at in range(first, last):
            work += _update_row(rows, rows.columns[at], pivot, factor, marks)
            diagonal[rows.columns[at]] -= factor[rows.columns[at]] ** 2
        for at in range(first, last):
            factor[rows.columns[at]] = 0.0
        rows.counts[pivot], alive[pivot] = 0, False
    return len(pivots)


@inner_kernel
def _update_row(rows: GrowingRows, i: int, pivot: int, factor: Array, marks: Array) -> int:
    """Subtract factor[i] factor, and drop the pivot's entry. The two triangles round alike."""
    first, last = span(rows, i)
    weight, stamp, dropped = factor[i], pivot * len(marks) + i, first
    for at in range(first, last):
        k = rows.columns[at]
        rows.values[at] -= weight * factor[k]
        marks[k] = stamp
        dropped = at if k == pivot else dropped
    last -= np.uintp(1)
    rows.columns[dropped], rows.values[dropped] = rows.columns[last], rows.values[last]
    marks[i] = stamp
    start, stop = span(rows, pivot)
    for at in range(start, stop):
        k = rows.columns[at]
        rows.columns[last], rows.values[last] = k, -weight * factor[k]
        last += np.uintp((marks[k] != stamp) & (abs(weight * factor[k]) > _NEGLIGIBLE))
    rows.counts[i] = last - first
    return rows.counts[i] + rows.counts[pivot]
