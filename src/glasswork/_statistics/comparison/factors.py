"""Hidden factors that load differently in each group, and are estimated anew in every resample.

Which part of a correlation is the factors' depends on the graph. So one graph, that of all the groups, decides it for
each: otherwise their graphs' chance differences would pass into the loadings, and back into every edge.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import scipy.linalg
import scipy.sparse

from ..._base.types import Array
from ..._covariance.sources.dense import holding
from ..._covariance.table import Table
from ..selection.problem import GraphProblem

_STEPS = 6  # Each multiplies the error of the loadings by about 1 / eigenvalue.
_LEAST_UNIQUENESS = 0.02
_RIDGE = 1e-9


class SharedFactors(NamedTuple):
    """The `precision` that the groups share given the factors, and the loadings from which each one's `start`."""

    precision: scipy.sparse.csr_array
    start: Array

    @classmethod
    def of(cls, tables: list[Table], like: GraphProblem, alpha: float) -> Self | None:
        """As many as the table has that has most."""
        if not (found := [table.hidden.loadings for table in tables if table.hidden is not None]):
            return None
        matrices = [np.asarray(table.source(strict=False)) for table in tables]
        pooled = np.average(matrices, axis=0, weights=[table.size() for table in tables])
        fit = replace(like, source=holding(pooled, like.source)).fit(alpha)
        return cls(fit.precision, max(found, key=lambda loadings: (loadings.shape[1], np.sum(loadings**2))))

    def taken_from(self, problem: GraphProblem) -> GraphProblem:
        """The likeliest loadings are the leading eigenvectors of the correlations, in the metric of the precision."""
        correlations = problem.source.whole()
        directions = loadings = self.start
        for _ in range(_STEPS):
            deviations = _unique_deviations(loadings)[:, None]
            weights = self.precision @ (directions / deviations) / deviations
            covariances = correlations @ weights
            metric = directions.T @ weights + _RIDGE * np.eye(weights.shape[1])
            values, axes = scipy.linalg.eigh(weights.T @ covariances, metric, check_finite=False)
            values = values.clip(1.0)
            directions = covariances @ axes / values
            loadings = directions * np.sqrt(values - 1)
        deviations = _unique_deviations(loadings)
        given = (correlations - loadings @ loadings.T) / np.outer(deviations, deviations)
        np.fill_diagonal(given, 1.0)
        return replace(problem, source=holding(given.clip(-1, 1), problem.source))


def _unique_deviations(loadings: Array) -> Array:
    return np.sqrt((1 - np.sum(loadings**2, axis=1)).clip(_LEAST_UNIQUENESS))
