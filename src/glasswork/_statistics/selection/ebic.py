"""The extended Bayesian information criterion (Foygel and Drton 2010), as R's qgraph defines it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.checks import check_number
from ..._base.wording import Message, argument
from ..._covariance.sources.dense import DenseSource
from ..._solving.results.fit import GraphFit
from ..._solving.results.precision_algebra import logdet
from ..._solving.screening.blocks import components_of
from ..._solving.solvers.small.levels import FIGURES
from ..._solving.solvers.small.workspace import Workspace
from .automatic.caveats import SLIGHTLY_INDEFINITE
from .automatic.criterion import edge_cost
from .automatic.real_share import penalty_pairs
from .doubts import USE_REFITS, is_too_dense, pairs_joined
from .grid import USUAL_GRID, GridOptions
from .path_search import PathSearch, Point
from .problem import Choice, GraphProblem, freedoms, misfit, penalty_paid, trace
from .repeating import fits_at, stacked
from .small_ebic import EDGES_KEPT, walk_each
from .way import RepeatedCriterion

# qgraph's grid.
N_ALPHAS = 100
ALPHA_MIN_RATIO = 0.01
# A run of this many points that lose ground ends a slow path.
_PATIENCE = 10
# Rows that are worth less than this share of their number add half as much again to a variance.
_FEWER = 2 / 3


class _EbicSearch(PathSearch):
    def __init__(self, problem: GraphProblem, gamma: float, threshold: bool, last_level: float) -> None:
        super().__init__(problem)
        self._n = problem.needs_n()
        self._cost = edge_cost(self._n, problem.p, gamma)
        self._floor = self._n * least_misfit(problem, last_level)
        self._threshold = threshold
        self._losses = 0

    def scored(self, fit: GraphFit) -> Point:
        cut = _thresholded(self.problem, fit) if self._threshold else fit
        if cut is None:
            return Point(fit.alpha, math.inf, 0)
        further_values = (freedoms(self.problem.source, cut.precision) - 1).sum()
        score = (
            self._n * misfit(self.problem, cut)
            + self._cost * cut.n_edges
            + further_values * math.log(self._n)
        )
        return Point(fit.alpha, score, cut.n_edges)

    def beats_best(self, point: Point) -> bool:
        return point.score < self.best.score or self.best.score == math.inf

    def is_settled(self) -> bool:
        self._losses = self._losses + 1 if self._is_losing() else 0
        if self._floor + self._cost * EDGES_KEPT * self.points[-1].n_edges > self.best.score:
            return True
        return self._losses >= _PATIENCE and self.last_fit.n_edges > self.problem.p and self.is_slow()

    def _is_losing(self) -> bool:
        """Whether the criterion has just risen, or the edges since the best point repay under half their cost."""
        last = self.points[-1]
        if last is self.best:
            return False
        half_cost = 0.5 * self._cost * (last.n_edges - self.best.n_edges)
        return last.score >= self.points[-2].score or last.score - self.best.score > half_cost


@dataclass(frozen=True)
class Ebic(RepeatedCriterion):
    gamma: float = 0.5
    threshold: bool = False
    grid: GridOptions = USUAL_GRID

    name = "ebic"
    in_methods = (
        f"was chosen by the extended Bayesian information criterion with gamma = {gamma:g} "
        "(Foygel & Drton, 2010)"
    )
    score = "extended BIC"
    least_ratio = ALPHA_MIN_RATIO

    def __post_init__(self) -> None:
        check_number("gamma", self.gamma)

    def choose(self, problem: GraphProblem) -> Choice:
        n = problem.needs_n()
        gamma = self.gamma
        if self.threshold and problem.source.blocks is not None:
            raise ValueError(
                "The threshold is for single entries, and a category has a block of them; leave it out."
            )
        # The grid never goes on, so that the choice is qgraph's.
        grid = self.grid.of(problem, N_ALPHAS, ALPHA_MIN_RATIO)._replace(further=())
        levels = grid.levels
        search = _EbicSearch(problem, gamma, self.threshold, levels[-1])
        with search.running("EBIC", len(levels)):
            search.walk(levels)
        ending = search.report_failure()
        if search.error is None and len(search.points) < len(levels):
            ending = f" The criterion had settled after {len(search.points)} of them."
        fit = _thresholded(problem, search.best_fit) if self.threshold else search.best_fit
        if fit is None:
            raise ValueError(
                "No thresholded precision is positive definite; use larger alphas or threshold=False."
            )
        name = f"extended BIC (gamma = {gamma:g}, n = {n:,})" if gamma else f"BIC (n = {n:,})"
        explanation = f"Alpha = {fit.alpha:.4g} has the lowest {name} on a grid of {len(levels)}." + ending
        if self.threshold:
            explanation += " Small entries were set to zero before scoring, which the fit's gap reflects."
        if not fit.n_edges:
            explanation += (
                " No edge earns its cost while shrunk by the penalty; "
                + argument("criterion", "refit-ebic", flag="select")
                + " finds weaker edges without admitting noise."
            )
        complete = fit.n_edges == penalty_pairs(problem.penalty, problem.p)
        explanation += grid.at_an_end(problem, fit.alpha, settled=complete)
        return search.choice(explanation)._replace(fit=fit)

    def warn_of_doubts(self, problem: GraphProblem, choice: Choice) -> None:
        """It also refuses a graph that an unbounded likelihood has filled."""
        evidence = problem.evidence
        n = problem.needs_n()
        cause = ""
        if evidence.shortfall > SLIGHTLY_INDEFINITE:
            cause = (
                f"The estimate is indefinite (least eigenvalue {-evidence.shortfall:.2g}), so the likelihood has no "
                f"bound, and the extended BIC can be lowered by false edges: it joins {pairs_joined(choice.fit)}."
            )
            if is_too_dense(problem, choice.fit):
                raise ValueError(Message(cause, USE_REFITS))
        elif evidence.weights is not None:
            cause = (
                "Some pairs have far less evidence than others, and the extended BIC credits them all alike."
            )
        elif evidence.gaussian_rows < _FEWER * n:
            cause = (
                f"Heavy tails, or rows that follow one another, make the {n:,} rows worth about "
                f"{evidence.gaussian_rows:,}. The extended BIC counts them all, and so admits false edges."
            )
        if cause:
            problem.caution(Message(cause, USE_REFITS))
        super().warn_of_doubts(problem, choice)

    def small_fits(self, problems: Sequence[GraphProblem]) -> dict[int, GraphFit]:
        return fits_at(problems, best_ebic_levels(problems, self.gamma))


def best_ebic_levels(problems: Sequence[GraphProblem], gamma: float) -> list[float | None]:
    """What `Ebic` takes from its usual grid; None where the small solver declines."""
    S, weights, own = stacked(problems)
    settings = problems[0].settings
    p = problems[0].source.p
    with np.errstate(divide="ignore", invalid="ignore"):
        joining = np.where(np.eye(p, dtype=bool) | (weights == 0), 0.0, np.abs(S) / weights)
    grids = joining.max(axis=(1, 2))[:, None] * np.geomspace(1, ALPHA_MIN_RATIO, N_ALPHAS)
    costs = np.array([edge_cost(problem.needs_n(), p, gamma) / problem.needs_n() for problem in problems])
    floors = np.array(
        [least_misfit(problem, grid[-1]) for problem, grid in zip(problems, grids, strict=True)]
    )
    best = np.zeros(len(problems))
    solved = np.zeros(len(problems), bool)
    work = np.empty((3, max(N_ALPHAS, FIGURES)))
    accuracy = settings.tol, settings.max_iter
    walk_each(Workspace.new(p), S, weights, own, grids, costs, floors, *accuracy, work, best, solved)
    return [level if found else None for level, found in zip(best.tolist(), solved, strict=True)]


def least_misfit(problem: GraphProblem, level: float) -> float:
    """A lower bound on tr(S Theta) - log det Theta along the path down to `level`; -inf if none is known."""
    source = problem.source
    penalty = problem.penalty
    if isinstance(source, DenseSource) and (source.n or 0) > source.p:
        try:  # No precision fits better than the inverse of S.
            return source.p + 2 * float(np.log(np.linalg.cholesky(source.matrix).diagonal()).sum())
        except np.linalg.LinAlgError:
            return -math.inf
    semidefinite = problem.table is not None and problem.table.plain and source.blocks is None
    if not semidefinite or penalty.weights is not None or not level or not source.variances.all():
        return -math.inf
    # The trace is positive, and W has at least the determinant of the feasible (1 - t) S + t diag(S).
    share = level / max(problem.forest.top(), level)
    return float(np.log(share * source.variances).sum())


def _thresholded(problem: GraphProblem, fit: GraphFit) -> GraphFit | None:
    """The fit without entries below Jankova and van de Geer's bound; None if that leaves it indefinite."""
    source = problem.source
    precision = fit.precision.copy()
    p = source.p
    deviations = np.sqrt(source.variances)
    rows = np.repeat(np.arange(p), np.diff(precision.indptr))
    sizes = np.abs(precision.data) * (deviations[rows] * deviations[precision.indices])
    small = (sizes < math.log(max(p * (p - 1) / 2, 1)) / math.sqrt(problem.needs_n())) & (
        rows != precision.indices
    )
    if not small.any():
        return fit
    precision.data[small] = 0.0
    precision.eliminate_zeros()
    cut = replace(fit, precision=precision, labels=components_of(precision))
    paid = penalty_paid(problem.penalty.at(fit.alpha), precision)
    objective = trace(source, cut) - logdet(precision, cut.labels) + paid
    if math.isnan(objective):
        return None
    gap = max(fit.gap + (objective - fit.objective) / p, 0.0)
    return replace(cut, objective=objective, gap=gap, converged=gap <= problem.settings.tol)
