"""Matrices held as their singular value decomposition, and what a solver returns."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array


class LowRank(NamedTuple):
    """u diag(d) v', with orthonormal u and v and with d positive and decreasing."""

    u: Array
    d: Array
    v: Array

    @classmethod
    def zero(cls, shape: tuple[int, int]) -> "LowRank":
        return cls(np.zeros((shape[0], 0)), np.zeros(0), np.zeros((shape[1], 0)))

    @classmethod
    def from_factors(cls, left: Array, right: Array) -> "LowRank":
        """The decomposition of left right'."""
        basis, triangle = np.linalg.qr(right)
        u, d, turn = thin_svd(left @ triangle.T)
        return cls(u, d, basis @ turn)

    def transposed(self) -> "LowRank":
        return LowRank(self.v, self.d, self.u)


class Solution(NamedTuple):
    z: LowRank
    objective: float
    gap: float | None
    stationarity: float | None
    n_iter: int
    outcome: str  # "converged", or what stopped it: "max_rank", "max_iter" or "rounding".


def thin_svd(tall: Array) -> LowRank:
    """The SVD without its numerically zero part, from the Gram matrix where that loses no accuracy."""
    squares, v = np.linalg.eigh(tall.T @ tall)
    if len(squares) and squares[0] > 1e-5 * squares[-1]:
        d, v = np.sqrt(squares[::-1]), np.ascontiguousarray(v[:, ::-1])
        return LowRank(tall @ (v / d), d, v)
    u, d, vt = np.linalg.svd(tall, full_matrices=False)
    kept = d > 1e-14 * d.max(initial=0.0)
    return LowRank(u[:, kept], d[kept], vt[kept].T)


def new_directions(block: Array, known: Array) -> Array:
    """An orthonormal basis of what `block` adds to the orthonormal columns `known`."""
    block = block / np.maximum(np.linalg.norm(block, axis=0), 1e-300)
    for floor in (1e-13, 0.25):  # The second round removes what rounding left of `known`.
        block = block - known @ (known.T @ block)
        squares, turn = np.linalg.eigh(block.T @ block)
        kept = squares > floor
        block = block @ (turn[:, kept] / np.sqrt(squares[kept]))
    return block
