"""The extended BIC of a graph with some hidden factors, refitted without a penalty."""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from ...._base.types import Array
from ...._covariance.evidence.pairs import Evidence
from ...._covariance.sources.dense import DenseSource
from ...._covariance.stepwise import correlations_among
from ...._solving.on_graph.fitting import fit_on_graph
from ...._solving.solvers.referee import Settings
from ..tuning import credited_rows, graph_cost

# A score only ranks points, so the refit may be rough.
_MOST_ROUNDS = 8
_REFIT = Settings("auto", 1e-6, 200, quiet=True)


class Refitted(NamedTuple):
    """`marginal` is Theta - L, and `residual` what the factors leave of the correlations."""

    loss: float
    marginal: Array
    residual: Array


class Scorer:
    """Each `theta` is on the scale of the correlations. The empty graph with no factor scores zero."""

    def __init__(self, evidence: Evidence, n_jobs: int | None) -> None:
        self._evidence = evidence
        self._n = evidence.independent_rows
        self._p = evidence.source.p
        self._S = correlations_among(evidence.definite, np.arange(self._p))
        self._n_jobs = n_jobs

    def score(self, theta: Array, rank: int) -> float:
        n = self._n
        p = self._p
        edges = (int(np.count_nonzero(theta)) - p) // 2
        loadings = p * rank - rank * (rank - 1) // 2
        if edges + loadings > min(p * (p - 1) // 2, n * p // 4 + 1):  # More than the data could determine.
            return math.inf
        loss, marginal, _ = self._refitted(theta, rank)
        rows = credited_rows(self._evidence, scipy.sparse.csr_array(marginal))
        return rows * (loss - p) + graph_cost(p, n, edges, edges) + loadings * math.log(n)

    def _refitted(self, theta: Array, rank: int) -> Refitted:
        """With the same graph and rank, by turns: the best L for Theta, and an EM step for Theta."""
        graph = scipy.sparse.csr_array((theta != 0) & ~np.eye(self._p, dtype=bool))
        found = self._with_best_factors(theta, rank)
        for _ in range(_MOST_ROUNDS - 1 if rank else 1):
            before = found.loss
            fit = fit_on_graph(DenseSource(found.residual), graph, _REFIT, self._n_jobs)
            found = self._with_best_factors(fit.precision.toarray(), rank)
            if before - found.loss < 0.5 / self._n:
                break
        return found

    def _with_best_factors(self, theta: Array, rank: int) -> Refitted:
        S = self._S
        root = np.linalg.cholesky(theta)
        loss = float(np.vdot(S, theta) - 2 * np.log(root.diagonal()).sum())
        if not rank:
            return Refitted(loss, theta, S)
        values, vectors = scipy.linalg.eigh(root.T @ S @ root, subset_by_index=(self._p - rank, self._p - 1))
        values = np.maximum(values, 1.0)
        directions = scipy.linalg.solve_triangular(root.T, vectors) * np.sqrt(values - 1)
        loadings = root @ vectors * np.sqrt(1 - 1 / values)
        residual = S - directions @ directions.T
        return Refitted(
            loss - float(np.sum(values - 1 - np.log(values))),
            theta - loadings @ loadings.T,
            (residual + residual.T) / 2,
        )
