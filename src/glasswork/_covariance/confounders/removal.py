"""Regressing covariates and principal components out of columns. Both are projections of the rows.

Rows are multiplied by the roots of their shares, so that inner products are weighted moments.
"""

from typing import Any

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.types import Array, Rectangle
from ..._runtime.parallel import check_cancelled
from .hidden import take_factors_out

_NEGLIGIBLE = 1e-9
_LARGEST_DIRECT = 300  # Beyond this size, Lanczos finds a few eigenvectors sooner.
_LARGEST_GRAM = 600
_CHUNK_CELLS = 1 << 20


def _centred(values: Array, shares: Array) -> tuple[Array, Array]:
    """Weighted columns of unit length, or of zeros if constant, and their standard deviations."""
    columns = np.subtract(values, values[0], dtype=np.float64)
    units = np.maximum(np.maximum(columns.max(axis=0), -columns.min(axis=0)), 1e-300)
    columns /= units
    columns -= shares @ columns
    columns *= np.sqrt(shares)[:, None]
    return columns, units * _normalise(columns, 0.0)


def _normalise(columns: Array, least: float) -> Array:
    lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    lengths[lengths <= least] = 0.0
    columns *= np.divide(1.0, lengths, out=np.zeros_like(lengths), where=lengths > 0)
    return np.asarray(lengths)


def basis_of(covariates: Array | None, shares: Array) -> Array:
    """Orthonormal columns that span the centred covariates. Repeated and constant ones add nothing."""
    if covariates is None or not covariates.size:
        return np.empty((len(shares), 0))
    left, sizes, _ = np.linalg.svd(_centred(covariates, shares)[0], full_matrices=False)
    return np.asarray(left[:, sizes > _NEGLIGIBLE])


def unit_residuals(values: Array, shares: Array, basis: Array, factors: int = 0) -> tuple[Array, Array]:
    """Weighted residuals of unit length, and their standard deviations. Zeros where nothing is left."""
    columns, deviations = _centred(values, shares)
    if basis.size:
        columns -= basis @ (basis.T @ columns)
        deviations *= _normalise(columns, _NEGLIGIBLE)
    if factors:
        scores = scores_of(columns, factors)
        columns -= scores @ (scores.T @ columns)
        deviations *= _normalise(columns, 1e-6)
    return columns, deviations


def residuals(values: Array, shares: Array, covariates: Array | None, factors: int = 0) -> Array:
    """In the units of `values`. A column with gaps is regressed on the rows that it has."""
    gaps = np.isnan(values)
    if not gaps.any():
        columns, deviations = unit_residuals(values, shares, basis_of(covariates, shares), factors)
        columns *= deviations
        columns /= np.sqrt(shares)[:, None]
        return columns
    result = np.full(values.shape, np.nan)
    if (is_whole := ~gaps.any(axis=0)).any():
        result[:, is_whole] = residuals(values[:, is_whole], shares, covariates)
    for j in np.flatnonzero(~is_whole & ~gaps.all(axis=0)):
        check_cancelled()
        seen = ~gaps[:, j]
        known = None if covariates is None else covariates[seen]
        result[seen, j] = residuals(values[seen, j, None], shares[seen] / shares[seen].sum(), known)[:, 0]
    return result


def given_hidden(values: Array, shares: Array, weights: Array) -> Array:
    """In the units of `values`, rows whose covariance is that given the hidden factors."""
    columns, deviations = _centred(values, shares)
    take_factors_out(columns, weights)
    columns *= deviations
    columns /= np.sqrt(shares)[:, None]
    return columns


def leading_eigenpairs(matrix: Any, count: int, tol: float = 1e-10) -> tuple[Array, Array]:
    """Of a symmetric array or linear operator, largest first."""
    import scipy.linalg
    import scipy.sparse.linalg

    size = matrix.shape[0]
    if (isinstance(matrix, np.ndarray) and size <= _LARGEST_DIRECT) or count >= size - 1:
        dense = matrix if isinstance(matrix, np.ndarray) else matrix @ np.eye(size)
        values, vectors = scipy.linalg.eigh(dense, subset_by_index=(size - count, size - 1))
    else:
        start = np.random.default_rng(0).standard_normal(size)
        values, vectors = scipy.sparse.linalg.eigsh(matrix, count, which="LA", v0=start, tol=tol)
    return values[::-1], vectors[:, ::-1]


def scores_of(columns: Any, count: int, tol: float = 1e-10) -> Array:
    """The leading left singular vectors of an array or linear operator."""
    import scipy.sparse.linalg

    n, p = columns.shape
    if min(n, p) > _LARGEST_GRAM:
        columns = scipy.sparse.linalg.aslinearoperator(columns)
    if n <= p:
        return leading_eigenpairs(columns @ columns.T, count, tol)[1]
    return np.asarray(np.linalg.qr(columns @ leading_eigenpairs(columns.T @ columns, count, tol)[1])[0])


class LazyColumns:
    """The weighted, centred columns of unit length of a sparse or mapped table, known only by their products."""

    def __init__(self, values: Rectangle, shares: Array, means: Array, deviations: Array) -> None:
        self._values, self._roots, self._means = values, np.sqrt(shares)[:, None], means
        self._to_unit = np.divide(1.0, deviations, out=np.zeros(len(means)), where=deviations > 0)[:, None]

    def correlations_with(self, basis: Array) -> Array:
        """Z' basis."""
        weighted = self._roots * basis
        if is_sparse(self._values):
            product = (weighted.T @ self._values).T - np.outer(self._means, weighted.sum(axis=0))
        else:
            product = sum(rows.T @ weighted[part] for part, rows in self._centred_rows())
        return np.asarray(product * self._to_unit)

    def combined(self, coefficients: Array) -> Array:
        """Z coefficients."""
        scaled = coefficients * self._to_unit
        if is_sparse(self._values):
            return np.asarray(self._roots * (self._values @ scaled - self._means @ scaled))
        return np.asarray(self._roots * np.vstack([rows @ scaled for _, rows in self._centred_rows()]))

    def residual_operator(self, basis: Array, shares_left: Array) -> Any:
        """What `unit_residuals` gives, as a linear operator."""
        import scipy.sparse.linalg

        n, p = self._values.shape
        scale = np.divide(1.0, np.sqrt(shares_left), out=np.zeros(p), where=shares_left > 0)[:, None]

        def projected(vectors: Array) -> Array:
            return np.asarray(vectors - basis @ (basis.T @ vectors))

        def forward(vectors: Array) -> Array:
            return projected(self.combined(scale * vectors.reshape(p, -1)))

        def backward(vectors: Array) -> Array:
            return np.asarray(scale * self.correlations_with(projected(vectors.reshape(n, -1))))

        return scipy.sparse.linalg.LinearOperator(
            (n, p), forward, backward, matmat=forward, rmatmat=backward, dtype=np.float64
        )

    def _centred_rows(self) -> Any:
        height = max(1, _CHUNK_CELLS // len(self._means))
        for first in range(0, self._values.shape[0], height):
            check_cancelled()
            part = slice(first, first + height)
            yield part, np.asarray(self._values[part]) - self._means
