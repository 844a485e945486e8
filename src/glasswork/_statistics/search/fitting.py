"""The fit on the graph that a search reports: no penalty on its edges, and a ridge only where it must have one."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base.errors import NoOptimumError, TooLargeError
from ..._base.types import Array
from ..._covariance.sources.dense import HELD_UP_TO, holding
from ..._covariance.sources.source import Source
from ..._solving.on_graph.solver import factored_fit
from ..._solving.problem.penalty import Penalty
from ..._solving.results.fit import GraphFit
from ..._solving.running.fitting import job_fits
from ..._solving.running.on_threads import Job
from ..._solving.running.small_problems import small_fits
from ..._solving.screening.blocks import components_of
from ..selection.problem import GraphProblem

# The share of its variance that is added to a variable which its neighbours determine, and whose precision is infinite.
RIDGE = 0.01
# If there is still no optimum, as an indefinite estimate may have none, every variable gets one of these.
_RIDGES_FOR_ALL = (0.0, RIDGE, 0.04, 0.16, 0.64, 2.56, 10.0)

# Up to this many variables, and from this mean degree, sweeps over W are quicker than factorising.
SMALL_UP_TO = 64
_DENSE_FROM = 20


class Fitted(NamedTuple):
    fit: GraphFit
    ridge_for_all: float


def fit_on(problem: GraphProblem, first: Array, second: Array, determined: Array) -> Fitted:
    """On the edges between those variables, given once each."""
    upper = csr_array((np.ones(len(first), bool), (first, second)), problem.source.shape)
    graph = csr_array(upper + upper.T)
    for ridge in _RIDGES_FOR_ALL:
        ridges = np.full(problem.source.p, ridge)
        ridges[determined] = max(ridge, RIDGE)
        if (fit := _fit_with(problem, graph, ridges)) is not None:
            return Fitted(fit, ridge)
    raise NoOptimumError("No positive definite matrix comes near the estimate on the edges that were found.")


def _fit_with(problem: GraphProblem, graph: csr_array, ridges: Array) -> GraphFit | None:
    """None if there is no optimum. Where S is held, the general solvers have the last word on that."""
    source = problem.source
    if source.p > HELD_UP_TO:
        try:
            return factored_fit(source, graph, ridges, problem.settings.tol)
        except TooLargeError:
            # A penalty on the diagonal is a ridge. This one also falls on an edge between two variables that have it.
            return _swept_fit(
                problem, source, Penalty(1.0, ridges * source.variances, diagonal=True, free=graph)
            )
    if source.p <= SMALL_UP_TO and (fit := _small_fit(problem, graph, ridges)) is not None:
        return fit
    if graph.nnz <= _DENSE_FROM * source.p:
        fit = factored_fit(source, graph, ridges, problem.settings.tol)
        if fit is not None:
            return fit
    return _swept_fit(problem, _ridged(source, ridges), Penalty(0.0, free=graph))


def _ridged(source: Source, ridges: Array) -> Source:
    return holding(source.whole() + np.diag(ridges * source.variances), source)


def _small_fit(problem: GraphProblem, graph: csr_array, ridges: Array) -> GraphFit | None:
    """By the kernel that found the start, so that a first search has less to compile."""
    p = problem.source.p
    penalty = Penalty(1.0, np.zeros((p, p)), zeros=~(graph.toarray() | np.eye(p, dtype=bool)))
    return next(small_fits(_ridged(problem.source, ridges), penalty, [1.0], problem.settings), None)


def _swept_fit(problem: GraphProblem, source: Source, penalty: Penalty) -> GraphFit | None:
    labels = components_of(penalty.free)
    job = Job(source, penalty, [penalty.level], lambda _: labels, problem.settings, n_jobs=problem.n_jobs)
    try:
        return next(job_fits(job))
    except NoOptimumError:
        return None
