"""The way down the path that "refit-ebic" takes, and where it ends."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._base.errors import TooLargeError
from ...._base.grids import beyond
from ...._solving.problem.pairs import MARGIN
from ...._solving.results.fit import GraphFit
from ..path_search import PathSearch, Point
from ..problem import GraphProblem, freedoms
from .criterion import Prices, has_lost
from .real_share import penalty_pairs
from .refits import refit_of

# The default grid falls by this factor. Thirds of a step are then tried on each side of its best point.
_STEP = 0.92
_THIRDS = np.array([-2, -1, 1, 2]) / 3
# A rough walk takes steps this long, and stops each fit at this gap. With categories fits are dear, and all are rough.
_LONG_STEP = _STEP**3
_ROUGH_TOL = 1e-4
# The grid ends at this share of the noise level, where nearly every pair passes by chance.
_DEEPEST = 0.03
# A score that has improved within this many steps, a factor of e in alpha, takes the default grid further.
_RECENT = 12
# Past the size limit, a search ends with the first fit whose sweeps times entries pass both of these.
_SLOW_WORK = 1e7
_SLOW_WORK_A_VARIABLE = 250


class RefitSearch(PathSearch):
    """Its `problem` is the given one, with each pair's penalty following its own standard error."""

    def __init__(self, given: GraphProblem, gamma: float | None, *, rough: bool = False) -> None:
        problem = _weighted(given)
        self.step, self._settings = _STEP, problem.settings
        if rough or problem.source.blocks is not None:
            self.step = _LONG_STEP
            problem = problem.with_settings(
                replace(problem.settings, tol=max(problem.settings.tol, _ROUGH_TOL))
            )
        super().__init__(problem)
        self.evidence = given.evidence
        n = self.evidence.independent_rows
        p = problem.p
        self.prices = Prices(n, p, penalty_pairs(problem.penalty, p), gamma)
        weights = problem.penalty.weights
        scale = float(np.median(problem.source.variances)) / (
            1 if weights is None else np.median(weights) or 1
        )
        # Above this alpha the pairs still to come are significant, however badly the last ones did.
        self.noise_level = scale * math.sqrt(2 * math.log(self.prices.pairs + 2) / n)
        self.too_slow = False

    def default_grid(self) -> list[float]:
        top = max(self.problem.forest.top(), self.problem.floor)
        lowest = max(self.problem.lowest, _DEEPEST * min(self.noise_level, top), 1e-12 * top)
        if lowest >= top:
            return [top]
        count = math.ceil(math.log(lowest / top, self.step) - 1e-9)
        return [*(top * self.step ** np.arange(count)).tolist(), lowest]

    def around(self, level: float, levels: Sequence[float]) -> list[float]:
        return [near for near in (level * self.step**_THIRDS).tolist() if levels[-1] < near < levels[0]]

    def polish(self) -> None:
        """Solve the best fit to the tolerance that was asked for."""
        if self.problem.settings.tol > self._settings.tol:
            exact = self.problem.with_settings(self._settings)
            self.best_fit = next(exact.fits([self.best.alpha], self.best_fit._by_column))

    def scored(self, fit: GraphFit) -> Point:
        gain = refit_of(self.evidence, fit.precision).gain
        return Point(
            fit.alpha, self.prices.of(freedoms(self.problem.source, fit.precision)) - gain, fit.n_edges
        )

    def beats_best(self, point: Point) -> bool:
        return _beats(point.score, point.alpha, self.best.score, self.best.alpha)

    def is_settled(self) -> bool:
        self.too_slow = self.problem.settings.dense_up_to is not None and _was_slow(self.last_fit)
        _, scores, edges = np.array(self.points).T.copy()
        if (self.is_slow() or self.alphas[-1] < self.noise_level) and has_lost(scores, edges):
            return True
        source = self.problem.source
        values = freedoms(source, self.last_fit.precision).sum()
        return values * self.problem.p / source.p > self.prices.most_edges or self.too_slow

    def is_improving(self) -> bool:
        scores = [point.score for point in self.points]
        return self.last_fit.n_edges < self.prices.pairs and has_improved(scores)

    def go_on_while_improving(self) -> None:
        """Below the default grid."""
        levels = beyond([self.alphas[0], self.alphas[-1] / _STEP, self.alphas[-1]], self.problem.lowest)
        for first in range(0, len(levels), _RECENT):
            stretch = levels[first : first + _RECENT]
            if not (self.is_improving() and self.walk(stretch, self.last_fit._by_column)):
                break

    def go_on_while_sparse(self) -> None:
        """Below the size limit's alpha, for as long as larger components keep a sparse W."""
        problem = self.problem
        pairs = problem.screening.pairs
        if pairs is None or not problem.lowest:
            return
        floor = max(pairs.floor / (1 - MARGIN), _DEEPEST * self.noise_level) * (1 + 1e-9)
        levels = (
            problem.lowest * _STEP ** np.arange(1, 1 + math.floor(math.log(floor / problem.lowest, _STEP)))
        ).tolist()
        self.problem = problem.with_settings(replace(problem.settings, dense_up_to=problem.max_component))
        with contextlib.suppress(TooLargeError):
            if levels:
                self.walk(levels)


def _weighted(problem: GraphProblem) -> GraphProblem:
    if problem.evidence.weights is None:
        return problem
    penalty = problem.penalty
    roots = penalty.roots(np.arange(problem.p))
    given = np.multiply.outer(roots, roots) if penalty.matrix is None else penalty.matrix
    return replace(
        problem,
        penalty=replace(penalty, weights=given * problem.evidence.by_variable(problem.evidence.weights)),
    )


def _was_slow(fit: GraphFit) -> bool:
    return fit.n_iter * fit.precision.nnz > max(_SLOW_WORK, _SLOW_WORK_A_VARIABLE * len(fit.labels))


def has_improved(scores: Sequence[float]) -> bool:
    before = min(scores[:-_RECENT] or scores[:1])
    return min(scores) < before and not math.isclose(min(scores), before, rel_tol=1e-9)


def _beats(score: float, level: float, best_score: float, best_level: float) -> bool:
    """Where several alphas give the same graph, the smallest shrinks it least."""
    return level < best_level if math.isclose(score, best_score, rel_tol=1e-9) else score < best_score


def best_level(scores: Sequence[float], levels: Sequence[float]) -> float:
    best = math.inf, 0.0
    for point in zip(scores, levels, strict=True):
        best = point if _beats(*point, *best) else best
    return best[1]
