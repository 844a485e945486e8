"""Starting points for GLASSO.

It stays positive definite from any positive definite W in the box (Mazumder and Hastie, EJS, lemma 3).
Each start here is in the box, and is positive definite whenever S is semidefinite and no penalty is zero.
"""

import numpy as np
from numpy.typing import DTypeLike

from ...._base.types import Array
from ...._kernels.aligned import aligned_empty
from ...._kernels.compilation import bare_kernel
from ...._kernels.sparse_rows import SparseRows
from ...._kernels.vectors import larger, load, magnitude, splat, store
from ...certificate.dense_gap import dual_objective, into_box
from ...problem.block import Block, penalty_row
from ..start import Carried, Start


def starting_covariance(block: Block, start: Start, dtype: DTypeLike) -> Array:
    if start.carried is not None:
        # W = S + ratio (W_old - S) shrinks with the box. Between merged components W_old is zero.
        W = _shrunk(block, 1 - start.ratio, dtype)
        for part in start.carried:
            add_carried(W, part, start.ratio)
        return W
    if start.theta is not None:
        return _towards_inverse(block, start.theta, dtype)
    return cold_start(block, dtype)


def add_carried(W: Array, part: Carried, ratio: float) -> None:
    """Add `ratio` times an earlier W, off the diagonal."""
    if not isinstance(part.W, SparseRows):
        _add_carried(W, part.W, part.were, part.are, part.rescale, ratio)
        return
    rows, columns, values = part.upper_entries(0.0)
    W[rows, columns] += ratio * values
    W[columns, rows] += ratio * values


def cold_start(block: Block, dtype: DTypeLike) -> Array:
    """(1 - t) S + t I, for the largest t that the box allows."""
    return _shrunk(block, 1 - _room_to_shrink(block, np.empty(8)), dtype)


def _shrunk(block: Block, kept: float, dtype: DTypeLike) -> Array:
    W = aligned_empty(block.S.shape, dtype)
    _scale_off_diagonal(block.S, kept, W)
    return W


def _towards_inverse(block: Block, theta: SparseRows, dtype: DTypeLike) -> Array:
    """The point of the box nearest the inverse of Theta, moved towards the cold start until it is definite."""
    nearest, W = into_box(block, theta.inverse(block.S.shape[1])), cold_start(block, dtype)
    for share in (1.0, 0.7, 0.3):
        mixed = share * nearest + (1 - share) * W.astype(np.float64)
        if dual_objective(block, mixed) > dual_objective(block, W):
            W[:] = into_box(block, mixed)
            break
    return W


@bare_kernel
def _room_to_shrink(block: Block, lanes: Array) -> float:
    """The least penalty_ij / |S_ij|, or one."""
    size, width = block.S.shape
    room = 1.0
    for i in range(size):
        row, factor = penalty_row(block, i), block.factors[i]
        first = i + 1 + (-(i + 1)) % 8
        excess = splat(lanes, 0.0)
        for j in range(first, width, 8):
            limit = splat(lanes, factor) * load(block.penalties, row * width + j)
            excess = larger(splat(lanes, room) * magnitude(load(block.S, i * width + j)) - limit, excess)
        store(lanes, 0, excess)
        broken = False
        for lane in range(8):
            broken |= lanes[lane] > 0
        for j in range(i + 1, size if broken else min(first, size)):
            if room * abs(block.S[i, j]) > factor * block.penalties[row, j]:
                room = factor * block.penalties[row, j] / abs(block.S[i, j])
    return room


@bare_kernel
def _scale_off_diagonal(S: Array, kept: float, W: Array) -> None:
    size, width = S.shape
    for i in range(size):
        for at in range(i * width, (i + 1) * width, 8):
            store(W, at, splat(S, kept) * load(S, at))
        W[i, i] = 1.0


@bare_kernel
def _add_carried(W: Array, old: Array, were: Array, are: Array, rescale: Array, ratio: float) -> None:
    for a in range(len(were)):
        row, old_row, weight = W[are[a]], old[were[a]], ratio * rescale[a]
        for b in range(len(were)):
            row[np.uintp(are[b])] += weight * rescale[b] * old_row[np.uintp(were[b])]
        row[are[a]] = 1.0
