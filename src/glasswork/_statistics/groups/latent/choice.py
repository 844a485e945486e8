"""Choosing the penalties of a latent fit: beta for its rank, and alpha by an extended BIC of the refit."""

import math
from collections.abc import Callable

import numpy as np

from ...._base.errors import UNSOLVABLE
from ...._base.grids import warn_at_an_end
from ...._covariance.table import Table
from ...._runtime import progress
from ...._solving.latent.solver import LatentProblem, LatentSolution
from ...factors.choice import hidden_factors
from ..tuning import SEARCH_TOL, SearchAxis, evidence_behind, falling_shares, walk
from .scoring import Scorer

_ALPHAS = falling_shares(0.8)
# A walk passes so many steps only while it gains.
_USUAL_ALPHAS = 28
# A score only ranks points, so the beta for a rank may be rough: this far above the least, give or take as much.
_MARGIN = 1.11
# A gap that is enough to score a graph, in two thirds of the steps, though not to be sure of its rank.
_ROUGH_TOL = 1e-4


class LatentSearch:
    """Solves at one point after another, each from the last."""

    def __init__(self, problem: LatentProblem, table: Table | None) -> None:
        self._table = table
        self._problem = problem
        self._last: LatentSolution | None = None
        self._tol = SEARCH_TOL
        self._S = np.asarray(problem.source)
        links = np.abs(self._S - np.diag(self._S.diagonal()))
        self._top_alpha = float(links.max()) or 1.0
        # From here L is zero whatever alpha is, or nearly so.
        self._top_beta = float(np.linalg.eigvalsh(self._S - np.diag(self._S.diagonal()))[-1]) or 1.0

    def chosen(self, alpha: float | None, beta: float | None, rank: int | None) -> LatentSolution:
        """The best-scoring solution, to the search's tolerance. What is not None stays as it is."""
        with progress.task("Choosing the penalties") as self._task:
            if alpha is not None and rank is not None:
                return self._of_rank(alpha, rank)
            evidence = evidence_behind(self._problem.source, self._table)
            if beta is None and rank is None:
                hidden = hidden_factors(evidence)
                rank = 0 if hidden is None else hidden.rank

            def solution(level: float) -> LatentSolution:
                return self._of_rank(level, rank or 0) if beta is None else self._solved(level, beta)

            if alpha is None:
                self._tol = _ROUGH_TOL
                self._last = self._walked(Scorer(evidence, self._problem.n_jobs), solution, rank)
                alpha, self._tol = self._last.alpha, SEARCH_TOL
            return solution(alpha)

    def _walked(
        self, scorer: Scorer, solution: Callable[[float], LatentSolution], rank: int | None
    ) -> LatentSolution:
        """The best `solution` of any alpha, among those that come nearest to the `rank` if one is wanted."""
        alphas = self._top_alpha * _ALPHAS
        solved: dict[int, LatentSolution] = {}

        def score(place: int) -> float:
            try:
                found = solved[place] = solution(float(alphas[place]))
                value = scorer.score(found.theta, found.rank)
            except UNSOLVABLE:
                return math.inf
            return value + (0.0 if rank is None else 1e9 * abs(found.rank - rank))

        # The theory's rate, sqrt(log p / n), says where to begin.
        rate = math.sqrt(math.log(len(self._S)) / (self._problem.source.n or 0))
        first = int(np.argmin(np.abs(alphas - 1.5 * np.median(self._S.diagonal()) * rate)))
        value, place = walk(score, SearchAxis(len(alphas), _USUAL_ALPHAS, first, 3))
        if value == math.inf:
            return solution(float(alphas[0]))
        # The largest penalty is no end if it leaves nothing more to remove.
        larger = "give a larger alpha" if np.count_nonzero(solved[place].theta) > len(self._S) else None
        warn_at_an_end(alphas, place, smaller="give a smaller alpha", larger=larger, name="alpha")
        return solved[place]

    def _solved(self, alpha: float, beta: float) -> LatentSolution:
        self._task.advance(detail=f"alpha {alpha:.3g}, beta {beta:.3g}")
        self._last = self._problem.solve(alpha, beta, self._tol, self._last)
        return self._last

    def _of_rank(self, alpha: float, rank: int) -> LatentSolution:
        """At a beta that gives this rank, and that is near the least to: it shrinks the factors least."""
        if self._last is None:
            beta = min(self._top_beta, alpha * len(self._S) / 4 or math.inf)
        elif self._last.alpha == alpha:
            beta = self._last.beta
        else:
            # On chains and random graphs the least beta falls about as the root of alpha.
            beta = self._least_beta(self._last, rank) * _MARGIN * math.sqrt(alpha / self._last.alpha)
        low = 0.0
        high = math.inf
        step = _MARGIN
        tried: list[LatentSolution] = []
        while not tried or 1e-5 < beta / self._top_beta < 1e3:
            tried.append(found := self._solved(alpha, beta))
            low, high = (beta, high) if found.rank > rank else (low, beta)
            least = max(low, self._least_beta(found, rank))
            if found.rank == rank and beta <= least * _MARGIN**2:
                break
            if high <= low * (_MARGIN**2 if any(each.rank == rank for each in tried) else 1.001):
                break
            if least * _MARGIN**2 < beta:
                beta = least * _MARGIN
            else:
                beta = high / step if not low else low * step if high == math.inf else (low * high) ** 0.5
                step = min(step**2, 4.0)
        self._last = min(tried, key=lambda each: (abs(each.rank - rank), each.beta))
        return self._last

    def _least_beta(self, solution: LatentSolution, rank: int) -> float:
        """Where one more factor would enter, if W stayed. A factor is an eigenvalue of S - W that has reached beta."""
        deviations = np.sqrt(self._S.diagonal())
        values = np.linalg.eigvalsh(self._S - solution.W * np.outer(deviations, deviations))
        return max(float(values[-1 - rank]), solution.beta / 10)
