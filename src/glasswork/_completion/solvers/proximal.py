"""Fill in, threshold the singular values, repeat: Algorithms 2 and 3, and the MC+ family between them."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.thresholds import MCP, mcp_threshold, penalty_at
from ..._runtime import progress
from .certificate import measure, norm_bound
from .lowrank import LowRank, Solution, new_directions, thin_svd
from .pattern import Pattern

_SPARE = 5  # Singular vectors followed beyond the present rank, so that the rank can grow.
_DENSE_UP_TO = 100_000
_IDLE_STEPS = 100


class Filled(NamedTuple):
    """P_Omega(X) + P_Omega_perp(Z) as the sparse residual plus left right' (section 3.5)."""

    pattern: Pattern
    residual: Array
    left: Array
    right: Array

    def times(self, block: Array) -> Array:
        block = block.reshape(len(block), -1)
        return self.pattern.times(self.residual, block) + self.left @ (self.right.T @ block)

    def transposed_times(self, block: Array) -> Array:
        block = block.reshape(len(block), -1)
        return self.pattern.transposed_times(self.residual, block) + self.right @ (self.left.T @ block)

    def svd_within(self, basis: Array) -> LowRank:
        u, d, turn = thin_svd(self.times(basis))
        return LowRank(u, d, basis @ turn)

    def svd_down_to(self, level: float, max_rank: int) -> LowRank:
        """At least every singular triple above `level`, up to `max_rank` of them."""
        from scipy.sparse.linalg import LinearOperator, eigsh

        m, n = self.pattern.shape
        if not self.left.size and not self.residual.any():
            return LowRank.zero((m, n))
        count = min(self.right.shape[1] + _SPARE, max_rank)
        gram = LinearOperator((n, n), lambda x: self.transposed_times(self.times(x)), dtype=np.float64)
        while m * n > _DENSE_UP_TO and 3 * count < n:
            squares, basis = eigsh(gram, count, v0=np.random.default_rng(0).standard_normal(n), tol=1e-12)
            if squares.min() <= level**2 or count == max_rank:
                return self.svd_within(np.linalg.qr(basis)[0])
            count = min(2 * count, max_rank)
        return self.svd_within(np.eye(n))


def _thresholded(svd: LowRank, alpha: float, gamma: float, max_rank: int) -> LowRank:
    d = np.array([mcp_threshold(value, alpha, gamma) for value in svd.d])
    rank = min(int(np.count_nonzero(d)), max_rank)
    return LowRank(svd.u[:, :rank], d[:rank], svd.v[:, :rank])


def _distance(z: LowRank, left: Array, right: Array) -> float:
    """|z - left right'|, without the cancellation of expanding the square."""
    triangle = np.asarray(np.linalg.qr(np.hstack([z.v, right]), mode="r"))
    return float(np.linalg.norm(np.hstack([z.u * z.d, -left]) @ triangle.T))


class ThesisSolver:
    """Algorithm 2 as written, with its warm starts, except that it stops on the duality gap."""

    def __init__(self, pattern: Pattern, values: Array, max_rank: int) -> None:
        self._pattern, self._values, self._max_rank = pattern, values, max_rank
        self._z = LowRank.zero(pattern.shape)

    def solve(self, alpha: float, tol: float, max_iter: int) -> Solution:
        pattern, values = self._pattern, self._values
        residual = measure(pattern, values, self._z, alpha)[1]
        size, n_iter, best, best_at = float(np.linalg.norm(values)) or 1.0, 0, (math.inf, math.inf), 0
        with progress.task("Soft-Impute") as task:
            while True:
                old, n_iter = self._z, n_iter + 1
                svd = Filled(pattern, residual, old.u * old.d, old.v).svd_down_to(alpha, self._max_rank)
                z = self._z = _thresholded(svd, alpha, math.inf, self._max_rank)  # Step 2(a)i.
                duality, residual = measure(pattern, values, z, alpha)
                inside = np.linalg.eigvalsh(z.v.T @ pattern.gram_times(residual, z.v))
                estimate = duality.gap(math.sqrt(inside.max(initial=alpha**2)))
                task.advance(detail=f"rank {len(z.d)}, gap about {estimate:.1e}")
                if duality.objective < best[0] or estimate < best[1]:
                    best, best_at = (min(best[0], duality.objective), min(best[1], estimate)), n_iter
                stopped_by, moved = None, None
                if len(z.d) == self._max_rank < pattern.shape[1]:
                    moved = _distance(z, old.u * old.d, old.v) / size
                if n_iter >= max_iter or n_iter > best_at + _IDLE_STEPS:
                    stopped_by = "max_iter" if n_iter >= max_iter else "rounding"
                elif estimate > tol:
                    continue
                enough = None if stopped_by else duality.largest_norm(tol)
                gap = duality.gap(norm_bound(pattern, residual, z.v, enough)[0])
                if gap <= tol:
                    return Solution(z, duality.objective, gap, None, n_iter, "converged")
                if moved is not None and moved <= tol:
                    return Solution(z, duality.objective, gap, moved, n_iter, "max_rank")
                if stopped_by:
                    return Solution(z, duality.objective, gap, None, n_iter, stopped_by)


