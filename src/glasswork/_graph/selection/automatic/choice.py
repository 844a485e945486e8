"""The "refit-ebic" criterion: walk down the path, and score each graph by its refit."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.errors import UNSOLVABLE, TooLargeError
from ...._base.types import Array
from ...._base.wording import Message, Wording
from ...._runtime import progress
from ...problem.pairs import MARGIN
from ..search import Choice, DenseLimit, GraphProblem, report_failure
from . import caveats
from .criterion import Prices, has_lost
from .evidence import Evidence, too_few_rows
from .real_share import penalty_pairs, real_share
from .refits import refit_of
from .small_path import scorer

# The default grid falls by this factor. Thirds of a step are then tried on each side of its best point.
_STEP = 0.92
_THIRDS = _STEP ** (np.array([-2, -1, 1, 2]) / 3)
_DEEPEST = 0.03
# From this size of component a path is slow, and ends as soon as it has clearly lost.
_SLOW_FROM = 300

NOTHING_FOUND = (
    " No edge stands out from chance: that would take more rows, or fewer variables. "
    + Wording("n_edges=10", "--edges 10")
    + " shows the strongest candidates, many of which will be false."
)


def weighted(problem: GraphProblem, evidence: Evidence) -> GraphProblem:
    """The problem in which each pair's penalty follows its own standard error."""
    if evidence.weights is None:
        return problem
    penalty, roots = problem.penalty, problem.penalty.roots(np.arange(problem.source.p))
    given = np.multiply.outer(roots, roots) if penalty.matrix is None else penalty.matrix
    return replace(problem, penalty=replace(penalty, weights=given * evidence.weights))


class Search:
    """The graphs tried so far. The best one's fit is kept."""

    def __init__(self, problem: GraphProblem, evidence: Evidence, gamma: float | None) -> None:
        self.problem, self.evidence = problem, evidence
        n, p = evidence.n, problem.source.p
        self.prices = Prices(n, p, penalty_pairs(problem.penalty, p), gamma)
        weights = problem.penalty.weights
        scale = float(np.median(problem.source.variances)) / (
            1 if weights is None else np.median(weights) or 1
        )
        # Above this alpha the pairs still to come are significant, however badly the last ones did.
        self.noise_level = scale * math.sqrt(2 * math.log(self.prices.pairs + 2) / n)
        self.points: list[tuple[float, float, int]] = []
        self.best: tuple[float, float, Any] = math.inf, 0.0, None
        self.level = 0.0

    def default_grid(self) -> list[float]:
        top = self.problem.forest.top()
        lowest = max(self.problem.lowest, _DEEPEST * min(self.noise_level, top), 1e-12 * top)
        if lowest >= top:
            return [top]
        return [*(top * _STEP ** np.arange(math.ceil(math.log(lowest / top, _STEP) - 1e-9))).tolist(), lowest]

    def walk(self, levels: Sequence[float], task: progress.Task, init: Any = None) -> bool:
        """Whether it reached the last level without having lost."""
        self.level = levels[0]
        for position, fit in enumerate(self.problem.fits(levels, init)):
            refit = refit_of(self.evidence, fit.precision)
            score = float(self.prices.up_to(fit.n_edges)[-1] - refit.gain)
            self.points.append((self.level, score, fit.n_edges))
            if _beats(score, self.level, *self.best[:2]):
                self.best = score, self.level, fit
            task.advance(detail=f"{fit.n_edges:,} edges")
            _, scores, edges = np.array(self.points).T.copy()
            slow = np.bincount(fit.labels).max() > _SLOW_FROM
            if (slow or self.level < self.noise_level) and has_lost(scores, edges):
                return False
            if fit.n_edges > self.prices.most_edges:
                return False
            self.level = levels[min(position + 1, len(levels) - 1)]
        return True

    def go_on_while_sparse(self, task: progress.Task) -> list[float]:
        """Below the size limit's alpha, for as long as larger components keep a sparse W. Returns the levels scored."""
        problem, pairs, scored = self.problem, self.problem.screening.pairs, len(self.points)
        if pairs is None or not problem.lowest:
            return []
        floor = max(pairs.floor / (1 - MARGIN), _DEEPEST * self.noise_level) * (1 + 1e-9)
        levels = (
            problem.lowest * _STEP ** np.arange(1, 1 + math.floor(math.log(floor / problem.lowest, _STEP)))
        ).tolist()
        self.problem = replace(problem, settings=replace(problem.settings, dense_up_to=problem.max_component))
        vars(self.problem)["screening"] = problem.screening
        with contextlib.suppress(TooLargeError):
            if levels:
                self.walk(levels, task)
        return levels[: len(self.points) - scored]


