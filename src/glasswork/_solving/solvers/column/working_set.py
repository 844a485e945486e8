"""One column's lasso, (2.4) of Friedman et al., solved on a working set."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...._base.types import Array
from ...._kernels.aligned import aligned_empty, padded
from ...._kernels.compilation import inner_kernel
from ...._kernels.vectors import (
    above,
    bit_count,
    lanes,
    larger,
    load,
    load_bits,
    load_like,
    lowest_bit,
    magnitude,
    splat,
    store,
    store_bits,
)
from ...problem.block import FORBIDDEN, Block, penalty_row
from ...problem.bounds import Bounds
from .gram import gather_gram, subtract_product, subtract_rows
from .lasso import SPARE_ROWS, solve_lasso


class Scratch(NamedTuple):
    """One thread's room for a column. The first four span the column, and the rest its working set."""

    target: Array
    penalty: Array
    coefficients: Array
    chosen: Array
    members: Array
    order: Array
    set_coefficients: Array
    set_residual: Array
    set_penalty: Array
    spare: Array
    gram: Array
    factor: Array

    @classmethod
    def new(cls, width: int, capacity: int, dtype: DTypeLike) -> "Scratch":
        floats, integers = aligned_empty((6 + SPARE_ROWS, width), dtype), np.empty((2, width + 16), np.uint32)
        squares = aligned_empty((2, (padded(capacity) + 16) ** 2), dtype)
        return cls._make(
            [*floats[:3], np.zeros(width // 8 + 72, np.uint8), *integers, *floats[3:6], floats[6:], *squares]
        )


@inner_kernel
def load_column(block: Block, j: int, w: Array, scratch: Scratch) -> None:
    """Start column j with beta = 0. The working set is the entries of its present `w` that lie on a bound.

    Another column has just put those there, so they will probably be active here too.
    """
    width = len(w)
    row, factor = penalty_row(block, j) * width, splat(w, block.factors[j])
    for k in range(0, width, lanes(w)):
        s, penalty = load_like(w, block.S, j * width + k), factor * load_like(w, block.penalties, row + k)
        store(scratch.target, k, s)
        store(scratch.penalty, k, penalty)
        store(scratch.coefficients, k, splat(w, 0.0))
        store_bits(scratch.chosen, k, w, above(magnitude(load(w, k) - s), splat(w, 0.9999) * penalty))
    scratch.penalty[j] = FORBIDDEN
    scratch.chosen[j >> 3] &= ~(1 << (j & 7))


@inner_kernel
def load_listed_column(bounds: Bounds, j: int, w: Array, scratch: Scratch) -> None:
    """The same for a box that is kept only on listed pairs."""
    for k in range(0, len(w), lanes(w)):
        store(scratch.target, k, splat(w, 0.0))
        store(scratch.penalty, k, splat(w, FORBIDDEN))
        store(scratch.coefficients, k, splat(w, 0.0))
        store_bits(scratch.chosen, k, w, 0)
    for at in range(bounds.starts[j], bounds.starts[j + 1]):
        k = bounds.columns[at]
        scratch.target[k], scratch.penalty[k] = bounds.S[at], bounds.penalties[at]
        if abs(abs(w[k] - bounds.S[at]) - bounds.penalties[at]) < 1e-4 * bounds.penalties[at]:
            start_from(scratch, k, 0.0)


@inner_kernel
def start_from(scratch: Scratch, k: int, coefficient: float) -> None:
    scratch.coefficients[k] = coefficient
    scratch.chosen[k >> 3] |= 1 << (k & 7)


@inner_kernel
def solve_column(
    W: Array, scratch: Scratch, capacity: int, expected: int, tolerance: float, allowance: float, w: Array
) -> int:
    """Solve the loaded column against the other rows of W, and leave w = W beta.

    The working set grows, by its own size or the `expected` one, until no variable outside it breaks its
    bound by more than `allowance`. Returns the number of non-zero coefficients, whose positions are then
    first in `members`; or -1 if the set would outgrow `capacity`.
    """
    members, gram = scratch.members, scratch.gram
    beta, residual, penalty = scratch.set_coefficients, scratch.set_residual, scratch.set_penalty
    while True:
        size = _list_chosen(scratch.chosen, len(w), members)
        if size > capacity:
            return -1
        count = (size + 3) & -4
        stride = ((size + lanes(W) - 1) // lanes(W) | 1) * lanes(W)
        for a in range(size):
            k = members[a]
            beta[a], residual[a], penalty[a] = scratch.coefficients[k], scratch.target[k], scratch.penalty[k]
        for a in range(size, count):
            beta[a], residual[a], penalty[a] = 0.0, 0.0, FORBIDDEN
        for a in range(size, size + -size % 16):
            members[a] = members[size - 1]
        gather_gram(W, members, count, gram, stride)
        subtract_product(gram, stride, count, beta, residual)
        order, factor = scratch.order, scratch.factor
        solve_lasso(gram, stride, count, beta, residual, penalty, tolerance, order, factor, scratch.spare)
        active, diverged = 0, False
        for a in range(size):
            scratch.coefficients[members[a]] = beta[a]
            members[active], beta[active] = members[a], -beta[a]
            diverged |= not abs(beta[active]) < 1e12
            active += beta[active] != 0
        _combine_rows(W, members, beta, active, w)
        if diverged or not _choose_violators(w, scratch, allowance, max(size, 8, expected - size)):
            return active


@inner_kernel
def _list_chosen(chosen: Array, width: int, positions: Array) -> int:
    count = 0
    for start in range(0, width, 64):
        bits = load_bits(chosen, start)
        found = count + bit_count(bits)
        while True:  # Four at a time, wanted or not: fewer branches to mispredict.
            for lane in range(4):
                positions[np.uintp(count + lane)] = start + lowest_bit(bits)
                bits &= bits - 1
            count += 4
            if not bits:
                break
        count = found
    return count


@inner_kernel
def _combine_rows(W: Array, rows: Array, negated: Array, count: int, w: Array) -> None:
    """w = -negated @ W[rows]"""
    width = len(w)
    for k in range(0, width, lanes(W)):
        store(w, k, splat(W, 0.0))
    for a in range(count, count + -count % 4):
        rows[a], negated[a] = rows[count - 1], 0.0
    for a in range(0, count, 4):
        starts = rows[a] * width, rows[a + 1] * width, rows[a + 2] * width, rows[a + 3] * width
        subtract_rows(W, starts, width, (negated[a], negated[a + 1], negated[a + 2], negated[a + 3]), w)


@inner_kernel
def _choose_violators(w: Array, scratch: Scratch, allowance: float, most: int) -> bool:
    """If some bound (2.8) is broken by over `allowance`, add about `most` of the worst to the working set."""
    excess, by_lane, chosen = scratch.set_residual, scratch.set_coefficients, scratch.chosen  # Free by now.
    broken, worst = 0, splat(w, 0.0)
    for k in range(0, len(w), lanes(w)):
        beyond = magnitude(load(w, k) - load(scratch.target, k)) - load(scratch.penalty, k)
        store(excess, k, beyond)
        broken |= above(beyond, splat(w, allowance)) & ~load_bits(chosen, k)
        worst = larger(beyond, worst)
    if not broken:
        return False
    store(by_lane, 0, worst)
    cut = middle = high = 0.0
    for lane in range(lanes(w)):
        high = max(high, by_lane[lane])
    for _ in range(8):  # Bisection: the cut need not be exact.
        over = 0
        for k in range(0, len(w), lanes(w)):
            over += bit_count(above(load(excess, k), splat(w, middle)) & ~load_bits(chosen, k))
        cut, high = (middle, high) if over >= most else (cut, middle)
        if high == 0 or most <= over <= most + most // 4:
            break
        middle = 0.5 * (cut + high)
    for k in range(0, len(w), lanes(w)):
        store_bits(chosen, k, w, above(load(excess, k), splat(w, cut)) | load_bits(chosen, k))
    return True
