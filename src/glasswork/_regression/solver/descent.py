"""Coordinate descent (2.13) for squared error on a working set."""

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inline_kernel, kernel
from ..._kernels.vectors import fma, lanes, load, prefetch, splat, store
from .columns import Design, add_multiple, copy_into, zeros
from .gram import GramCache, add_products, block_rows_of, places_of
from .newton import newton_step
from .penalty import CoefficientPenalty, coordinate_update, on_same_piece, pull, stationarity
from .residual_descent import descend_on_residual
from .subspace import DEPTH, subspace_step

_SAMPLED_ROWS, _FEWEST_SHUFFLED, _COMMON_FACTOR = 8, 128, 8.0


@bare_kernel
def _has_common_factor(block: Array, block_rows: Array, squares: Array) -> bool:
    """Whether a feature's squared correlations have a large sum. Passes then crawl unless they are shuffled."""
    size, total = block_rows.size, 0.0
    for sample in range(_SAMPLED_ROWS if size >= _FEWEST_SHUFFLED else 0):
        a = sample * size // _SAMPLED_ROWS
        for b in range(size):
            total += block[block_rows[a], block_rows[b]] ** 2 / (squares[a] * squares[b])
    return total > _SAMPLED_ROWS * _COMMON_FACTOR


@bare_kernel
def _shuffle(order: Array, seed: int) -> None:
    """Fisher and Yates's, with a linear congruential generator, so that a fit repeats exactly."""
    for i in range(order.size - 1, 0, -1):
        seed = (seed * 1103515245 + 12345) & (2**31 - 1)
        other = (seed * (i + 1)) >> 31
        order[i], order[other] = order[other], order[i]


@bare_kernel
def _one_pass(
    block: Array,
    block_rows: Array,
    squares: Array,
    penalty: CoefficientPenalty,
    coef: Array,
    gradient: Array,
    step: Array,
    image: Array,
    margin: float,
    order: Array,
) -> float:
    """Write the pass's `step` and the Gram matrix times that, and return the largest move.

    Only the gradient's change is summed in float32, in a spare row, so rounding shrinks with the steps.
    """
    alphas, cutoffs, ridges, signs, gamma, family = penalty
    size, stride, change = coef.size, block.shape[1], 0.0
    width = size + -size % 16
    for i in range(width):
        block[size, i] = 0.0
    for turn in range(size):
        i = order[turn]
        slope, step[i] = gradient[i] - block[size, block_rows[i]], 0.0
        # The margin keeps out the twin of an active feature, whose gradient is at its cutoff.
        if coef[i] != 0.0 or pull(slope, signs[i]) > cutoffs[i] + margin:
            new = coordinate_update(coef[i], slope, squares[i], alphas[i], ridges[i], signs[i], gamma, family)
            move, coef[i] = new - coef[i], new
            if move != 0.0:
                step[i], change = move, max(change, abs(move) * (squares[i] + ridges[i]))
                scale, sums = splat(block, np.float32(move)), size * stride
                row = np.int64(block_rows[i]) * stride
                following = np.int64(block_rows[order[min(turn + 1, size - 1)]]) * stride
                for at in range(0, width, lanes(block)):
                    prefetch(block, following + at)
                    store(block, sums + at, fma(scale, load(block, row + at), load(block, sums + at)))
    for i in range(size):
        image[i] = block[size, block_rows[i]]
        gradient[i] -= image[i]
    return change


@kernel
def descend_on_gram(
    design: Design,
    cache: GramCache,
    features: Array,
    penalty: CoefficientPenalty,
    coef: Array,
    exact: Array,
    rival: Array,
    tol: float,
    most_passes: int,
    stop: Array,
) -> int:
    places, size = places_of(design, cache, features, stop), features.size
    block, block_rows = cache.block, block_rows_of(cache, features)
    squares, gradient, exact_at = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        squares[i] = max(cache.products[places[i], places[i]], 1e-30) if cache.curvature.size else 1.0
        gradient[i], exact_at[i] = exact[i], coef[i]
    steps, images = zeros(DEPTH * size).reshape(DEPTH, size), zeros(DEPTH * size).reshape(DEPTH, size)

    order, shuffled = np.empty(size, np.uint32), _has_common_factor(block, block_rows, squares)
    for i in range(size):
        order[i] = i

    newton_cost = 4 + size // 6  # In passes.
    patience = 2 + size // 20
    passes, waited, earlier_change = 0, 0, np.inf
    while passes < most_passes and not stop[0]:
        slot, passes, waited = passes % DEPTH, passes + 1, waited + 1
        change = _one_pass(
            block, block_rows, squares, penalty, coef, gradient, steps[slot], images[slot], 0.5 * tol, order
        )
        if shuffled:
            _shuffle(order, passes)
        if change <= tol and (change == 0.0 or stationarity(penalty, coef, gradient) <= tol):
            break
        if on_same_piece(penalty, coef, rival):
            break
        if waited == 1:
            earlier_change = change
        if waited >= patience:
            slow = change * (change / earlier_change) ** (newton_cost / (waited - 1)) > tol
            waited = 0
            if slow:
                add_multiple(exact_at, -1.0, coef)  # An ill-conditioned step would magnify float32's errors.
                add_products(cache.products, places, 1.0, exact_at, exact)
                copy_into(exact_at, coef)
                copy_into(gradient, exact)
                if not newton_step(cache.products, places, penalty, coef, gradient, cache.factor):
                    patience += 1 + patience // 2
                continue
        if passes > 1:
            subspace_step(block, block_rows, squares, penalty, coef, gradient, steps, images, slot)
    return passes


@inline_kernel
def descend(
    design: Design,
    cache: GramCache,
    features: Array,
    penalty: CoefficientPenalty,
    coef: Array,
    exact: Array,
    rival: Array,
    tol: float,
    most_passes: int,
    stop: Array,
) -> int:
    """Returns the number of passes. It may give up on reaching the piece of the solution `rival`.

    `exact` is the gradient at `coef`, and is overwritten.
    """
    if features.size > cache.largest_set:
        return descend_on_residual(design, features, coef[:0], penalty, coef, tol, most_passes, stop)
    return descend_on_gram(design, cache, features, penalty, coef, exact, rival, tol, most_passes, stop)
