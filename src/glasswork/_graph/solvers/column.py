"""One column's lasso, (2.4) of Friedman et al., solved on a working set."""

from typing import Any

import numpy as np

from ..._jit import inner_kernel
from ..._simd import (
    above,
    aligned_empty,
    fma,
    lanes,
    load,
    lowest_bit,
    magnitude,
    padded,
    splat,
    store,
    store_doubles,
)
from ..._types import Array
from ..block import FORBIDDEN, Block
from .lasso import gather_gram, solve_lasso, subtract_product

# Rows of the scratch array. The first four span the column; the rest span the working set.
TARGET, PENALTY, COEFFICIENTS, CHOSEN, _BETA, _RESIDUAL, _PENALTY, _SPARE = range(8)
_SCRATCH_ROWS = 9


def new_scratch(threads: int, width: int, capacity: int, dtype: Any) -> tuple[Array, Array, Array]:
    """The scratch, members and gram that `solve_column` takes, once for each thread."""
    side = padded(capacity) + 16
    return (
        aligned_empty((threads, _SCRATCH_ROWS, width), dtype),
        np.empty((threads, width + 16), np.uint32),
        aligned_empty((threads, 2, side * side), dtype),
    )


@inner_kernel
def load_column(block: Block, j: int, positions: Array, values: Array, count: int, scratch: Array) -> None:
    """Put column j of S and of the penalty in the scratch, with a starting beta as the working set."""
    width = block.S.shape[1]
    row, factor = (j if len(block.penalties) > 1 else 0) * width, splat(block.S, block.factors[j])
    for k in range(0, width, 8):
        store_doubles(scratch, TARGET * width + k, load(block.S, j * width + k))
        store_doubles(scratch, PENALTY * width + k, factor * load(block.penalties, row + k))
    for k in range(COEFFICIENTS * width, (CHOSEN + 1) * width, lanes(scratch)):
        store(scratch, k, splat(scratch, 0.0))
    for a in range(count):
        scratch[COEFFICIENTS, positions[a]], scratch[CHOSEN, positions[a]] = values[a], 1.0


@inner_kernel
def solve_column(
    W: Array,
    j: int,
    scratch: Array,
    members: Array,
    gram: Array,
    capacity: int,
    tolerance: float,
    allowance: float,
    w: Array,
) -> int:
    """Solve for column j against the other rows of W, and leave w = W beta.

    Scratch holds the column of S, its penalties, the starting beta and, as non-zeros, the starting
    working set. The set grows until no variable outside it breaks its bound by more than `allowance`.
    Returns the number of non-zero coefficients, whose positions are then first in `members`; or -1 if
    the set would outgrow `capacity`.
    """
    s, penalty, coefficients, chosen = (
        scratch[TARGET],
        scratch[PENALTY],
        scratch[COEFFICIENTS],
        scratch[CHOSEN],
    )
    beta, residual, small_penalty = scratch[_BETA], scratch[_RESIDUAL], scratch[_PENALTY]
    penalty[j], chosen[j] = FORBIDDEN, 0.0
    while True:
        size = _list_nonzero(chosen, members)
        if size > capacity:
            return -1
        count = (size + 3) & -4
        stride = ((size + lanes(W) - 1) // lanes(W) | 1) * lanes(W)
        for a in range(size, count):
            members[a] = j
        for a in range(count):
            k = members[a]
            beta[a], residual[a], small_penalty[a] = coefficients[k], s[k], penalty[k]
        gather_gram(W, members, count, gram[0], stride)
        subtract_product(gram[0], stride, count, beta, residual)
        solve_lasso(
            gram[0], stride, count, beta, residual, small_penalty, tolerance, gram[1], scratch[_SPARE:]
        )
        active, diverged = 0, False
        for a in range(size):
            coefficients[members[a]] = beta[a]
            members[active], beta[active] = members[a], beta[a]
            diverged |= not abs(beta[a]) < 1e12
            active += beta[a] != 0
        combine_rows(W, members, beta, active, w)
        if diverged or not _choose_violators(
            w, s, penalty, allowance, max(size, 8), chosen, members[active:], residual
        ):
            return active


@inner_kernel
def _list_nonzero(values: Array, positions: Array) -> int:
    count = 0
    for start in range(0, len(values), lanes(values)):
        bits = above(magnitude(load(values, start)), splat(values, 0.0))
        while bits:
            positions[count] = start + lowest_bit(bits)
            bits &= bits - 1
            count += 1
    return count


@inner_kernel
def combine_rows(W: Array, rows: Array, weights: Array, count: int, w: Array) -> None:
    """w = weights @ W[rows], four rows a pass."""
    width = W.shape[1]
    for k in range(0, width, lanes(W)):
        store(w, k, splat(W, 0.0))
    for a in range(0, count, 4):
        a1, a2, a3 = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
        r0, r1, r2, r3 = rows[a] * width, rows[a1] * width, rows[a2] * width, rows[a3] * width
        v0, v1 = splat(W, weights[a]), splat(W, weights[a1] * (a + 1 < count))
        v2, v3 = splat(W, weights[a2] * (a + 2 < count)), splat(W, weights[a3] * (a + 3 < count))
        k = 0
        while k < width:
            partial = fma(v1, load(W, r1 + k), fma(v0, load(W, r0 + k), load(w, k)))
            store(w, k, fma(v3, load(W, r3 + k), fma(v2, load(W, r2 + k), partial)))
            k += lanes(W)


@inner_kernel
def _choose_violators(
    w: Array,
    s: Array,
    penalty: Array,
    allowance: float,
    most: int,
    chosen: Array,
    found: Array,
    excess: Array,
) -> bool:
    """If some bound (2.8) is broken by over `allowance`, add about `most` of the worst to `chosen`."""
    count, worst = 0, 0.0
    for start in range(0, len(w), lanes(w)):
        distance = magnitude(load(w, start) - load(s, start))
        bits = above(distance, load(penalty, start)) & ~above(magnitude(load(chosen, start)), splat(w, 0.0))
        while bits:
            k = start + lowest_bit(bits)
            bits &= bits - 1
            found[count], excess[count] = k, abs(w[k] - s[k]) - penalty[k]
            worst = max(worst, excess[count])
            count += 1
    if not worst > allowance:
        return False
    cut, high = 0.0, worst
    if count > most:
        for _ in range(8):  # Bisection: the cut need not be exact.
            middle, over = np.float32(0.5 * (cut + high)), 0
            for a in range(count):
                over += excess[a] > middle
            cut, high = (middle, high) if over >= most else (cut, middle)
    for a in range(count):
        if excess[a] >= cut:
            chosen[found[a]] = 1.0
    return True
