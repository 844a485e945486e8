"""The covariance of a dense table, computed from the table as it is asked for."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._types import Array
from .products import packed, products
from .source import Covariance, Names, Tile, describe_variable

_CHUNK_CELLS = 1 << 19
_TILE_CELLS = 1 << 19
_PANEL_CELLS = 1 << 22
# Above this many rows the rounding bound of float32 sums is too wide to rule much out.
_MOST_ROWS_FOR_FLOAT32 = 1 << 16


class DataCovariance(Covariance):
    """S_ij = scale_i scale_j z_i'z_j, where z_i is column i of X, centred and of unit length.

    X keeps its own type and may be a memory map: columns are standardised a few at a time.
    `weights`, if given, are one a row and sum to one.
    """

    def __init__(
        self,
        X: Array,
        names: Names | None,
        *,
        standardize: bool,
        weights: Array | None = None,
        center: bool = True,
    ) -> None:
        n, p = X.shape
        self._data = X
        self._root_weights = None if weights is None else np.sqrt(weights)[:, None]
        self._means, lengths = np.zeros(p), np.empty(p)
        for part in _column_chunks(n, p):
            self._means[part], lengths[part] = self._moments(part, names, weights, center)
        deviations = lengths / np.sqrt(n) if weights is None else lengths
        self._scale, variances = scales_and_variances(deviations, names, standardize)
        self._to_unit = np.divide(1.0, lengths, out=np.zeros(p), where=lengths > 0)
        self._location = self._means, deviations if standardize else np.ones(p)
        super().__init__(variances, n, names)

    def _moments(
        self, part: slice, names: Names | None, weights: Array | None, center: bool
    ) -> tuple[Array, Array]:
        columns = np.array(self._data[:, part], np.float64, order="C")
        if not np.isfinite(columns).all():
            row, column = np.argwhere(~np.isfinite(columns))[0]
            raise not_finite_error(columns[row, column], row, describe_variable(names, part.start + column))
        means = np.zeros(columns.shape[1])
        if center:
            # Measured from one of its own values, a constant column has a mean that is exact.
            origin = columns[0 if weights is None else np.argmax(weights)]
            means = origin + np.average(columns - origin, axis=0, weights=weights)
            columns -= means
        if self._root_weights is not None:
            columns *= self._root_weights
        largest = np.abs(columns).max(axis=0)  # Dividing by it keeps squares from overflowing.
        columns /= np.where(largest > 0, largest, 1.0)
        return means, largest * np.sqrt(np.einsum("ij,ij->j", columns, columns))

    def _unit_columns(self, index: Array | slice) -> Array:
        columns = np.subtract(self._data[:, index], self._means[index], dtype=np.float64, order="C")
        columns *= self._to_unit[index]
        if self._root_weights is not None:
            columns *= self._root_weights
        return np.asarray(columns)

    def _block(self, rows: Array, columns: Array) -> Array:
        left = packed(self._unit_columns(rows))
        right = left if columns is rows else packed(self._unit_columns(columns))
        block = products(left, right, self._scale[rows], self._scale[columns])
        set_variances(block, rows, columns, self._variances)
        return block

    def _subset(self, index: Array) -> Covariance:
        subset = copy.copy(self)
        Covariance.__init__(subset, self._variances[index], self.n, self._names_at(index))
        subset._location = None
        subset._data = np.asarray(self._data[:, index])
        subset._means, subset._scale, subset._to_unit = (
            self._means[index],
            self._scale[index],
            self._to_unit[index],
        )
        return subset

    def _content(self) -> Iterator[Array]:
        yield self._scale
        for part in _column_chunks(*self._data.shape):
            yield self._unit_columns(part)

    def _strip_height(self) -> int:
        # Tall strips spread the cost of standardising each column; short ones balance the load.
        return int(np.clip(min(self._p // 16, _PANEL_CELLS // len(self._data)), 256, 4096)) // 16 * 16

    def _tiles(self, start: int, stop: int, *, exact: bool = False) -> Iterator[Tile]:
        n = len(self._data)
        if exact or n > _MOST_ROWS_FOR_FLOAT32 or self._p <= 256:
            yield from super()._tiles(start, stop)
            return
        # Rounding two unit vectors and summing n products moves their inner product by less than this.
        slack = 1.01 * (n + 4) * 2.0**-24
        rows = self._unit_columns(slice(start, stop))
        rough_rows = rows.astype(np.float32).T
        width = int(np.clip(_TILE_CELLS // (stop - start), 256, 512))
        buffer = np.empty((stop - start) * width, np.float32)
        for first in range(start, self._p, width):
            columns = self._unit_columns(slice(first, first + width))
            values = buffer[: (stop - start) * columns.shape[1]].reshape(stop - start, -1)
            np.matmul(rough_rows, columns.astype(np.float32), out=values)
            yield Tile(first, values, slack, rows, columns, self._scale)

    def _times(self, index: Array, coefficients: Any) -> Array:
        combined = coefficients @ (self._unit_columns(index) * self._scale[index]).T
        product = np.empty((len(combined), self._p))
        for part in _column_chunks(*self._data.shape):
            product[:, part] = combined @ self._unit_columns(part)
        product *= self._scale
        return product


def scales_and_variances(deviations: Array, names: Names | None, standardize: bool) -> tuple[Array, Array]:
    """What turns correlations into the entries of S, and its diagonal."""
    if standardize:
        if not deviations.all():
            name = describe_variable(names, int(np.argmin(deviations)))
            raise ValueError(
                f"{name[0].upper()}{name[1:]} is constant, so it has no correlations; drop that column."
            )
        return np.ones_like(deviations), np.ones_like(deviations)
    extreme = (deviations > 1e150) | ((deviations < 1e-150) & (deviations > 0))
    if extreme.any():
        name = describe_variable(names, int(np.argmax(extreme)))
        raise ValueError(f"The variance of {name} is beyond floating point; rescale it or use correlation().")
    return deviations, deviations**2


def set_variances(block: Array, rows: Array, columns: Array, variances: Array) -> None:
    """Put the exact variances where a block meets the diagonal of S."""
    for i in np.flatnonzero(np.isin(rows, columns)):
        block[i, columns == rows[i]] = variances[rows[i]]


def not_finite_error(value: float, row: int, variable: str) -> ValueError:
    if np.isnan(value):
        return ValueError(
            f"X has a missing value (NaN) in row {row + 1} of {variable}. "
            'Say how to treat gaps: missing="pairwise", "complete" or "mean".'
        )
    return ValueError(f"X holds infinity in row {row + 1} of {variable}; remove or replace it.")


def _column_chunks(n: int, p: int) -> Iterator[slice]:
    width = max(8, _CHUNK_CELLS // n)
    return (slice(first, first + width) for first in range(0, p, width))
