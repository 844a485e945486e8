"""Centred log-ratios of sparse counts. They are dense, but are held as a sparse table and a number for each row."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from ..._base.types import Array, Names, Sparse
from ..._pickles import Stored
from .source import Source
from .sparse import SparseSource
from .standardising import scales_and_variances, set_variances

# A variance is a difference here, so one that is a lesser share of its terms counts as none.
_LEAST_SHARE = 1e-12


class LogRatios(Stored):
    """`logarithms` less `offsets` in every column, with what a `Table` asks of a sparse matrix."""

    __array_ufunc__ = None  # So that NumPy leaves `array @ self` to this class.

    def __init__(self, logarithms: Sparse, offsets: Array) -> None:
        self.logarithms, self.offsets, self.shape = logarithms, offsets, logarithms.shape

    @classmethod
    def of(cls, logarithms: Sparse) -> "LogRatios":
        logarithms = scipy.sparse.csr_array(logarithms)
        return cls(logarithms, logarithms.sum(axis=1) / logarithms.shape[1])

    @property
    def ndim(self) -> int:
        return 2

    def __getitem__(self, key: Any) -> "LogRatios":
        return LogRatios(self.logarithms[key], self.offsets[key[0] if isinstance(key, tuple) else key])

    def __matmul__(self, right: Array) -> Array:
        return np.asarray(self.logarithms @ right - np.multiply.outer(self.offsets, right.sum(axis=0)))

    def __rmatmul__(self, left: Array) -> Array:
        return np.asarray(left @ self.logarithms - (left @ self.offsets)[..., None])

    def sum(self) -> float:
        return float(self.logarithms.sum() - self.shape[1] * self.offsets.sum())

    def toarray(self) -> Array:
        return np.asarray(self.logarithms.toarray() - self.offsets[:, None])

    def varying(self) -> Array:
        return np.asarray(LogRatioSource(self, None, standardize=False).variances > 0)


class LogRatioSource(Source):
    """scale_i scale_j (C_ij - h_i - h_j), where C is the covariance of the logarithms, and h_i is the covariance of
    column i with the offsets, less half their variance."""

    def __init__(
        self, X: LogRatios, names: Names | None, *, standardize: bool, weights: Array | None = None
    ) -> None:
        n, p = X.shape
        shares = np.full(n, 1 / n) if weights is None else weights
        self._inner: Source = SparseSource(X.logarithms, names, standardize=False, weights=weights)
        offsets = X.offsets - shares @ X.offsets
        spread = shares @ offsets**2
        self._halves = (shares * offsets) @ X.logarithms - spread / 2
        left = self._inner.variances - 2 * self._halves
        deviations = np.sqrt(np.where(left > _LEAST_SHARE * (self._inner.variances + spread), left, 0.0))
        units, variances = scales_and_variances(deviations, names, standardize)
        self._scale = np.divide(units, deviations, out=np.zeros(p), where=deviations > 0)
        self.location = shares @ X, deviations if standardize else np.ones(p)
        super().__init__(variances, n, names)

    def block(self, rows: Array, columns: Array) -> Array:
        block = self._inner.block(rows, columns)
        block -= np.add.outer(self._halves[rows], self._halves[columns])
        block *= np.multiply.outer(self._scale[rows], self._scale[columns])
        set_variances(block, rows, columns, self.variances)
        return block

    def _narrow(self, index: Array) -> None:
        self._inner = self._inner.subset(index)
        self._halves, self._scale = self._halves[index], self._scale[index]

    def content(self) -> Iterator[Array]:
        yield from (self._halves, self._scale, *self._inner.content())

    def strip_height(self) -> int:
        return self._inner.strip_height()

    def times(self, index: Array, coefficients: Sparse) -> Array:
        scaled = coefficients.multiply(self._scale[index]).tocsr()
        product = self._inner.times(index, scaled) - (scaled @ self._halves[index])[:, None]
        product -= np.outer(scaled @ np.ones(len(index)), self._halves)
        return np.asarray(product * self._scale)
