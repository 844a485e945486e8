"""One column's lasso among its listed pairs, against a sparse W."""

from typing import NamedTuple

import numpy as np

from ...._base.types import Array
from ...._kernels.accumulator import Accumulator, add_row, clear
from ...._kernels.aligned import padded
from ...._kernels.compilation import inner_kernel
from ...._kernels.growing_rows import GrowingRows, span
from ...._kernels.vectors import load, splat, store
from ...problem.block import FORBIDDEN
from ...problem.bounds import Bounds
from ..column.gram import subtract_product
from ..column.lasso import solve_lasso
from ..column.working_set import Scratch


class SparseScratch(NamedTuple):
    """One thread's room. `places` is zero but for the working set, where it counts from one.

    `rough` takes the product of a column that is not looking for new entries, and is never cleared in full.
    """

    lasso: Scratch
    product: Accumulator
    places: Array
    picks: Array
    rough: Array

    @classmethod
    def new(cls, size: int, capacity: int) -> "SparseScratch":
        lasso = Scratch.new(padded(capacity + 8), capacity, np.float64)
        return cls(
            lasso, Accumulator.new(size), np.zeros(size, np.uint32), np.empty(size, np.int64), np.zeros(size)
        )


@inner_kernel
def solve_listed(
    bounds: Bounds,
    W: GrowingRows,
    betas: Array,
    j: int,
    tolerance: float,
    capacity: int,
    growing: bool,
    scratch: SparseScratch,
) -> tuple[int, int]:
    """Solve from the column's last `betas`, and leave W beta in the product if `growing`, else in `rough`.

    Returns the size of the working set, whose entries are in `picks` and whose coefficients are in the lasso's
    scratch, and the product's count; or -1 for the first if the set would outgrow `capacity`.
    """
    picks, places, beta, size, count = scratch.picks, scratch.places, scratch.lasso.set_coefficients, 0, 0
    for at in range(bounds.starts[j], bounds.starts[j + 1]):
        picks[size] = at
        size += betas[at] != 0
    solved = 0
    while size <= capacity:
        for a in range(solved, size):
            places[bounds.columns[picks[a]]], beta[a] = a + 1, betas[picks[a]]
        _solve_working_set(bounds, W, size, tolerance, scratch)
        solved, diverged, w = size, False, scratch.product.sums if growing else scratch.rough
        if not growing:
            _zero_at(w, W.columns, *span(W, j))
            _zero_at(w, bounds.columns, np.uintp(bounds.starts[j]), np.uintp(bounds.starts[j + 1]))
        for a in range(size):
            diverged |= not abs(beta[a]) < 1e12
            if beta[a] != 0:
                first, last = span(W, bounds.columns[picks[a]])
                if growing:
                    count = add_row(scratch.product, count, beta[a], W.columns, W.values, first, last)
                else:
                    _add_scattered(w, beta[a], W.columns, W.values, first, last)
        size = size if diverged else _add_violators(bounds, j, w, size, tolerance, scratch)
        if size == solved:
            break
        clear(scratch.product, count)
        count = 0
    for a in range(solved):
        places[bounds.columns[picks[a]]] = 0
    return size if size == solved else -1, count


@inner_kernel
def _zero_at(w: Array, columns: Array, first: int, last: int) -> None:
    for at in range(first, last):
        w[columns[at]] = 0.0


@inner_kernel
def _add_scattered(w: Array, weight: float, columns: Array, values: Array, first: int, last: int) -> None:
    for at in range(first, last):
        w[columns[at]] += weight * values[at]


@inner_kernel
def _solve_working_set(
    bounds: Bounds, W: GrowingRows, size: int, tolerance: float, scratch: SparseScratch
) -> None:
    lasso, places = scratch.lasso, scratch.places
    beta, residual, penalty, gram, line = (
        lasso.set_coefficients,
        lasso.set_residual,
        lasso.set_penalty,
        lasso.gram,
        lasso.target,
    )
    count, stride = (size + 3) & -4, ((size + 7) // 8 | 1) * 8
    for a in range(count):
        for b in range(0, stride + 8, 8):
            store(line, b, splat(line, 0.0))
        if a < size:
            pick = scratch.picks[a]
            residual[a], penalty[a], found = bounds.S[pick], bounds.penalties[pick], 0
            at, last = span(W, bounds.columns[pick])
            while at < last and found < size:  # Large entries join a row first, so the rest is seldom read.
                stop = min(at + np.uintp(16), last)
                for entry in range(at, stop):
                    place = places[W.columns[entry]]
                    line[place] = W.values[entry]
                    found += place != 0
                at = stop
        else:
            beta[a], residual[a], penalty[a] = 0.0, 0.0, FORBIDDEN
        for b in range(0, stride, 8):
            store(gram, a * stride + b, load(line, b + 1))
    subtract_product(gram, stride, count, beta, residual)
    solve_lasso(
        gram, stride, count, beta, residual, penalty, tolerance, lasso.order, lasso.factor, lasso.spare
    )


@inner_kernel
def _add_violators(
    bounds: Bounds, j: int, w: Array, size: int, allowance: float, scratch: SparseScratch
) -> int:
    """Put the worst breaches of the box after the working set, about doubling it at most. Returns its new size."""
    picks, cut, most = scratch.picks, allowance, max(size, 12)
    while True:
        grown, worst = size, 0.0
        for at in range(np.uintp(bounds.starts[j]), np.uintp(bounds.starts[j + 1])):
            k = bounds.columns[at]
            excess = abs(w[k] - bounds.S[at]) - bounds.penalties[at]
            if excess > cut and not scratch.places[k]:
                picks[grown], grown, worst = at, grown + 1, max(worst, excess)
        if grown <= size + 2 * most or cut > 0.9 * worst:
            return min(grown, size + 2 * most)
        cut += 0.3 * (worst - cut)
