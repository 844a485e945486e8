"""Choosing the penalties of a joint fit, by an extended BIC of each graph's unpenalised refit."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import diags_array
from scipy.special import gammaln

from ...._base.errors import UNSOLVABLE
from ...._base.grids import warn_at_an_end
from ...._base.telling import warn
from ...._base.types import Array
from ...._base.wording import Message
from ...._covariance.evidence.pairs import Evidence
from ...._runtime import progress
from ...._solving.joint.problem import JointProblem, JointSolution
from ...._solving.joint.proximal import FUSED, GROUP, JointPenalty
from ...._solving.on_graph.fitting import fit_on_graph
from ...._solving.solvers.referee import Settings
from ..tuning import (
    SAME_SCORE,
    SEARCH_TOL,
    SearchAxis,
    credited_rows,
    falling_shares,
    graph_cost,
    log_choose,
    nested_walk,
)

# The usual levels reach 0.004 of the largest. A walk passes them only while it gains.
_LEVELS = falling_shares(0.88)
_USUAL_LEVELS = 44
_MOST_DOUBLINGS = 20  # A millionfold, as far as any grid goes.
# From strong sharing to none: beta's part of a group penalty, and its ratio to alpha in a fused one.
_GROUP_SHARES = (1.0, 0.8, 0.55, 0.3, 0.0)
_FUSED_RATIOS = (3.0, 1.0, 0.4, 0.15, 0.0)
# These bound the time of one point, of which a search scores dozens.
_LARGEST_COMPONENT = 500
_REFIT_STEPS = 500
_SCORE_TOL = 0.02  # In deviance.


def chosen_solution(
    problem: JointProblem, evidence: list[Evidence], kind: int, alpha: float | None, beta: float | None
) -> JointSolution:
    """The best-scoring solution, to the search's tolerance. A penalty that is not None stays as it is."""
    with progress.task("Choosing the penalties") as task:
        search = _Search(problem, evidence, task)
        grid = _grid(kind, alpha, beta, problem.largest_entry(), len(evidence))
        outer, inner = nested_walk(
            lambda outer, inner: search.score(grid[outer][inner], limited=inner > 0),
            SearchAxis(len(grid), len(grid), 0, 2),
            SearchAxis(len(_LEVELS), _USUAL_LEVELS, 0, 3),
        )
        if search.best is None:
            return problem.solve(grid[0][0], SEARCH_TOL)
        at = grid[outer][inner]
        most_sharing = outer == 0 if alpha is None else inner == 0
        if beta is None and kind != GROUP and most_sharing and _groups_differ(search.best):
            search.double_until_equal(at)
    search.warn_if_held_back(grid[outer], inner, "alpha" if alpha is None and at.alpha else "beta")
    return search.best


class _Search:
    """Solves and scores one point after another, each from the last."""

    def __init__(self, problem: JointProblem, evidence: list[Evidence], task: progress.Task) -> None:
        self._problem = problem
        self._refitter = replace(problem, sources=[own.definite for own in evidence], max_iter=_REFIT_STEPS)
        self._task = task
        self._evidence = evidence
        self._rows = np.array([own.independent_rows for own in evidence])
        self.best: JointSolution | None = None
        self._last: JointSolution | None = None
        self._scores: dict[JointPenalty, float] = {}
        self._too_large: set[JointPenalty] = set()

    def score(self, penalty: JointPenalty, *, limited: bool = True) -> float:
        problem = self._problem
        rows = self._rows
        self._task.advance(detail=f"alpha {penalty.alpha:.3g}, beta {penalty.beta:.3g}")
        labels = problem.components(penalty)
        if limited and np.bincount(labels).max() > _LARGEST_COMPONENT:
            self._too_large.add(penalty)
            return math.inf
        try:
            last = self._last = problem.solve(penalty, SEARCH_TOL, self._last, labels)
            value = _complexity(last, rows) - self._gain(last)
        except UNSOLVABLE:
            return math.inf
        if value <= min(self._scores.values(), default=math.inf):  # The same graph, later, is shrunk less.
            self.best = last
        self._scores[penalty] = min(value, self._scores.get(penalty, value))
        return value

    def _gain(self, solution: JointSolution) -> float:
        """That of its refit, in deviance, over having no edges."""
        refitter = self._refitter
        tol = _SCORE_TOL / (refitter.p * self._rows.sum()) * refitter.weights.mean()
        # Where no value is tied, each group has its own refit, which is much quicker.
        if solution.penalty.kind == GROUP:
            settings = Settings("auto", tol, _REFIT_STEPS, quiet=True)
            fits = [
                fit_on_graph(source, own - diags_array(own.diagonal()) != 0, settings, refitter.n_jobs)
                for source, own in zip(refitter.sources, refitter.precisions(solution), strict=True)
            ]
            losses, precisions = np.array([fit.objective for fit in fits]), [fit.precision for fit in fits]
        else:
            refitted = refitter.refit(solution, tol)
            losses, precisions = refitter.losses(refitted), list(refitter.precisions(refitted))
        empty = solution._replace(labels=np.arange(refitter.p), answers=[])
        groups = zip(refitter.losses(empty) - losses, self._evidence, precisions, strict=True)
        return sum(gain * credited_rows(evidence, precision) for gain, evidence, precision in groups)

    def double_until_equal(self, penalty: JointPenalty) -> None:
        """Score ever larger values of a fusing beta, which has no more to do once the groups are equal."""
        for _ in range(_MOST_DOUBLINGS):
            penalty = penalty._replace(beta=2 * penalty.beta)
            if self.score(penalty) == math.inf or not (self._last and _groups_differ(self._last)):
                return

    def warn_if_held_back(self, path: list[JointPenalty], best: int, name: str) -> None:
        """Below position `best` of the falling path, the score must be seen to rise, or to level off."""
        remedy = "give smaller penalties yourself"
        warn_at_an_end([getattr(penalty, name) for penalty in path], best, smaller=remedy, name=name)
        for penalty in path[best + 1 :]:
            if penalty in self._too_large:
                cause = (
                    "The search ended at the size limit, so the graphs may lack real edges. "
                    f"A smaller {name} would join over {_LARGEST_COMPONENT:,} variables."
                )
                warn(Message(cause, remedy))
            if self._scores.get(penalty, math.inf) > self._scores[path[best]] + SAME_SCORE:
                return


def _groups_differ(solution: JointSolution) -> bool:
    return any(np.ptp(answer.primal.values, axis=0).any() for answer in solution.answers)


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


def _complexity(solution: JointSolution, rows: Array) -> float:
    """Pairs that are edges in any group, in which groups they are, and how many values are free."""
    parts = [answer.primal.values.T[answer.primal.values.any(axis=0)] for answer in solution.answers]
    values = np.concatenate([np.empty((0, len(rows))), *parts])
    p = len(solution.labels)
    count = len(rows)
    present = np.count_nonzero(values, axis=1)
    free = present.sum()
    if solution.penalty.kind != GROUP:
        ranked = np.sort(values, axis=1)
        free -= np.count_nonzero((ranked[:, 1:] == ranked[:, :-1]) & (ranked[:, 1:] != 0))
    # How many groups have each edge, under a uniform prior on the shares of those numbers; then which groups.
    sharing = gammaln(len(values) + count) - gammaln(count) - gammaln(np.bincount(present) + 1).sum()
    sharing += log_choose(count, present).sum()
    return graph_cost(p, float(rows.mean()), len(values), int(free), float(sharing))
