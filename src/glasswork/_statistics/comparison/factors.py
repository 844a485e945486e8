"""Taking out hidden factors that are stronger in one group than in another.

Given the factors' scores, the correlations do not depend on how strong the factors are. They lack the scores' own
noise, so one estimate of that is added to every group's. What the scores' weights get wrong is then the same in all.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.dense import DenseSource, holding
from ..._covariance.table import Table
from ..factors.choice import hidden_factors
from ..selection.problem import GraphProblem

_RESCALINGS = 3  # Each leaves a small share of the last one's error in the units.
_LEAST_VARIANCE = 1e-6


class SharedFactors(NamedTuple):
    """Both are in the units that the variables have given the factors. `noise` is what the scores explain even then."""

    weights: Array
    noise: Array

    @classmethod
    def of(cls, tables: list[Table]) -> Self | None:
        """Those of the group that has the most factors, or the strongest."""
        if not (found := [(own.hidden, own) for own in tables if own.hidden is not None]):
            return None
        hidden, table = max(found, key=lambda own: (own[0].rank, np.sum(own[0].loadings ** 2)))
        deviations = np.sqrt((1 - np.sum(hidden.loadings**2, axis=1)).clip(_LEAST_VARIANCE))
        weights = hidden.weights * deviations[:, None]
        loadings = _loadings(np.asarray(table.source(strict=False)), weights)
        return cls(weights, loadings @ loadings.T)

    def taken_from(self, problem: GraphProblem) -> GraphProblem:
        covariances = problem.source.whole()
        variances = np.ones(len(covariances))  # Given the factors, in the units of `covariances`.
        for _ in range(_RESCALINGS + 1):
            units = np.sqrt(variances)
            loadings = _loadings(covariances, self.weights / units[:, None])
            left = (covariances.diagonal() - np.sum(loadings**2, axis=1)) / variances + self.noise.diagonal()
            variances = variances * left.clip(_LEAST_VARIANCE)
        given = covariances - loadings @ loadings.T + self.noise * np.outer(units, units)
        given /= np.outer(np.sqrt(variances), np.sqrt(variances))
        np.fill_diagonal(given.clip(-1, 1, out=given), 1.0)
        return replace(problem, source=holding(given, problem.source))


def rank_in_all(groups: list[Evidence]) -> int:
    """The number of factors in the groups' mean correlations. A factor that none shows clearly may still part them."""
    columns = groups[0].sampled
    rows = [own.gaussian_rows * float(own.efficiency.mean()) ** 2 for own in groups]
    mean = np.average([own.definite.block(columns, columns) for own in groups], axis=0, weights=rows)
    hidden = hidden_factors(Evidence(DenseSource(mean, max(round(sum(rows)), 2), None), None))
    return 0 if hidden is None else hidden.rank


def _loadings(covariances: Array, weights: Array) -> Array:
    """On the scores with those weights, which account for loadings @ loadings.T."""
    products = covariances @ weights
    variances, axes = np.linalg.eigh(weights.T @ products)
    return np.asarray(products @ axes / np.sqrt(np.abs(variances).clip(_LEAST_VARIANCE)))
