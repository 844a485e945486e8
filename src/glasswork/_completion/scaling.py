"""Centring and scaling on the observed entries: x = mean + row + column + row scale * column scale * z.

Shrunken means add a slope for each row, on the popularity of the columns: some people like what few others rate.
"""

import math
import numbers
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._base.checks import check_choice
from .._base.types import Array

_CENTERS = ("mean", "rows", "columns", "both")
_SCALES = ("rows", "columns", "both")
# These take off each side's own means. The overall mean may dwarf a column, and would swallow its digits.
_ONE_SIDED = ("rows", "columns")
_MAX_SWEEPS = 200
# Columns with fewer entries are about equally obscure. With 1, a row that likes such columns favours the emptiest.
_OBSCURE = 20
_NO_SHRINKING = (0.0, 0.0, math.inf)

Range = tuple[float, float]


class Side(NamedTuple):
    """What is known of each row, or of each column."""

    offset: Array  # From the overall mean, where both sides are centred.
    scale: Array
    mean: Array  # Of the raw values; NaN where nothing is observed.


class Scaling(NamedTuple):
    center: str | None
    scale: str | None
    mean: float
    rows: Side
    columns: Side
    # Where the means are shrunk: the ridge penalties on the rows' means, the columns' means and the slopes.
    amounts: Array | None = None
    popularity: Array | None = None
    slopes: Array | None = None

    def restore(self, rows: Array, columns: Array, z: Array) -> Array:
        """Predictions in the data's units. Where a row or a column is empty, or -1, they are means."""
        if self.popularity is not None and self.slopes is not None:
            is_row, is_column = rows >= 0, columns >= 0
            own = self.rows.offset[rows] + self.slopes[rows] * self.popularity[columns] * is_column
            patterns = self.rows.scale[rows] * self.columns.scale[columns] * z
            return self.mean + is_row * own + is_column * (self.columns.offset[columns] + is_row * patterns)
        row_mean = np.where(rows < 0, np.nan, self.rows.mean[rows])
        column_mean = np.where(columns < 0, np.nan, self.columns.mean[columns])
        if self.center in _ONE_SIDED:
            level = row_mean if self.center == "rows" else column_mean
        else:
            level = (
                (self.mean if self.center else 0.0) + self.rows.offset[rows] + self.columns.offset[columns]
            )
        fitted = level + self.rows.scale[rows] * self.columns.scale[columns] * z
        no_row, no_column = np.isnan(row_mean), np.isnan(column_mean)
        return np.select([no_row & no_column, no_row, no_column], [self.mean, column_mean, row_mean], fitted)

    def for_rows(self, matrix: sp.csr_array) -> tuple["Scaling", Array]:
        """The scaling of `matrix`, whose rows may be new, and its standardised values."""
        counts = np.diff(matrix.indptr)
        offset, scale, values = np.zeros(len(counts)), np.ones(len(counts)), matrix.data
        means, slopes = _means(matrix, counts, 1, refined=self.center == "rows"), None
        if self.center == "rows":
            values = values - np.repeat(means, counts)
        elif self.center == "columns":
            values = values - np.nan_to_num(self.columns.mean, nan=self.mean)[matrix.indices]
        elif self.center:
            values = values - self.mean
            if self.center == "both":
                values -= self.columns.offset[matrix.indices]
                offset, slopes = self._take_out_rows(matrix, values)
            # What rounding leaves of a constant row or column must not be scaled up into signal.
            values[np.abs(values) <= 1e-13 * np.maximum(np.abs(matrix.data), abs(self.mean) / 10)] = 0.0
        if self.scale in ("columns", "both"):
            values = values / self.columns.scale[matrix.indices]
        if self.scale in ("rows", "both"):
            scale = _root_mean_square(matrix, values, counts, 1)
            values = values / np.repeat(scale, counts)
        return self._replace(rows=Side(offset, scale, means), slopes=slopes), values

    def _take_out_rows(self, matrix: sp.csr_array, values: Array) -> tuple[Array, Array | None]:
        """Each row's offset and slope, which are subtracted from `values`."""
        counts = np.diff(matrix.indptr)
        on_means, _, on_slopes = _NO_SHRINKING if self.amounts is None else self.amounts
        offset = _sums(matrix, values, 1) / (np.maximum(counts, 1) + on_means)
        values -= np.repeat(offset, counts)
        if self.popularity is None:
            return offset, None
        x = self.popularity[matrix.indices]
        usual = _sums(matrix, x, 1) / np.maximum(counts, 1)
        x -= np.repeat(usual, counts)
        slopes = _sums(matrix, x * values, 1) / np.maximum(_sums(matrix, x * x, 1) + on_slopes, 1e-6)
        values -= np.repeat(slopes, counts) * x
        return offset - slopes * usual, slopes

    def in_order(self, order: Array) -> "Scaling":
        popularity = None if self.popularity is None else self.popularity[order]
        return self._replace(columns=Side(*(part[order] for part in self.columns)), popularity=popularity)


