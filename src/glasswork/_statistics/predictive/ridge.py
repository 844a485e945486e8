"""A ridge on the search's own edges, for tables so wide or smooth that a lasso would take as long as the search."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..._base.types import Array
from ..._solving.categories.columns import by_variable
from ..._solving.on_graph.fitting import fit_on_graph
from ..._solving.results.edge_tables import symmetric, upper_entries
from ..._solving.results.fit import GraphFit
from ..search.finding import SearchOutcome
from ..search.fitting import RIDGE
from ..selection.problem import GraphProblem
from .predictability import growth_of_errors

_TOL = (
    1e-4  # The duality gap, which is in deviance a cell. The ridges change that by a hundred times as much.
)
# Where neighbours leave the typical variable less of its variance, a lasso takes hundreds of sweeps at any penalty that
# is small enough, and predicts no better.
_SMOOTH = 0.005


def is_smooth(problem: GraphProblem, found: SearchOutcome) -> bool:
    return bool(np.median(_shares_left(problem, found)) < _SMOOTH)


def _shares_left(problem: GraphProblem, found: SearchOutcome) -> Array:
    left = 1 / (found.fit._by_column.diagonal() * problem.source.variances)
    return np.asarray(left[problem.evidence.starts[:-1]])


def ridged_fit(problem: GraphProblem, found: SearchOutcome) -> GraphFit:
    """Each variance is raised by the error that new rows add to its regression, and then scaled back."""
    source, starts = problem.source, problem.evidence.starts
    growth = growth_of_errors(found.fit, found.pairs, 1.0, problem.evidence)
    ridges = np.minimum(_shares_left(problem, found) * (growth - 1), 1.0) + found.ridge_for_all
    ridges[found.determined] += RIDGE
    first, second, _ = upper_entries(found.fit.precision)
    graph = symmetric(first, second, np.ones(len(first), bool), problem.p)
    fit = fit_on_graph(
        source, graph, replace(problem.settings, tol=_TOL), problem.n_jobs, ridges=ridges, far_reaching=True
    )
    scales = diags_array(np.sqrt(1 + ridges).repeat(np.diff(starts)))
    fit = replace(fit, precision=csr_array(scales @ fit._by_column @ scales).sorted_indices())
    return fit if fit._by_level is None else by_variable(fit, fit._by_level.blocks)