def _beats(score: float, level: float, best_score: float, best_level: float) -> bool:
    """Where several alphas give the same graph, the smallest shrinks it least."""
    return level < best_level if math.isclose(score, best_score, rel_tol=1e-9) else score < best_score


def _best_of(scores: Array, levels: Sequence[float]) -> tuple[float, float]:
    best = math.inf, 0.0
    for point in zip(scores.tolist(), levels, strict=True):
        best = point if _beats(*point, *best) else best
    return best


def _around(level: float, levels: Sequence[float]) -> list[float]:
    return [near for near in (level * _THIRDS).tolist() if levels[-1] < near < levels[0]]


def choose_by_refits(whole: GraphProblem, grid: Any, gamma: float | None) -> Choice:
    """`grid` makes a problem's levels; None takes the default, which goes on for as long as it pays."""
    evidence = Evidence(whole.source, whole.table)
    problem, n = weighted(whole, evidence), evidence.n
    weights = None if problem is whole else problem.penalty.matrix
    if grid is None and too_few_rows(n, problem.source.p):
        reason = caveats.few_rows(n, problem.source.p) + " No edge is reported."
        problem.caution(Message(reason, "gather more rows", "keep only a few variables, chosen beforehand"))
        level = problem.forest.top()
        fit = problem.fit(level)
        curve = {"alpha": np.array([level]), "score": np.zeros(1), "n_edges": np.array([fit.n_edges])}
        return Choice(level, fit, curve, reason + caveats.allowances(evidence), None, None, weights)
    for sentence in caveats.thin_evidence(evidence):
        problem.caution(sentence)
    search = Search(problem, evidence, gamma)
    levels, ending, failed = search.default_grid() if grid is None else grid(problem), "", None
    try:
        with progress.task("Refit EBIC") as task:
            if search.walk(levels, task) and grid is None and isinstance(problem.max_component, DenseLimit):
                levels += search.go_on_while_sparse(task)
            _, level, fit = search.best
            if grid is None and (near := _around(level, levels)):
                with contextlib.suppress(*([TooLargeError] if level <= problem.lowest else [])):
                    search.walk(near, task, fit.precision)
    except (KeyboardInterrupt, *UNSOLVABLE) as error:
        failed = search.level
        if not problem.settings.quiet:
            ending = report_failure(failed, len(search.points), error)
        elif not search.points or isinstance(error, KeyboardInterrupt):  # In a resample, the caller decides.
            raise
    _, level, fit = search.best
    alphas, scores, edges = np.array(sorted(search.points, reverse=True)).T
    explanation = (
        f"Alpha = {level:.4g} gives the graph, of {len(alphas)} tried, with the lowest extended BIC once each "
        f"variable is refitted to its neighbours without a penalty (n = {n:,})."
    ) + ending
    falling = len(scores) == 1 or scores[-1] < scores[-2] or grid is not None or level <= problem.lowest
    if level == levels[-1] and falling and fit.n_edges < search.prices.pairs:
        explanation += problem.edge_of_grid(levels, len(levels) - 1)
    explanation += caveats.allowances(evidence) + (
        "" if fit.n_edges or not search.prices.pairs else NOTHING_FOUND
    )
    curve = {"alpha": alphas, "score": scores, "n_edges": edges.astype(np.int64)}
    share = real_share(evidence, problem.penalty.at(level), fit.precision)
    return Choice(level, fit, curve, explanation, failed, share, weights)


def best_refitted_level(whole: GraphProblem, gamma: float | None) -> tuple[GraphProblem, float]:
    """For a small problem, the one that `choose_by_refits` fits and its alpha; NaN if the small solver declines."""
    evidence = Evidence(whole.source, whole.table)
    problem = weighted(whole, evidence)
    if too_few_rows(evidence.n, problem.source.p):
        return problem, math.nan
    search = Search(problem, evidence, gamma)
    levels, scores_at = search.default_grid(), scorer(problem, evidence, search.prices, search.noise_level)
    scores = scores_at(levels)
    near = _around(_best_of(scores, levels)[1], levels)
    scores = np.append(scores, scores_at(near))
    return problem, math.nan if np.isnan(scores).any() else _best_of(scores, levels + near)[1]
