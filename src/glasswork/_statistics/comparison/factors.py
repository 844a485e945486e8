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
        return cls(weights, _explained(np.asarray(table.source(strict=False)), weights))

    def taken_from(self, problem: GraphProblem) -> GraphProblem:
        covariances = problem.source.whole()
        for _ in range(_RESCALINGS):
            covariances = _rescaled(covariances, self._given(covariances).diagonal())
        given = self._given(covariances)
        given = _rescaled(given, given.diagonal()).clip(-1, 1)
        np.fill_diagonal(given, 1.0)
        return replace(problem, source=holding(given, problem.source))

    def _given(self, covariances: Array) -> Array:
        return np.asarray(covariances - _explained(covariances, self.weights) + self.noise)


def rank_in_all(groups: list[Evidence]) -> int:
    """The number of factors in the groups' mean correlations. A factor that none shows clearly may still part them."""
    columns = groups[0].sampled
    rows = [own.gaussian_rows * float(own.efficiency.mean()) ** 2 for own in groups]
    mean = np.average([own.definite.block(columns, columns) for own in groups], axis=0, weights=rows)
    hidden = hidden_factors(Evidence(DenseSource(mean, max(round(sum(rows)), 2), None), None))
    return 0 if hidden is None else hidden.rank


def _explained(covariances: Array, weights: Array) -> Array:
    """What the scores with those weights account for."""
    variances, axes = np.linalg.eigh(weights.T @ covariances @ weights)
    loadings = covariances @ weights @ axes / np.sqrt(np.abs(variances).clip(_LEAST_VARIANCE))
    return np.asarray(loadings @ loadings.T)


def _rescaled(covariances: Array, variances: Array) -> Array:
    deviations = np.sqrt(variances.clip(_LEAST_VARIANCE))
    return np.asarray(covariances / np.outer(deviations, deviations))