def popularity_of(counts: Array) -> Array:
    return np.log1p(counts / _OBSCURE)


def standardize(
    matrix: sp.csr_array, center: str | bool | None, scale: str | bool | None, shrink_means: object = None
) -> tuple[Scaling, Array]:
    """Least-squares offsets, then root-mean-square scales for columns and then for rows."""
    center, scale = _option("center", center, _CENTERS), _option("scale", scale, _SCALES)
    n = matrix.shape[1]
    counts, mean = np.bincount(matrix.indices, minlength=n), float(matrix.data.mean())
    columns = Side(np.zeros(n), np.ones(n), _means(matrix, counts, 0, refined=center == "columns"))
    amounts = checked_amounts(shrink_means) if center == "both" else None
    if center == "both":
        on_rows, on_columns, _ = amounts or _NO_SHRINKING
        columns = columns._replace(offset=_column_effects(matrix, counts, mean, on_rows, on_columns))
    scaling = Scaling(center, None, mean, columns, columns)
    if amounts:
        scaling = scaling._replace(amounts=np.array(amounts), popularity=popularity_of(counts))
    if scale in ("columns", "both"):
        columns = columns._replace(scale=_root_mean_square(matrix, scaling.for_rows(matrix)[1], counts, 0))
    return scaling._replace(scale=scale, columns=columns).for_rows(matrix)


def checked_amounts(given: object) -> tuple[float, ...] | None:
    """For the rows' means, the columns' means and the slopes. One number is for both means, with no slopes."""
    if given is None or (isinstance(given, numbers.Real) and given == 0):
        return None
    amounts = tuple(given) if isinstance(given, tuple | list | np.ndarray) else (given, given, math.inf)
    are_numbers = all(isinstance(own, numbers.Real) and float(own) >= 0 for own in amounts)
    if len(amounts) == 3 and are_numbers and amounts[1] < math.inf and given is not True:
        return tuple(map(float, amounts))
    raise ValueError(f'shrink_means must be "auto", a number of at least 0, or three of them; got {given!r}.')


def checked_range(clip: object) -> Range | None:
    """(low, high), with infinity for an end that is None."""
    if clip is None:
        return None
    if isinstance(clip, tuple | list | np.ndarray) and len(clip) == 2:
        low, high = (-math.inf if clip[0] is None else clip[0]), (math.inf if clip[1] is None else clip[1])
        if isinstance(low, numbers.Real) and isinstance(high, numbers.Real) and float(low) < float(high):
            return float(low), float(high)
    raise ValueError(f"clip must be (low, high), with low below high and None for an open end; got {clip!r}.")


def _option(name: str, value: str | bool | None, choices: tuple[str, ...]) -> str | None:
    if value is None or isinstance(value, bool | np.bool_):
        return "both" if value else None
    return check_choice(name, value, choices)


def _column_effects(
    matrix: sp.csr_array, counts: Array, mean: float, on_rows: float, on_columns: float
) -> Array:
    """The column part of the additive ridge fit, by conjugate gradients with the rows solved out."""
    from scipy.sparse.linalg import LinearOperator, cg

    ones, centred = _with_values(matrix, np.ones(matrix.nnz)), matrix.data - mean
    row_weights = 1 / (np.maximum(np.diff(matrix.indptr), 1) + on_rows)
    totals = _sums(matrix, centred, 0) - ones.T @ (row_weights * _sums(matrix, centred, 1))
    # A shift between row and column effects is free. The trace of ridge settles it.
    diagonal = np.maximum(counts, 1) * (1 + 1e-9) + on_columns
    operator = LinearOperator(
        (len(counts),) * 2, lambda x: diagonal * x - ones.T @ (row_weights * (ones @ x)), dtype=np.float64
    )
    floor = 1e-13 * float(np.linalg.norm(centred))
    return cg(operator, totals, rtol=1e-8, atol=floor, maxiter=_MAX_SWEEPS, M=sp.diags_array(1 / diagonal))[0]


def _with_values(matrix: sp.csr_array, values: Array) -> sp.csr_array:
    return sp.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def _sums(matrix: sp.csr_array, values: Array, axis: int) -> Array:
    table = _with_values(matrix, values)
    return (table if axis else table.T) @ np.ones(matrix.shape[axis])


def _means(matrix: sp.csr_array, counts: Array, axis: int, *, refined: bool) -> Array:
    """If `refined`, a second pass makes the mean of equal values exact, so that they centre to zero."""
    divisors = np.where(counts, counts, np.nan)
    means = _sums(matrix, matrix.data, axis) / divisors
    if refined:
        misses = matrix.data - (np.repeat(means, counts) if axis else means[matrix.indices])
        means += _sums(matrix, misses, axis) / divisors
    return means


def _root_mean_square(matrix: sp.csr_array, values: Array, counts: Array, axis: int) -> Array:
    scale = np.sqrt(_sums(matrix, values**2, axis) / np.maximum(counts, 1))
    return np.where(scale > 0, scale, 1.0)