class _Iterate(NamedTuple):
    z: LowRank
    residual: Array
    objective: float


def descend_nonconvex(
    pattern: Pattern,
    values: Array,
    starts: list[LowRank],
    alpha: float,
    gamma: float,
    max_rank: int,
    tol: float,
    max_iter: int,
) -> Solution:
    """A fixed point of Algorithm 3 for the MC+ penalty in (3.24), from the lowest of `starts`.

    Each step takes one round of subspace iteration for its SVD, and has momentum unless that would raise
    the objective. A plain step with a converged SVD has the last word.
    """

    def assess(z: LowRank) -> _Iterate:
        duality, residual = measure(pattern, values, z, alpha)
        penalty = sum(penalty_at(value, alpha, gamma, MCP) for value in z.d)
        return _Iterate(z, residual, duality.rss / 2 + penalty)

    now = old = min(map(assess, starts), key=lambda iterate: iterate.objective)
    spare = np.random.default_rng(0).standard_normal((pattern.shape[1], _SPARE))
    size, run, moved, outcome = float(np.linalg.norm(values)) or 1.0, 0, math.inf, "max_iter"
    with progress.task("Non-convex completion") as task:
        for n_iter in range(1, max_iter + 1):
            z, exact = now.z, moved <= max(tol, 1e-14) or n_iter == max_iter
            push = 0.0 if exact else run / (run + 3)
            filled = Filled(pattern, now.residual, z.u * z.d, z.v)
            if push:
                left = np.hstack([(1 + push) * filled.left, -push * old.z.u * old.z.d])
                residual = (1 + push) * now.residual - push * old.residual
                filled = Filled(pattern, residual, left, np.hstack([z.v, old.z.v]))
            if exact:
                svd = filled.svd_down_to(alpha, max_rank)
            else:
                # With z.v in the basis, a step without momentum cannot raise the objective.
                basis = np.hstack([z.v, new_directions(spare, z.v)])
                image = filled.transposed_times(filled.times(basis))
                svd = filled.svd_within(
                    np.hstack([basis, new_directions(image - basis @ (basis.T @ image), basis)])
                )
            new = assess(_thresholded(svd, alpha, gamma, max_rank))
            if push and new.objective > now.objective:
                run = 0
                continue
            spare = svd.v[:, len(new.z.d) :][:, :_SPARE]
            moved = _distance(new.z, filled.left, filled.right) / size
            old, now, run = now, new, run + 1
            task.advance(detail=f"rank {len(new.z.d)}, step {moved:.1e}")
            if exact and moved <= max(tol, 1e-14):
                outcome = "converged" if moved <= tol else "rounding"
                break
    if outcome == "converged" and len(now.z.d) == max_rank < pattern.shape[1]:
        filled = Filled(pattern, now.residual, now.z.u * now.z.d, now.z.v)
        if np.sum(filled.svd_down_to(alpha, max_rank + 1).d > alpha) > max_rank:
            outcome = "max_rank"
    return Solution(now.z, now.objective, None, moved, n_iter, outcome)
