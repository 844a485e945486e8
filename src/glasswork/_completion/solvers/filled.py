"""The solver for a table that is mostly observed: Algorithm 2 on the filled table itself, with momentum.

A step is a few matrix products, where a pass of the factored solver takes a factorisation for every row.
"""

import numpy as np
from numpy.linalg import norm

from ..._base.types import Array
from ..._runtime import progress
from ..._runtime.parallel import check_cancelled
from .certificate import measure, norm_bound
from .factored import FactoredSolver
from .lowrank import LowRank, Solution, thin_svd
from .pattern import DensePattern

_SPARE = 10  # Singular vectors followed beyond the rank, at the least, so that it can grow.
_ALPHA_STRIDE = 3.0  # A small alpha is approached in stages, which keeps spurious factors out.
# Steps crawl where rows barely have enough entries for their factors. The factored solver does not.
_MOST_STEPS = 50
_ROUGH_MOVE = 0.02  # Of the way from the last alpha's fills. The next alpha makes up what is left.


class FilledSolver:
    """Solves for one alpha after another. Whatever it cannot finish goes to a `FactoredSolver`."""

    def __init__(self, pattern: DensePattern, values: Array, top: float) -> None:
        """The solution is zero from the alpha `top`."""
        self._pattern, self._values, self._top, self._level = pattern, values, top, top
        self._table = pattern.table(values)
        self._gaps = np.flatnonzero(pattern.table(np.ones(pattern.size)) == 0)
        self._fills = np.zeros(len(self._gaps))
        self._trend = self._fills  # Their change with alpha, over the last stage.
        self._z = LowRank.zero(pattern.shape)
        self._followed = self._z.u
        self._random = np.random.default_rng(0)
        self._steps = 0
        self._successor: FactoredSolver | None = None

    def approach(self, alpha: float, max_iter: int) -> Solution:
        """Near enough to compare alphas by, with no certificate."""
        if not self._reaches(alpha, max_iter):
            return self._handed_over().solve(alpha, rough_tolerance(alpha / self._top), max_iter)
        return Solution(self._z, np.nan, None, None, self._steps, "converged")

    def solve(self, alpha: float, tol: float, max_iter: int) -> Solution:
        if self._reaches(alpha, max_iter):
            if not self._is_cheaper():  # At this rank. Further along a path it may be.
                return self._factored().solve(alpha, tol, max_iter)
            goal = tol
            while self._descend(alpha, goal, max_iter):
                duality, residual = measure(self._pattern, self._values, self._z, alpha)
                enough = duality.largest_norm(tol)
                gap = duality.gap(norm_bound(self._pattern, residual, self._z.v, enough)[0])
                if gap <= tol:
                    return Solution(self._z, duality.objective, gap, None, self._steps, "converged")
                goal *= tol / gap / 2
        return self._handed_over().solve(alpha, tol, max_iter)

    def _is_cheaper(self) -> bool:
        """Whether a whole SVD costs less than three factored passes, which gain about as much."""
        (m, n), rank = self._pattern.shape, len(self._z.d)
        return m * n**2 / 2 + 2 * n**3 < 3 * self._pattern.size * max(rank, 1) * (5 + rank / 8)

    def _handed_over(self) -> FactoredSolver:
        if self._successor is None:
            self._successor = self._factored()
        return self._successor

    def _factored(self) -> FactoredSolver:
        solver = FactoredSolver(self._pattern, self._values, self._pattern.shape[1])
        solver.start_from(self._z, self._level)
        return solver

    def _reaches(self, alpha: float, max_iter: int) -> bool:
        self._steps = 0
        while self._successor is None:
            level = max(alpha, self._level / _ALPHA_STRIDE)
            if level < self._level:
                before, fall = self._fills, self._level - level
                if not self._descend(level, rough_tolerance(level / self._top), max_iter, fall * self._trend):
                    break
                self._trend = (self._fills - before) / fall
            self._level = min(level, self._level)
            if level == alpha:
                return True
        return False

    def _descend(self, alpha: float, goal: float, max_iter: int, lead: Array | None = None) -> bool:
        """Step until the fills move by that share of the residual. If they do not settle, nothing is kept.

        With a `lead`, which is where the fills are expected to go, the answer need only be rough.
        """
        cells, fills, run, exact = self._table.reshape(-1), self._fills, 0, lead is None
        start = fills if lead is None else fills + lead
        with progress.task("Soft-Impute") as task:
            for step in range(min(_MOST_STEPS, max_iter - self._steps)):
                check_cancelled()
                self._steps += 1
                cells[self._gaps] = start
                u, d, v = svd = self._svd(alpha, exact)
                rank = int(np.count_nonzero(d > alpha))
                z = LowRank(u[:, :rank], d[:rank] - alpha, v[:, :rank])  # Step 2(a)i.
                self._followed = svd.u[:, : rank + max(_SPARE, rank // 3)]
                fitted = (z.u @ (z.v * z.d).T).reshape(-1)
                before, fills = fills, fitted[self._gaps]
                move, change = fills - start, fills - before
                fitted -= cells
                task.advance(detail=f"rank {rank}")
                # One round of subspace iteration may not yet have found a new factor.
                enough = max(goal * norm(fitted), 0.0 if exact else _ROUGH_MOVE * norm(fills - self._fills))
                if (exact or step) and norm(move) <= enough:
                    self._z, self._fills = z, fills
                    return True
                run = run + 1 if move @ change > 0 else 0
                start = fills + run / (run + 3) * change
        return False

    def _svd(self, alpha: float, exact: bool) -> LowRank:
        """The leading part, by a round of subspace iteration that widens until it reaches below alpha."""
        table, followed = self._table, self._followed
        n = table.shape[1]
        added = _SPARE - followed.shape[1]
        while not exact and 2 * (followed.shape[1] + max(added, 0)) < n:
            if added > 0:
                followed = np.hstack([followed, table @ self._random.standard_normal((n, added))])
            basis = np.linalg.qr(table.T @ followed)[0]
            u, d, turn = thin_svd(table @ basis)
            if np.count_nonzero(d > alpha) <= basis.shape[1] - _SPARE // 2:
                return LowRank(u, d, basis @ turn)
            followed, added = u, max(_SPARE, len(d) // 2)
        return thin_svd(table)


def rough_tolerance(share: float) -> float:
    """For a fit that is only compared with others, at that share of the largest alpha.

    A small alpha suits a table with little noise, whose errors are small too.
    """
    return min(0.01, 0.03 * share)
