"""After a pass of coordinate descent, the best move in the span of the last few steps.

It speeds the passes up as conjugate gradients would, and survives changes of the support and of the piece.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._kernels.cholesky.triangular import solve_lower, solve_upper
from ..._kernels.compilation import bare_kernel, kernel
from .columns import add_multiple, copy_into, dot, zeros
from .penalty import CoefficientPenalty, derivatives, total_penalty

DEPTH = 4
_FLOAT32_CURVATURE = 3e-7  # As a share of the diagonal's, the least that the block can tell from none.


@bare_kernel
def _add_row(target: Array, scale: float, block: Array, block_rows: Array, feature: int) -> None:
    row = block_rows[feature]
    for i in range(target.size):
        target[i] += scale * block[row, block_rows[i]]


@kernel
def _best_weights(
    steps: Array, images: Array, newest: int, squares: Array, downhill: Array, curvatures: Array
) -> Array:
    """Newton's step in the span, newest first. Negative curvature counts as positive, so that it descends."""
    depth = steps.shape[0]
    factor, weights = np.empty((depth, depth)), np.empty(depth)
    for a in range(depth):
        u, length = (newest + depth - a) % depth, 0.0
        for i in range(squares.size):
            length += squares[i] * steps[u, i] * steps[u, i]
        weights[a] = dot(steps[u], downhill)
        for b in range(a + 1):
            v, entry = (newest + depth - b) % depth, 0.0
            for i in range(squares.size):
                entry += steps[u, i] * (images[v, i] + curvatures[i] * steps[v, i])
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            least = _FLOAT32_CURVATURE * length + 1e-200
            factor[a, b] = entry / factor[b, b] if b < a else math.sqrt(max(abs(entry), least))
    solve_lower(factor, weights, np.int64(0))
    solve_upper(factor, weights)
    return weights


@kernel
def subspace_step(
    block: Array,
    block_rows: Array,
    squares: Array,
    penalty: CoefficientPenalty,
    coef: Array,
    gradient: Array,
    steps: Array,
    images: Array,
    newest: int,
) -> None:
    """Move if that lowers the objective. `images` are the Gram matrix times `steps`; the newest takes in the move."""
    alphas, signs, size, depth = penalty.alphas, penalty.signs, coef.size, steps.shape[0]
    for i in range(size):
        if coef[i] == 0.0:  # Zeros stay put.
            for a in range(depth):
                if steps[a, i] != 0.0:
                    _add_row(images[a], -steps[a, i], block, block_rows, i)
                    steps[a, i] = 0.0
    downhill, curvatures = np.empty(size), np.empty(size)
    derivatives(penalty, coef, gradient, downhill, curvatures)
    weights = _best_weights(steps, images, newest, squares, downhill, curvatures)

    before, share, new = total_penalty(penalty, coef), 1.0, np.empty(size)
    for _ in range(3):
        move, image = zeros(size), zeros(size)
        for a in range(depth):
            add_multiple(move, share * weights[a], steps[(newest + depth - a) % depth])
            add_multiple(image, share * weights[a], images[(newest + depth - a) % depth])
        for i in range(size):
            new[i] = coef[i] + move[i]
            if new[i] * coef[i] < 0.0 and (alphas[i] > 0.0 or signs[i] != 0):
                _add_row(image, -new[i], block, block_rows, i)
                move[i], new[i] = -coef[i], 0.0
        gain = before * (1 + 1e-14) - total_penalty(penalty, new)
        for i in range(size):
            gain += move[i] * (gradient[i] - 0.5 * (image[i] + _FLOAT32_CURVATURE * squares[i] * move[i]))
        if gain > 0.0:
            copy_into(coef, new)
            add_multiple(gradient, -1.0, image)
            add_multiple(steps[newest], 1.0, move)
            add_multiple(images[newest], 1.0, image)
            return
        share /= 3
