"""The covariance of a sparse table, centred without filling it in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from ..._base.types import Array, Names, Sparse
from ..._kernels.compilation import exact_kernel
from ..._runtime.parallel import check_cancelled
from .source import Source, describe_variable
from .standardising import not_finite_error, scales_and_variances, set_variances


class SparseSource(Source):
    """S_ij = scale_i scale_j (x_i'x_j - offset_i offset_j), with columns scaled to unit centred length."""

    def __init__(
        self,
        X: Sparse,
        names: Names | None,
        *,
        standardize: bool,
        weights: Array | None = None,
        center: bool = True,
    ) -> None:
        if X.dtype.kind not in "biuf":
            raise ValueError(f"X must hold real numbers; got values of type {X.dtype}.")
        columns = scipy.sparse.csc_array(X, dtype=np.float64, copy=True)
        columns.sum_duplicates()
        n, p = columns.shape
        if not np.isfinite(columns.data).all():
            at = int(np.argmin(np.isfinite(columns.data)))
            column = int(np.searchsorted(columns.indptr, at, side="right")) - 1
            raise not_finite_error(columns.data[at], columns.indices[at], describe_variable(names, column))
        weights = np.full(n, 1 / n) if weights is None else weights
        centre = weights @ columns if center else np.zeros(p)
        # Measured in a power of two near its largest value, a column's squares neither overflow nor underflow.
        powers = np.frexp(abs(columns).max(axis=0).toarray().ravel())[1]
        columns.data = np.ldexp(columns.data, -np.repeat(powers, np.diff(columns.indptr)))
        if center:
            columns = _centre_full_columns(columns, weights)
        means = weights @ columns if center else np.zeros(p)
        columns.data *= np.sqrt(weights)[columns.indices]
        lengths = np.sqrt(np.maximum(columns.power(2).sum(axis=0) - means**2, 0.0))
        deviations = np.ldexp(lengths, powers)
        self._scale, variances = scales_and_variances(deviations, names, standardize)
        to_unit = np.divide(1.0, lengths, out=np.zeros(p), where=lengths > 0)
        columns.data *= np.repeat(to_unit, np.diff(columns.indptr))
        self._columns, self._offsets = columns, means * to_unit
        self.location = centre, deviations if standardize else np.ones(p)
        super().__init__(variances, n, names)

    def block(self, rows: Array, columns: Array) -> Array:
        left, right = self._columns[:, rows], self._columns[:, columns].tocsr()
        left.sort_indices()
        by_column, by_row = _parts(left), _parts(right)
        block = np.zeros((len(rows), len(columns)))
        for first in range(0, len(rows), 64):
            check_cancelled()
            _add_products(*by_column, *by_row, first, block[first : first + 64])
            part = block[first : first + 64]
            part -= np.outer(self._offsets[rows[first : first + 64]], self._offsets[columns])
            np.clip(part, -1.0, 1.0, out=part)
            part *= np.outer(self._scale[rows[first : first + 64]], self._scale[columns])
        set_variances(block, rows, columns, self.variances)
        return block

    def _narrow(self, index: Array) -> None:
        self._columns, self._offsets = self._columns[:, index], self._offsets[index]
        self._scale = self._scale[index]

    def content(self) -> Iterator[Array]:
        yield from (self._scale, self._offsets, *_parts(self._columns))

    def strip_height(self) -> int:
        return 1024

    def times(self, index: Array, coefficients: Sparse) -> Array:
        scaled = coefficients.multiply(self._scale[index]).tocsr()
        combined = (self._columns[:, index] @ scaled.T).toarray()
        product = (self._columns.T @ combined).T - np.outer(scaled @ self._offsets[index], self._offsets)
        return np.ascontiguousarray(product * self._scale)


def _centre_full_columns(columns: Sparse, weights: Array) -> Any:
    """Centre outright the columns that are mostly filled: taking their means off later would cancel digits."""
    filled = weights @ (columns != 0) > 0.5
    if not filled.any():
        return columns
    dense = columns[:, filled].toarray()
    dense -= dense[np.argmax(weights)].copy()
    dense -= weights @ dense
    joined = scipy.sparse.hstack([columns[:, ~filled], scipy.sparse.csc_array(dense)], format="csc")
    return joined[:, np.argsort(np.argsort(filled, kind="stable"))]


def _parts(matrix: Sparse) -> tuple[Array, Array, Array]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data


@exact_kernel
def _add_products(
    column_starts: Array,
    rows: Array,
    column_values: Array,
    row_starts: Array,
    columns: Array,
    row_values: Array,
    first: int,
    out: Array,
) -> None:
    """out += left[:, first:]' right, each entry summed in row order, so it rounds the same in any block."""
    for i in range(len(out)):
        for a in range(column_starts[first + i], column_starts[first + i + 1]):
            for b in range(row_starts[rows[a]], row_starts[rows[a] + 1]):
                out[i, columns[b]] += column_values[a] * row_values[b]
