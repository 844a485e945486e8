"""Choosing the penalties of a latent fit: for a wanted rank, or by an extended BIC of the unpenalised refit."""

import math

import numpy as np

from ...._base.errors import UNSOLVABLE
from ...._base.grids import warn_at_an_end
from ...._base.telling import warn
from ...._base.types import Array
from ...._base.wording import Message
from ...._covariance.table import Table
from ...._runtime import progress
from ...._solving.latent.solver import LatentProblem, LatentSolution
from ..tuning import SEARCH_TOL, SearchAxis, evidence_behind, falling_shares, nested_walk, walk
from .scoring import Scorer

_ALPHAS = falling_shares(0.8)
_BETAS = falling_shares(0.7)
# A walk passes so many steps only while it gains.
_USUAL_ALPHAS = 28
_USUAL_BETAS = 24
# A score only ranks points, so the beta for a rank may be rough.
_BETA_RESOLUTION = 1.15
_MOST_SEARCHED = 300  # Variables. Beneath too few factors a graph is dense, and slow to search.


def _warn_at_an_end(name: str, levels: Array, best: int, anything_left: bool) -> None:
    """The largest penalty is no end if it leaves nothing more to remove."""
    larger = f"give a larger {name}" if anything_left else None
    warn_at_an_end(levels, best, smaller=f"give a smaller {name}", larger=larger, name=name)


def _warn_of_spare_factors(needed: int, rank: int) -> None:
    cause = (
        f"The data show only {needed} of these {rank} factors. The graph is better with the others, since fewer take "
        "a penalty that shrinks them all."
    )
    warn(Message(cause, f"to leave them out, give rank={needed}"))


class LatentSearch:
    """Solves at one point after another, each from the last."""

    def __init__(self, problem: LatentProblem, table: Table | None) -> None:
        self._table = table
        self._problem = problem
        self._last: LatentSolution | None = None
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
            scorer = Scorer(evidence_behind(self._problem.source, self._table), self._problem.n_jobs)
            alphas = self._top_alpha * _ALPHAS if alpha is None else np.array([alpha])
            betas = self._top_beta * _BETAS if beta is None and rank is None else np.array([beta or 0.0])
            best, outer, inner = self._walked(scorer, alphas, betas, rank)
            if best is None:
                return self._solved(float(alphas[0]), float(betas[0]) or self._top_beta)
            if len(betas) > 1 and (needed := self._needed_rank(scorer, best)) < best.rank:
                fewer, place, _ = self._walked(scorer, alphas, np.zeros(1), needed)
                if fewer and (
                    not needed or scorer.score(fewer.theta, needed) <= scorer.score(best.theta, needed)
                ):
                    best = fewer
                    outer = place
                    betas = np.zeros(1)
                    inner = 0
                else:
                    _warn_of_spare_factors(needed, best.rank)
        _warn_at_an_end("alpha", alphas, outer, int(np.count_nonzero(best.theta)) > len(self._S))
        _warn_at_an_end("beta", betas, inner, best.rank > 0)
        return best

    def _walked(
        self, scorer: Scorer, alphas: Array, betas: Array, rank: int | None
    ) -> tuple[LatentSolution | None, int, int]:
        """The best solution, if any has a score, and its place on each grid."""
        best: tuple[float, LatentSolution | None] = math.inf, None

        def score(outer: int, inner: int) -> float:
            nonlocal best
            alpha = float(alphas[outer])
            try:
                solution = (
                    self._solved(alpha, float(betas[inner])) if rank is None else self._of_rank(alpha, rank)
                )
                value = scorer.score(solution.theta, solution.rank)
            except UNSOLVABLE:
                return math.inf
            value += 0.0 if rank is None else 1e9 * abs(solution.rank - rank)
            best = min(best, (value, solution), key=lambda scored: scored[0])
            return value

        # The theory's rates, sqrt(log p / n) and sqrt(p / n), say where to begin.
        n = self._problem.source.n or 0
        p = len(self._S)
        unit = float(np.median(self._S.diagonal()))
        first_alpha = int(np.argmin(np.abs(alphas - 1.5 * unit * math.sqrt(math.log(p) / n))))
        first_beta = int(np.argmin(np.abs(betas - 3 * unit * (math.sqrt(p / n) + p / n))))
        outer, inner = nested_walk(
            score,
            SearchAxis(len(alphas), _USUAL_ALPHAS, first_alpha, 3),
            SearchAxis(len(betas), _USUAL_BETAS, first_beta, 2),
        )
        return best[1], outer, inner

    def _needed_rank(self, scorer: Scorer, best: LatentSolution) -> int:
        """Among strongly correlated variables no lasso has the right graph, and factors make up for that.

        So the ranks up to that of `best` are compared once more, each with the graph that a search finds.
        """
        if not best.rank or len(self._S) > _MOST_SEARCHED:
            return best.rank

        def score(rank: int) -> float:
            self._task.advance(detail=f"searching with {rank} factors")
            try:
                return scorer.searched_score(best.theta, rank)
            except UNSOLVABLE:
                return math.inf

        value, rank = walk(score, SearchAxis(best.rank + 1, best.rank + 1, 0, 2))
        return rank if rank < best.rank and value < score(best.rank) else best.rank

    def _solved(self, alpha: float, beta: float) -> LatentSolution:
        self._task.advance(detail=f"alpha {alpha:.3g}, beta {beta:.3g}")
        self._last = self._problem.solve(alpha, beta, SEARCH_TOL, self._last)
        return self._last

    def _of_rank(self, alpha: float, rank: int) -> LatentSolution:
        """At a beta that gives this rank, and that is near the least to: it shrinks the factors least."""
        beta = (
            min(self._top_beta, alpha * len(self._S) / 4 or math.inf)
            if self._last is None
            else self._last.beta
        )
        low = 0.0
        high = math.inf
        step = _BETA_RESOLUTION
        tried = []
        while 1e-5 < beta / self._top_beta < 1e3:
            tried.append(self._solved(alpha, beta))
            low, high = (beta, high) if tried[-1].rank > rank else (low, beta)
            if high <= low * (_BETA_RESOLUTION**1.5 if any(each.rank == rank for each in tried) else 1.001):
                break
            beta = high / step if not low else low * step if high == math.inf else (low * high) ** 0.5
            step = min(step**2, 4.0)
        self._last = min(tried, key=lambda each: (abs(each.rank - rank), each.beta))
        return self._last
