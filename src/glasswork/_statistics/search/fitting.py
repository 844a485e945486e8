"""The fit on the graph that a search reports: no penalty on its edges, and a ridge only where it must have one."""

import contextlib
from typing import NamedTuple

import numpy as np

from ..._base.errors import NoOptimumError
from ..._base.types import Array
from ..._solving.on_graph.fitting import fit_on_graph
from ..._solving.results.edge_tables import symmetric
from ..._solving.results.fit import GraphFit
from ..selection.problem import GraphProblem

# The share of its variance that is added to a variable which its neighbours determine, and whose precision is infinite.
RIDGE = 0.01
# If there is still no optimum, as an indefinite estimate may have none, every variable gets one of these.
_RIDGES_FOR_ALL = (0.0, RIDGE, 0.04, 0.16, 0.64, 2.56, 10.0)
# A duality gap that rounding can leave. It moves a partial correlation by about its root.
_NEAR_ENOUGH = 1e-4


class Fitted(NamedTuple):
    fit: GraphFit
    ridge_for_all: float


def fit_on(problem: GraphProblem, first: Array, second: Array, determined: Array) -> Fitted:
    """On the edges between those variables, given once each."""
    source = problem.source
    graph = symmetric(first, second, np.ones(len(first), bool), problem.p)
    for ridge in _RIDGES_FOR_ALL:
        ridges = np.full(problem.p, ridge)
        ridges[determined] = max(ridge, RIDGE)
        with contextlib.suppress(NoOptimumError):
            fit = fit_on_graph(
                source, graph, problem.settings, problem.n_jobs, ridges=ridges, far_reaching=True
            )
            if fit.converged or fit.gap < _NEAR_ENOUGH:
                return Fitted(fit, ridge)
    raise NoOptimumError("No positive definite matrix comes near the estimate on the edges that were found.")
