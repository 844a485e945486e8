"""The extended Bayesian information criterion (Foygel and Drton 2010), as R's qgraph defines it."""

import math
from dataclasses import replace

import numpy as np

from ..._base.checks import check_number
from ..._base.wording import argument
from ..._covariance.sources.dense import DenseSource
from ..._solving.results.fit import GraphFit
from ..._solving.results.precision_algebra import logdet
from ..._solving.screening.blocks import components_of
from .automatic.real_share import penalty_pairs
from .grid import AlphaGrid
from .path_search import PathSearch, Point
from .problem import Choice, GraphProblem, misfit, penalty_paid, trace

# qgraph's grid.
N_ALPHAS = 100
ALPHA_MIN_RATIO = 0.01
# A smaller alpha can lose a few edges. Stopping takes it that it keeps at least this share of them.
EDGES_KEPT = 0.8
# A run of this many points that lose ground ends a slow path.
_PATIENCE = 10


def checked_gamma(gamma: float | None) -> float:
    return 0.5 if gamma is None else check_number("gamma", gamma)


def edge_cost(n: float, p: int, gamma: float, edges: int = 1, values: int = 1) -> float:
    """What the criterion charges for naming so many edges and for estimating so many values."""
    return values * math.log(n) + 4 * gamma * edges * math.log(p)


class _EbicSearch(PathSearch):
    def __init__(self, problem: GraphProblem, gamma: float, threshold: bool, last_level: float) -> None:
        super().__init__(problem)
        self._n = problem.needs_n()
        self._cost = edge_cost(self._n, problem.source.p, gamma)
        self._floor = self._n * least_misfit(problem, last_level)
        self._threshold = threshold
        self._losses = 0

    def scored(self, fit: GraphFit) -> Point:
        cut = _thresholded(self.problem, fit) if self._threshold else fit
        if cut is None:
            return Point(fit.alpha, math.inf, 0)
        score = self._n * misfit(self.problem.penalty, cut) + self._cost * cut.n_edges
        return Point(fit.alpha, score, cut.n_edges)

    def beats_best(self, point: Point) -> bool:
        return point.score < self.best.score or self.best.score == math.inf

    def is_settled(self) -> bool:
        self._losses = self._losses + 1 if self._is_losing() else 0
        if self._floor + self._cost * EDGES_KEPT * self.points[-1].n_edges > self.best.score:
            return True
        return self._losses >= _PATIENCE and self.last_fit.n_edges > self.problem.source.p and self.is_slow()

    def _is_losing(self) -> bool:
        """Whether the criterion has just risen, or the edges since the best point repay under half their cost."""
        last = self.points[-1]
        if last is self.best:
            return False
        half_cost = 0.5 * self._cost * (last.n_edges - self.best.n_edges)
        return last.score >= self.points[-2].score or last.score - self.best.score > half_cost


def choose_by_ebic(problem: GraphProblem, grid: AlphaGrid, gamma: float, threshold: bool) -> Choice:
    """The grid never goes on, so that the choice is qgraph's."""
    levels = grid.levels
    n = problem.needs_n()
    search = _EbicSearch(problem, gamma, threshold, levels[-1])
    with search.running("EBIC", len(levels)):
        search.walk(levels)
    ending = search.report_failure()
    if search.error is None and len(search.points) < len(levels):
        ending = f" The criterion had settled after {len(search.points)} of them."
    fit = _thresholded(problem, search.best_fit) if threshold else search.best_fit
    if fit is None:
        raise ValueError(
            "No thresholded precision is positive definite; use larger alphas or threshold=False."
        )
    name = f"extended BIC (gamma = {gamma:g}, n = {n:,})" if gamma else f"BIC (n = {n:,})"
    explanation = f"Alpha = {fit.alpha:.4g} has the lowest {name} on a grid of {len(levels)}." + ending
    if threshold:
        explanation += " Small entries were set to zero before scoring, which the fit's gap reflects."
    if not fit.n_edges:
        explanation += (
            " No edge earns its cost while shrunk by the penalty; "
            + argument("criterion", "refit-ebic", flag="select")
            + " finds weaker edges without admitting noise."
        )
    complete = fit.n_edges == penalty_pairs(problem.penalty, problem.source.p)
    explanation += grid._replace(further=()).at_an_end(problem, fit.alpha, settled=complete)
    return search.choice(explanation)._replace(fit=fit)


def least_misfit(problem: GraphProblem, level: float) -> float:
    """A lower bound on tr(S Theta) - log det Theta along the path down to `level`; -inf if none is known."""
    source = problem.source
    penalty = problem.penalty
    if isinstance(source, DenseSource) and (source.n or 0) > source.p:
        try:  # No precision fits better than the inverse of S.
            return source.p + 2 * float(np.log(np.linalg.cholesky(source.matrix).diagonal()).sum())
        except np.linalg.LinAlgError:
            return -math.inf
    semidefinite = problem.table is not None and problem.table.plain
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
