"""Centring and scaling on the observed entries: x = mean + row + column + row scale * column scale * z."""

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

    def restore(self, rows: Array, columns: Array, z: Array) -> Array:
        """Predictions in the data's units. Where a row or a column is empty, or -1, they are means."""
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
        means = _means(matrix, counts, 1, refined=self.center == "rows")
        if self.center == "rows":
            values = values - np.repeat(means, counts)
        elif self.center == "columns":
            values = values - np.nan_to_num(self.columns.mean, nan=self.mean)[matrix.indices]
        elif self.center:
            values = values - self.mean
            if self.center == "both":
                values -= self.columns.offset[matrix.indices]
                offset = _sums(matrix, values, 1) / np.maximum(counts, 1)
                values -= np.repeat(offset, counts)
            # What rounding leaves of a constant row or column must not be scaled up into signal.
            values[np.abs(values) <= 1e-13 * np.maximum(np.abs(matrix.data), abs(self.mean) / 10)] = 0.0
        if self.scale in ("columns", "both"):
            values = values / self.columns.scale[matrix.indices]
        if self.scale in ("rows", "both"):
            scale = _root_mean_square(matrix, values, counts, 1)
            values = values / np.repeat(scale, counts)
        return self._replace(rows=Side(offset, scale, means)), values


def standardize(
    matrix: sp.csr_array, center: str | bool | None, scale: str | bool | None
) -> tuple[Scaling, Array]:
    """Least-squares offsets, then root-mean-square scales for columns and then for rows."""
    center, scale = _option("center", center, _CENTERS), _option("scale", scale, _SCALES)
    n = matrix.shape[1]
    counts, mean = np.bincount(matrix.indices, minlength=n), float(matrix.data.mean())
    columns = Side(np.zeros(n), np.ones(n), _means(matrix, counts, 0, refined=center == "columns"))
    if center == "both":
        columns = columns._replace(offset=_column_effects(matrix, counts, mean))
    scaling = Scaling(center, None, mean, columns, columns)
    if scale in ("columns", "both"):
        columns = columns._replace(scale=_root_mean_square(matrix, scaling.for_rows(matrix)[1], counts, 0))
    return scaling._replace(scale=scale, columns=columns).for_rows(matrix)


def column_deviations(matrix: sp.csr_array) -> tuple[Array, Array]:
    """Each column's standard deviation, and its number of entries."""
    counts = np.bincount(matrix.indices, minlength=matrix.shape[1])
    misses = _means(matrix, counts, 0, refined=True)[matrix.indices]
    misses -= matrix.data
    return np.sqrt(_sums(matrix, np.square(misses, out=misses), 0) / np.maximum(counts, 1)), counts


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


def _column_effects(matrix: sp.csr_array, counts: Array, mean: float) -> Array:
    """The column part of the additive least-squares fit, by conjugate gradients with the rows solved out."""
    from scipy.sparse.linalg import LinearOperator, cg

    ones, centred = _with_values(matrix, np.ones(matrix.nnz)), matrix.data - mean
    row_weights = 1 / np.maximum(np.diff(matrix.indptr), 1)
    totals = _sums(matrix, centred, 0) - ones.T @ (row_weights * _sums(matrix, centred, 1))
    # A shift between row and column effects is free. The trace of ridge settles it.
    diagonal = np.maximum(counts, 1) * (1 + 1e-9)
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
