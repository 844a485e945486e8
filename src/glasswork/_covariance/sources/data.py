"""The covariance of a dense table, computed from the table as it is asked for."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base.types import Array, Names, Sparse
from ..._kernels.aligned import aligned_empty
from ..._runtime.parallel import check_cancelled
from . import quantised
from .products import packed, paired_products, products
from .source import Source, Tile
from .standardising import first_fault, scales_and_variances, set_variances, standardise

_CHUNK_CELLS = 1 << 19
_TILE_WIDTH = 512
_PANEL_CELLS = _PAIRED_CELLS = 1 << 22
# Above this many rows the rounding bound of float32 sums is too wide to rule much out.
_MOST_ROWS_FOR_FLOAT32 = 1 << 16
# Likewise for bytes, whose error must stay below the spread of chance correlations,
# or below their distance from what is sought.
_MOST_ROWS_FOR_BYTES, _WIDEST_SLACKS, _CHANCE_DEVIATIONS = 1024, (0.04, 0.1), 3.7
# A small table's standardised columns are kept.
_KEPT_CELLS = 1 << 22
_MOST_UNIT_CELLS = 1 << 28  # A gigabyte.


class DataSource(Source):
    """S_ij = scale_i scale_j z_i'z_j, where z_i is column i of X, centred and of unit length.

    X keeps its own type and may be a memory map: columns are standardised a few at a time.
    `weights`, if given, are one a row and sum to one.
    """

    _bytes: quantised.Quantised | None = None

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
        root_weights = np.ones(n) if weights is None else np.sqrt(weights)
        for part in [slice(0, p)] if n * p <= _KEPT_CELLS else _column_chunks(n, p):
            columns = np.array(X[:, part], np.float64, order="C")
            standardise(
                columns, root_weights, center, self._means[part], lengths[part], np.empty(columns.shape[1])
            )
            if not np.isfinite(lengths[part]).all():
                raise first_fault(X, part.start + int(np.argmin(np.isfinite(lengths[part]))), names)
        self._kept = columns if n * p <= _KEPT_CELLS else None
        deviations = lengths / np.sqrt(n) if weights is None else lengths
        self._scale, variances = scales_and_variances(deviations, names, standardize)
        self._to_unit = np.divide(1.0, lengths, out=np.zeros(p), where=lengths > 0)
        self.location = self._means, deviations if standardize else np.ones(p)
        super().__init__(variances, n, names)

    def _unit_columns(self, index: Array | slice) -> Array:
        if self._kept is not None:
            return np.ascontiguousarray(self._kept[:, index])
        columns = np.subtract(self._data[:, index], self._means[index], dtype=np.float64, order="C")
        columns *= self._to_unit[index]
        if self._root_weights is not None:
            columns *= self._root_weights
        return np.asarray(columns)

    def block(self, rows: Array, columns: Array) -> Array:
        left = packed(self._unit_columns(rows))
        right = left if columns is rows else packed(self._unit_columns(columns))
        block = products(left, right, self._scale[rows], self._scale[columns])
        set_variances(block, rows, columns, self.variances)
        return block

    def square(self, index: Array) -> tuple[Array, Array]:
        """A solver can do without the last bit, so this uses BLAS, unless one call would keep Ctrl-C waiting."""
        size = len(index)
        if size * size * len(self._data) > 2e10:
            return super().square(index)
        whole = self._kept is not None and size == self.p
        columns = self._unit_columns(slice(None) if whole else index)
        scale = self._scale if whole else self._scale[index]
        if (scale != 1).any():
            columns = columns * scale
        # Given one array twice NumPy computes a triangle and mirrors it, which is the slower way with few rows.
        right = columns.copy() if 4 * len(columns) < size else columns
        return columns.T @ right, index if whole else np.arange(size)

    def entries(self, rows: Array, columns: Array) -> Array:
        values, place = np.empty(len(rows)), np.empty(self.p, np.int64)
        width = max(64, _PAIRED_CELLS // len(self._data))
        groups = rows // width * self.p + columns // width
        order = np.argsort(groups, kind="stable")
        for part in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            check_cancelled()
            down, across, needed = rows[part], columns[part], np.zeros(self.p, bool)
            needed[down] = needed[across] = True
            index = np.flatnonzero(needed)
            place[index], by_variable = np.arange(len(index)), np.empty((len(index), len(self._data)))
            for chunk in _column_chunks(len(self._data), len(index), 1 << 16):
                by_variable[chunk] = self._unit_columns(index[chunk]).T
            values[part] = paired_products(by_variable, place[down], place[across])
        return values * (self._scale[rows] * self._scale[columns])

    def _narrow(self, index: Array) -> None:
        self._kept = None
        self._data = np.asarray(self._data[:, index])
        self._means, self._scale, self._to_unit = self._means[index], self._scale[index], self._to_unit[index]

    def content(self) -> Iterator[Array]:
        yield self._scale
        for part in _column_chunks(*self._data.shape):
            yield self._unit_columns(part)

    def strip_height(self) -> int:
        # Tall strips spread the cost of standardising each column; short ones balance the load.
        return (
            int(np.clip(min(self.p // 16, _PANEL_CELLS // len(self._data)), 256, 4096))
            // quantised.GROUP
            * quantised.GROUP
        )

    def tiles(self, start: int, stop: int, *, exact: bool = False, sought: float = 0.0) -> Iterator[Tile]:
        n = len(self._data)
        if exact or n > _MOST_ROWS_FOR_FLOAT32 or self.p <= 256:
            yield from super().tiles(start, stop)
            return
        # Rounding two unit vectors and summing n products moves their inner product by less than this.
        float_slack = 1.01 * (n + 4) * 2.0**-24
        rows = self._unit_columns(slice(start, stop))
        rough_rows = rows.astype(np.float32).T
        in_bytes = (
            quantised.available()
            and n <= _MOST_ROWS_FOR_BYTES
            and (stop - start) % quantised.GROUP == start % quantised.GROUP == 0
        )
        byte_rows = quantised.quantised(rows, unsigned=True) if in_bytes else None
        widest = float(
            np.clip(sought / max(self.variances.max(), 1e-300) - _CHANCE_DEVIATIONS / n**0.5, *_WIDEST_SLACKS)
        )
        buffer = aligned_empty(((stop - start) * _TILE_WIDTH,), np.float32)
        for first in range(start, self.p, _TILE_WIDTH):
            part = slice(first, min(first + _TILE_WIDTH, self.p))
            values = buffer[: (stop - start) * (part.stop - first)].reshape(stop - start, -1)
            if byte_rows is not None and part.stop - first == _TILE_WIDTH:
                byte_columns = self._in_bytes().part(part)
                down, across = quantised.error_bounds(byte_rows, byte_columns)
                slack = float(down.max() + across.max())
                # Only those who seek large entries go by each one's own slack.
                if slack < widest or (
                    widest > _WIDEST_SLACKS[0] and down.mean() + across.mean() < widest / 2
                ):
                    quantised.multiply(byte_rows, byte_columns, values)
                    yield Tile(first, values, slack, rows, self._unit_columns, self._scale, (down, across))
                    continue
            np.matmul(rough_rows, self._unit_columns(part).astype(np.float32), out=values)
            yield Tile(first, values, float_slack, rows, self._unit_columns, self._scale)

    def _in_bytes(self) -> quantised.Quantised:
        """Every strip needs the columns to its right, so they are rounded once."""
        with vars(self).setdefault("_rounding", threading.Lock()):
            if self._bytes is None:
                firsts = range(0, self.p - self.p % quantised.GROUP, 4 * _TILE_WIDTH)
                parts = (slice(first, min(first + firsts.step, firsts.stop)) for first in firsts)
                self._bytes = quantised.joined(
                    [quantised.quantised(self._unit_columns(part), unsigned=False) for part in parts]
                )
            return self._bytes

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_bytes", "_rounding")}

    def times(self, index: Array, coefficients: Sparse) -> Array:
        scaled = coefficients.multiply(self._scale[index]).tocsc()
        parts = _column_chunks(len(self._data), len(index), _PANEL_CELLS)
        combined = np.zeros((scaled.shape[0], len(self._data)))
        for part in parts:
            combined += scaled[:, part] @ self._unit_columns(index[part]).T
        product = np.empty((len(combined), self.p))
        for part in _column_chunks(*self._data.shape):
            product[:, part] = combined @ self._unit_columns(part)
        product *= self._scale
        return product

    def unit_rows(self, index: Array) -> Array | None:
        n = len(self._data)
        if n * len(index) > _MOST_UNIT_CELLS:
            return None
        rows = np.empty((len(index), n), np.float32)
        for part in _column_chunks(n, len(index)):
            rows[part] = self._unit_columns(index[part]).T
        return rows


def _column_chunks(n: int, p: int, cells: int = _CHUNK_CELLS) -> Iterator[slice]:
    width = max(8, cells // n)
    return (slice(first, first + width) for first in range(0, p, width))
