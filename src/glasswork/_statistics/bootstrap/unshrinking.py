"""Partial correlations that neither a penalty nor a missed edge has biased, for intervals that cover the truth."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._solving.categories.columns import by_variable
from ..._solving.results.edge_tables import upper_entries
from ..._solving.results.fit import GraphFit
from ..search.fitting import fit_on
from ..selection.problem import GraphProblem
from .graphs import Graph, graph_of

_MOST_COLUMNS = 500  # The step takes p^3, which beyond this outweighs a resample's fit.
_ALL_PAIRS_UP_TO = 100  # Variables. Every pair of 1,000 resamples then takes 80 MB.
# For each column. The second mends even an empty graph, but with fewer rows adds noise.
_ROWS_FOR_TWO_STEPS = 5


def unshrunken(problem: GraphProblem, fit: GraphFit, is_penalized: bool, wanted: Array) -> Graph:
    """It has at least the fit's edges; and unless the table is wide, the pairs with the `wanted` keys."""
    own = graph_of(fit).keys
    if is_penalized:
        settings = replace(problem.settings, quiet=True)
        edges = upper_entries(fit.precision)[:2]
        # With so few rows a lasso's graph may have hardly any optimum without a ridge, and be slow to reach it.
        ridged = np.arange(problem.p if problem.needs_n() <= problem.source.p else 0)
        fit = fit_on(replace(problem, settings=settings), *edges, ridged).fit
    if problem.source.p > _MOST_COLUMNS:
        return graph_of(fit)
    stepped = replace(fit, precision=csr_array(_towards_inverse(fit._by_column.toarray(), problem)))
    graph = graph_of(stepped if fit._by_level is None else by_variable(stepped, fit._by_level.blocks))
    return graph if problem.p <= _ALL_PAIRS_UP_TO else graph.among(np.union1d(own, wanted))


def _towards_inverse(precision: Array, problem: GraphProblem) -> Array:
    """M^-1 W M^-1, where W is the fit's covariance and M = (S + W) / 2.

    This is Newton's step from M^-1 to the inverse of S. What the graph lacks biases it only to second order, and unlike
    that inverse it stays steady as the columns approach the rows in number.
    """
    S = problem.evidence.definite.whole()
    deviations = np.sqrt(S.diagonal())
    units = np.outer(deviations, deviations)
    standard = precision * units
    for _ in range(1 + (problem.evidence.n >= _ROWS_FOR_TWO_STEPS * len(S))):
        half = np.linalg.inv(standard @ (S / units) + np.eye(len(S)))
        stepped = half @ standard @ half.T
        standard = 2 * (stepped + stepped.T)
    return np.asarray(standard / units)
