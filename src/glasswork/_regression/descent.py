"""Coordinate descent (2.13) on a working set. Both versions return the number of passes."""

import numpy as np

from .._base.types import Array
from .._kernels.cholesky.lapack import LOWER, factorise
from .._kernels.cholesky.triangular import solve_lower, solve_upper
from .._kernels.compilation import kernel
from .._kernels.thresholds import MCP
from .columns import add_multiple, copy_into, dot, residual_of
from .design import Design
from .newton import newton_step
from .penalty import Penalty, coordinate_update, stationarity, total_penalty

_ANDERSON_DEPTH = 6


@kernel
def on_same_piece(penalty: Penalty, coef: Array, other: Array) -> bool:
    """Whether two vectors share a quadratic piece of the MC+ objective, and so its one minimum."""
    if penalty.family != MCP or other.size == 0:
        return False
    alphas, _, gamma, _ = penalty
    for i in range(coef.size):
        knot = alphas[i] * gamma
        same_sign = coef[i] * other[i] > 0.0 or coef[i] == other[i]
        if not same_sign or (abs(coef[i]) > knot) != (abs(other[i]) > knot):
            return False
    return True


@kernel
def descend_on_gram(
    gram: Array,
    gradient: Array,
    penalty: Penalty,
    coef: Array,
    rival: Array,
    tol: float,
    most_passes: int,
    scratch: Array,
    stop: Array,
) -> int:
    """`gradient` comes in as Z'y. Gives up on reaching the piece of the solution `rival`."""
    alphas, cutoffs, gamma, family = penalty
    for i in range(coef.size):
        if coef[i] != 0.0:
            add_multiple(gradient, -coef[i], gram[i])
    newton_cost = 4 + coef.size // 20  # In passes.
    patience = 2 + coef.size // 60
    passes, waited, last_change = 0, 0, np.inf
    while passes < most_passes and not stop[0]:
        passes, waited, change = passes + 1, waited + 1, 0.0
        for i in range(coef.size):
            # The margin keeps out the twin of an active feature, whose gradient is at its cutoff.
            if coef[i] != 0.0 or abs(gradient[i]) > cutoffs[i] + 0.5 * tol:
                new = coordinate_update(coef[i] + gradient[i], alphas[i], gamma, family)
                step, coef[i] = new - coef[i], new
                if step != 0.0:
                    change = max(change, abs(step))
                    for other in range(coef.size):
                        gradient[other] -= step * gram[i, other]
        if change <= tol and (change == 0.0 or stationarity(penalty, coef, gradient) <= tol):
            break
        if on_same_piece(penalty, coef, rival):
            break
        if waited >= patience and change * (change / last_change) ** float(newton_cost) > tol:
            waited = 0
            if not newton_step(gram, penalty, coef, gradient, scratch):
                patience += 1 + patience // 2
        last_change = change
    return passes


@kernel
def _extrapolate(iterates: Array, guess: Array) -> bool:
    """Anderson's guess at the limit of `iterates`, keeping the zeros and signs of the last."""
    depth, size = iterates.shape[0] - 1, iterates.shape[1]
    products, weights = np.empty((depth, depth)), np.empty(depth)
    for a in range(depth):
        for b in range(a + 1):
            total = 0.0
            for i in range(size):
                total += (iterates[a + 1, i] - iterates[a, i]) * (iterates[b + 1, i] - iterates[b, i])
            products[a, b] = total
        products[a, a] *= 1 + 1e-12
        weights[a] = 1.0
    if factorise(products, LOWER) < depth:
        return False
    solve_lower(products, weights, np.int64(0))
    scale = 1.0 / dot(weights, weights)
    solve_upper(products, weights)
    for i in range(size):
        total = 0.0
        for a in range(depth):
            total += scale * weights[a] * iterates[a + 1, i]
        guess[i] = total if total * iterates[depth, i] > 0.0 else 0.0
    return True


@kernel
def descend_on_residual(
    design: Design, features: Array, penalty: Penalty, coef: Array, tol: float, most_passes: int, stop: Array
) -> int:
    """For working sets too large for a Gram matrix."""
    alphas, cutoffs, gamma, family = penalty
    dense, values, rows, starts, shift = design.dense, design.values, design.rows, design.starts, design.shift
    residual = residual_of(design, features, coef)
    iterates, guess = np.empty((_ANDERSON_DEPTH + 1, coef.size)), np.empty(coef.size)
    passes = 0
    while passes < most_passes and not stop[0]:
        change = offset = 0.0  # Centring is put off: the true residual adds offset * root_weights.
        for i in range(coef.size):
            j = features[i]
            gradient = offset * shift[j]
            if starts.size == 0:
                for row in range(residual.size):
                    gradient += dense[j, row] * residual[row]
            else:
                for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                    gradient += values[at] * residual[rows[at]]
            if coef[i] != 0.0 or abs(gradient) > cutoffs[i] + 0.5 * tol:
                new = coordinate_update(coef[i] + gradient, alphas[i], gamma, family)
                step, coef[i] = new - coef[i], new
                if starts.size == 0:
                    for row in range(residual.size):
                        residual[row] -= step * dense[j, row]
                else:
                    for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                        residual[rows[at]] -= step * values[at]
                offset += step * shift[j]
                change = max(change, abs(step))
        add_multiple(residual, offset, design.root_weights)
        slot, passes = passes % (_ANDERSON_DEPTH + 1), passes + 1
        if change <= 0.5 * tol:
            break
        copy_into(iterates[slot], coef)
        if slot == _ANDERSON_DEPTH and _extrapolate(iterates, guess):
            guessed = residual_of(design, features, guess)
            gain = 0.5 * (dot(residual, residual) - dot(guessed, guessed))
            if gain > total_penalty(penalty, guess) - total_penalty(penalty, coef):
                copy_into(coef, guess)
                copy_into(residual, guessed)
    return passes
