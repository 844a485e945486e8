"""The default solver of (3.10): descend on (3.27) at a rank that adapts until the gap closes (Theorem 8)."""

import numpy as np

from ..._base.types import Array
from ..._runtime import progress
from .certificate import leading_outside, measure, norm_bound
from .descent import NOISE, Descent, FactoredPoint
from .lowrank import LowRank, Solution
from .pattern import Pattern

_STEPS_BETWEEN_RANK_CHECKS = 4
_SMALLEST_BLOCK = 16
_ALPHA_STRIDE = 5.0  # A small alpha is approached in stages, which keeps spurious factors out.
_IDLE_ROUNDS = 12


class FactoredSolver:
    """Solves for one alpha after another, each from the last solution."""

    def __init__(self, pattern: Pattern, values: Array, max_rank: int) -> None:
        self._pattern, self._values, self._max_rank = pattern, values, max_rank
        self._descent = Descent(pattern, values)
        self._random = np.random.default_rng(0)
        self._right = self._spare = np.zeros((pattern.shape[1], 0))
        self._width = _SMALLEST_BLOCK
        self._level = float(self._probe(values, self._right)[0].max(initial=0.0))

    def start_from(self, z: LowRank, alpha: float) -> None:
        """Take another solver's solution for the last one."""
        self._right, self._level = z.v * np.sqrt(z.d), alpha

    def solve(self, alpha: float, tol: float, max_iter: int) -> Solution:
        self._descent.passes = 0
        with progress.task("Soft-Impute") as task:
            while self._level > alpha * _ALPHA_STRIDE and self._descent.passes < max_iter // 2:
                self._level /= min(_ALPHA_STRIDE, np.sqrt(self._level / alpha))
                point, _ = self._adapt_rank(self._restart(self._level), 1e-2)
                self._right = self._descend(point, 1e-2, max_iter, task).right
                del point  # Its residual is as large as the data.
            self._level = alpha
            return self._converge(tol, max_iter, task)

    def _restart(self, alpha: float) -> FactoredPoint:
        self._descent.forget()
        return self._descent.evaluate(self._right, alpha)

    def _converge(self, tol: float, max_iter: int, task: progress.Task) -> Solution:
        point = self._restart(self._level)
        goal, idle, best_value, best_slope = tol, 0, np.inf, np.inf
        while True:
            point = self._descend(point, goal, max_iter, task)
            improved = point.value < best_value * (1 - 10 * NOISE) or point.stationarity < 0.9 * best_slope
            idle = 0 if improved else idle + 1
            best_value, best_slope = min(best_value, point.value), min(best_slope, point.stationarity)
            if self._descent.passes >= max_iter or idle >= _IDLE_ROUNDS:
                return self._certify(point, tol, "rounding" if idle >= _IDLE_ROUNDS else "max_iter")[0]
            before = point.right
            point, outside = self._adapt_rank(point, tol)
            if point.right is not before:
                continue
            full = len(point.lengths) == self._max_rank < self._pattern.shape[1]
            if full and point.stationarity <= tol and point.duality.gap(outside) > tol:
                return self._certify(point, tol, "max_rank")[0]
            if _inner_gap(point) > goal:
                continue
            if point.duality.gap(outside) <= tol:
                solution, direction = self._certify(point, tol, None)
                if solution.outcome == "converged":
                    return solution
                self._spare = np.hstack([direction, self._spare])
            goal = _inner_gap(point) / 2

    def _descend(
        self, point: FactoredPoint, goal: float, max_iter: int, task: progress.Task
    ) -> FactoredPoint:
        for _ in range(_STEPS_BETWEEN_RANK_CHECKS):
            if not point.right.size or self._descent.passes >= max_iter:
                break
            point = self._descent.step(point)
            gap = _inner_gap(point)
            task.advance(detail=f"rank {len(point.lengths)}, gap about {gap:.1e}")
            if gap <= goal:
                break
        return point

    def _probe(self, residual: Array, v: Array) -> tuple[Array, Array]:
        """Where the residual is largest outside `v`, starting from the last such search."""
        n = self._pattern.shape[1]
        width = min(self._width, n - v.shape[1])
        kept = self._spare[:, : max(0, width - 2)]
        start = np.hstack([kept, self._random.standard_normal((n, width - kept.shape[1]))])
        depth = 3 if 2 * kept.shape[1] >= width else 5
        norms, self._spare = leading_outside(self._pattern, residual, v, start, depth)
        return norms, self._spare

    def _adapt_rank(self, point: FactoredPoint, tol: float) -> tuple[FactoredPoint, float]:
        """Drop and add factors if that lowers f. Also estimates the residual's norm outside the span."""
        alpha, weights = point.alpha, point.lengths**2
        # Along one rank-one term, the best weight is the present one plus (|R v| - alpha) / coverage.
        kept = (weights * point.coverage + point.norms > alpha) & (weights > 1e-15 * weights.max(initial=0.0))
        norms, directions = self._probe(point.residual, point.v)
        outside = float(norms.max(initial=0.0))
        # An excess no larger than the error inside the span may be only that error.
        error = max(point.norm_estimate - alpha, point.duality.largest_norm(tol) - alpha, 0.0)
        wanted = int(np.sum(norms > alpha)) if outside > alpha + error / 2 else 0
        added = min(wanted, self._max_rank - int(kept.sum()))
        self._width = max(_SMALLEST_BLOCK, 2 * added if added == self._width else added // 8 * 8)
        if kept.all() and not added:
            return point, outside

        directions, norms = directions[:, :added], norms[:added]
        coverage = self._pattern.coverage(self._pattern.times(point.residual, directions) / norms, directions)
        fresh = directions * np.sqrt((norms - alpha) / coverage)
        present = point.v * point.lengths
        candidates = [(present[:, kept], 1.0)]
        if added:
            candidates += [(present, 0.5), (present, 0.1)]
        for old, size in candidates:
            right = np.hstack([old, size * fresh])[:, : self._max_rank]
            trial = self._descent.evaluate(right, alpha)
            if trial.value <= point.value * (1 + NOISE):
                self._descent.forget()
                self._spare = self._spare[:, added:]
                return trial, outside
        return point, outside

    def _certify(self, point: FactoredPoint, tol: float, stopped_by: str | None) -> tuple[Solution, Array]:
        """The gap of the matrix that is handed back, from its own residual."""
        self._right = point.v * point.lengths
        z = LowRank.from_factors(point.left, point.right)
        duality, residual = measure(self._pattern, self._values, z, point.alpha)
        enough = None if stopped_by else duality.largest_norm(0.999 * tol)
        norm, direction = norm_bound(self._pattern, residual, z.v, enough)
        gap = duality.gap(norm)
        outcome = "converged" if gap <= tol else stopped_by or "max_iter"
        stationarity = point.stationarity if outcome == "max_rank" else None
        return Solution(z, duality.objective, gap, stationarity, self._descent.passes, outcome), direction


def _inner_gap(point: FactoredPoint) -> float:
    """What the gap would be if the residual were largest within the factors' span."""
    return point.duality.gap(max(point.norm_estimate, point.alpha))
