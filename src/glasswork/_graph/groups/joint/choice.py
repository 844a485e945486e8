"""Choosing the penalties of a joint fit, by an extended BIC of each graph's unpenalised refit."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from ...._base.errors import UNSOLVABLE
from ...._base.types import Array
from ...._runtime import progress
from ..tuning import SEARCH_TOL, graph_cost, log_choose, nested_walk, rows_behind
from .problem import JointProblem, Solution
from .proximal import FUSED, GROUP, JointPenalty

_LEVELS = 0.88 ** np.arange(44)
# From strong sharing to none: beta's part of a group penalty, and its ratio to alpha in a fused one.
_GROUP_SHARES, _FUSED_RATIOS = (1.0, 0.8, 0.55, 0.3, 0.0), (3.0, 1.0, 0.4, 0.15, 0.0)
_LARGEST_COMPONENT, _REFIT_STEPS = 500, 500


def chosen_solution(problem: JointProblem, kind: int, alpha: float | None, beta: float | None) -> Solution:
    """The best-scoring solution, to the search's tolerance. A penalty that is not None stays as it is."""
    rows = np.array([rows_behind(source) for source in problem.sources])
    grid = _grid(kind, alpha, beta, problem.largest_entry(), len(rows))
    refitter = replace(problem, max_iter=_REFIT_STEPS)
    last: Solution | None = None
    best: tuple[float, Solution | None] = math.inf, None

    def score(outer: int, inner: int) -> float:
        nonlocal last, best
        penalty = grid[outer][inner]
        task.advance(detail=f"alpha {penalty.alpha:.3g}, beta {penalty.beta:.3g}")
        labels = problem.components(penalty)
        if inner and np.bincount(labels).max() > _LARGEST_COMPONENT:
            return math.inf
        try:
            last = problem.solve(penalty, SEARCH_TOL, last, labels)
            refitted = refitter.refit(last, 0.02 / (problem.p * rows.sum()) * problem.weights.mean())
        except UNSOLVABLE:
            return math.inf
        value = float(rows @ problem.losses(refitted)) + _complexity(last, rows)
        best = min(best, (value, last), key=lambda scored: scored[0])
        return value

    with progress.task("Choosing the penalties") as task:
        nested_walk(score, (len(grid), len(_LEVELS)), (0, 0), (2, 3))
    return best[1] or problem.solve(grid[0][0], SEARCH_TOL)


def _grid(
    kind: int, alpha: float | None, beta: float | None, top: float, count: int
) -> list[list[JointPenalty]]:
    """Falling paths, each from a penalty that leaves no edge, or no difference, to speak of."""
    levels = (top * _LEVELS).tolist()
    if beta is not None or count == 1:
        return [[JointPenalty(kind, level if alpha is None else alpha, beta or 0.0) for level in levels]]
    if alpha is not None:
        return [[JointPenalty(kind, alpha, math.sqrt(count) * level) for level in levels]]
    if kind == GROUP:
        mixes = [(1 - share, share * math.sqrt(count)) for share in _GROUP_SHARES]
    else:
        mixes = [(1.0, ratio / (count - 1 if kind == FUSED else 1)) for ratio in _FUSED_RATIOS]
    return [[JointPenalty(kind, level * a, level * b) for level in levels] for a, b in mixes]


def _complexity(solution: Solution, rows: Array) -> float:
    """Pairs that are edges in any group, in which groups they are, and how many values are free."""
    parts = [answer.primal.values.T[answer.primal.values.any(axis=0)] for answer in solution.answers]
    values = np.concatenate([np.empty((0, len(rows))), *parts])
    p, count, present = len(solution.labels), len(rows), np.count_nonzero(values, axis=1)
    free = present.sum()
    if solution.penalty.kind != GROUP:
        ranked = np.sort(values, axis=1)
        free -= np.count_nonzero((ranked[:, 1:] == ranked[:, :-1]) & (ranked[:, 1:] != 0))
    # How many groups have each edge, under a uniform prior on the shares of those numbers; then which groups.
    sharing = gammaln(len(values) + count) - gammaln(count) - gammaln(np.bincount(present) + 1).sum()
    sharing += log_choose(count, present).sum()
    return graph_cost(p, float(rows.mean()), len(values), int(free), float(sharing))
