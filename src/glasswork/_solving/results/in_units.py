"""A fit's precision in the data's units, with the hidden factors put back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._covariance.sources.reduced import shares_left
from .fit import GraphFit
from .precision_algebra import inverse, logdet

# A dense determinant of this size takes far less time than compiling the sparse one.
_DENSE_UP_TO = 500


@dataclass(frozen=True, eq=False)
class Margins:
    """What an estimate has lost, with a row for each of its columns. The fields are a saved format."""

    deviations: Array  # In the data's units.
    fitted: Array | None = None  # The variances in the estimate, unless they are one.
    loadings: Array | None = None  # The correlations with the hidden factors.
    fit: GraphFit | None = None  # Of the values as they stand, if that of their scores is no use.


class PrecisionInUnits:
    """The covariance is inv(K) + L L', and so the precision is K - U U'. Only K is p x p, and it is sparse."""

    def __init__(self, graph: GraphFit, margins: Margins | None = None) -> None:
        p = len(graph._column_labels)
        margins = margins or Margins(np.ones(p))
        fit = margins.fit or graph._predictive
        self._labels = fit._column_labels
        loadings = np.empty((p, 0)) if margins.loadings is None else margins.loadings
        fitted = 1.0 if margins.fitted is None else margins.fitted
        if fit is not graph and p <= _DENSE_UP_TO:  # Its solver stops with the variances nearly met.
            fitted = np.linalg.inv(fit._by_column.toarray()).diagonal()
        scales = np.sqrt(fitted / shares_left(loadings)) / margins.deviations
        self.K = csr_array(fit._by_column.copy())
        self.K.data *= np.repeat(scales, np.diff(self.K.indptr)) * scales[self.K.indices]
        self.L = loadings * margins.deviations[:, None]

    @cached_property
    def _signals(self) -> Array:
        """The Cholesky factor of I + L'K L."""
        return np.linalg.cholesky(np.eye(self.L.shape[1]) + self.L.T @ (self.K @ self.L))

    @cached_property
    def U(self) -> Array:
        return np.linalg.solve(self._signals, (self.K @ self.L).T).T

    def precision(self) -> Array:
        return np.asarray(self.K.toarray() - self.U @ self.U.T)

    def covariance(self) -> Array:
        return np.asarray(inverse(self.K, self._labels).toarray() + self.L @ self.L.T)

    def among(self, columns: Array) -> Array:
        """That block of the precision."""
        return np.asarray(self.K[columns][:, columns].toarray() - self.U[columns] @ self.U[columns].T)

    def times(self, rows: Array) -> Array:
        return np.asarray(rows @ self.K - (rows @ self.U) @ self.U.T)

    def logdet(self) -> float:
        is_small = len(self._labels) <= _DENSE_UP_TO
        own = np.linalg.slogdet(self.K.toarray())[1] if is_small else logdet(self.K, self._labels)
        return float(own - 2 * np.log(self._signals.diagonal()).sum())
