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
from ...._kernels.vectors import load, splat, store
from ...certificate.dense_gap import dual_objective, into_box
from ...problem.block import Block, penalty_row
from ..start import Carried, Start


def starting_covariance(block: Block, start: Start, dtype: DTypeLike) -> Array:
    if start.carried is not None:
        # W = S + ratio (W_old - S) shrinks with the box. Between merged components W_old is zero.
        W = scaled_off_diagonal(block.S, 1 - start.ratio, dtype)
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
    return scaled_off_diagonal(block.S, 1 - _room_to_shrink(block), dtype)


def scaled_off_diagonal(matrix: Array, factor: float, dtype: DTypeLike = np.float64) -> Array:
    """The padded matrix with everything off its diagonal of ones multiplied by `factor`."""
    W = aligned_empty(matrix.shape, dtype)
    _scale_off_diagonal(matrix, factor, W)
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
def _room_to_shrink(block: Block) -> float:
    """The least penalty_ij / |S_ij|, or one."""
    size, room = len(block.S), 1.0
    for i in range(size):
        row, penalties = block.S[i, i + 1 : size], block.penalties[penalty_row(block, i), i + 1 :]
        factor, broken = block.factors[i], False
        for j in range(len(row)):  # Few rows lower it, and this test runs on vectors.
            broken |= room * abs(row[j]) > factor * penalties[j]
        for j in range(len(row) if broken else 0):
            if room * abs(row[j]) > factor * penalties[j]:
                room = factor * penalties[j] / abs(row[j])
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
