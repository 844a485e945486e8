"""Coordinate descent (2.13) that updates the residual, for working sets too large for a Gram matrix."""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.cholesky.lapack import LOWER, factorise
from ..._kernels.cholesky.triangular import solve_lower, solve_upper
from ..._kernels.compilation import kernel
from .columns import Design, add_columns, add_multiple, column_dots, copy_into, dot, residual_of, zeros
from .penalty import CoefficientPenalty, coordinate_update, pull, total_penalty

_ANDERSON_DEPTH = 6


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
    design: Design,
    features: Array,
    squares: Array,
    penalty: CoefficientPenalty,
    coef: Array,
    tol: float,
    most_passes: int,
    stop: Array,
) -> int:
    """Returns the number of passes. `squares` are the columns' squared lengths, or empty if those are 1."""
    alphas, cutoffs, ridges, signs, gamma, family = penalty
    dense, values, rows, starts, shift = design.dense, design.values, design.rows, design.starts, design.shift
    residual = residual_of(design, features, coef)
    iterates, guess = np.empty((_ANDERSON_DEPTH + 1, coef.size)), np.empty(coef.size)
    passes = 0
    while passes < most_passes and not stop[0]:
        change = offset = 0.0  # Centring is put off: the true residual adds offset * root_weights.
        for i in range(coef.size):
            j, square = features[i], squares[i] if squares.size else 1.0
            gradient = offset * shift[j]
            if starts.size == 0:
                for row in range(residual.size):
                    gradient += dense[j, row] * residual[row]
            else:
                for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                    gradient += values[at] * residual[rows[at]]
            if coef[i] != 0.0 or pull(gradient, signs[i]) > cutoffs[i] + 0.5 * tol:
                new = coordinate_update(
                    coef[i], gradient, square, alphas[i], ridges[i], signs[i], gamma, family
                )
                step, coef[i] = new - coef[i], new
                if starts.size == 0:
                    for row in range(residual.size):
                        residual[row] -= step * dense[j, row]
                else:
                    for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                        residual[rows[at]] -= step * values[at]
                offset += step * shift[j]
                change = max(change, abs(step) * (square + ridges[i]))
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


@kernel
def _weighted(design: Design, features: Array, scales: Array, squares: Array) -> Design:
    """The design of these features with its rows scaled, and orthogonal to the intercept again."""
    size, n, is_dense = features.size, scales.size, design.starts.size == 0
    ones = np.empty(n)  # The intercept's column, of length one; zeros without an intercept.
    for i in range(n):
        ones[i] = design.intercept_column[i] * scales[i]
    inverse_length = 1.0 / math.sqrt(dot(ones, ones) + 1e-300)
    for i in range(n):
        ones[i] *= inverse_length

    dense, starts = np.empty((size * is_dense, n)), np.empty(0 if is_dense else size + 1, np.int64)
    count = 0
    for a in range(starts.size):
        starts[a] = count
        count += design.starts[features[a] + 1] - design.starts[features[a]] if a < size else 0
    values, rows, shift = np.empty(count), np.empty(count, np.uint32), zeros(size)
    for a in range(size):
        j = features[a]
        if is_dense:
            column, source = dense[a], design.dense[j]
            for i in range(n):
                column[i] = scales[i] * source[i]
            add_multiple(column, -dot(column, ones), ones)
            squares[a] = dot(column, column) + 1e-30
        else:
            square = 0.0
            for at in range(starts[a], starts[a + 1]):
                origin = at - starts[a] + design.starts[j]
                rows[at] = design.rows[origin]
                values[at] = scales[rows[at]] * design.values[origin]
                shift[a] += values[at] * ones[rows[at]]
                square += values[at] * values[at]
            squares[a] = max(square - shift[a] * shift[a], 1e-14 * square) + 1e-30
    return Design(dense, design.coarse, values, rows, starts, shift, ones, ones, np.empty(n))


@kernel
def descend_on_weighted(
    design: Design,
    diagonal: Array,
    residual: Array,
    features: Array,
    penalty: CoefficientPenalty,
    coef: Array,
    centres: Array,
    tol: float,
    most_passes: int,
    stop: Array,
) -> int:
    """The same for a likelihood's model with a `diagonal` Hessian. Writes `centres`, which are a `GramCache`'s."""
    size, n = features.size, residual.size
    scales, weighted_ones, squares = np.empty(n), np.empty(n), np.empty(size)
    for i in range(n):
        scales[i], weighted_ones[i] = math.sqrt(diagonal[i]), diagonal[i] * design.intercept_column[i]
    column_dots(design, features, weighted_ones, centres)
    weight, members = dot(weighted_ones, design.intercept_column) + 1e-300, np.empty(size, np.int64)
    for a in range(size):
        members[a], centres[a] = a, centres[a] / weight

    model = _weighted(design, features, scales, squares)
    for i in range(n):  # The working response, with which the model has the gradient of the loss.
        model.y[i] = residual[i] / scales[i]
    add_multiple(model.y, -dot(model.y, model.root_weights), model.root_weights)
    add_columns(model, members, 1.0, coef, model.y)
    return descend_on_residual(model, members, squares, penalty, coef, tol, most_passes, stop)
