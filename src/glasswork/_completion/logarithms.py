"""Fitting positive, skewed columns by their logarithms."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.sparse as sp

from .._base.types import Array
from .._base.wording import TABLE, Message, argument
from .observed import Observed

_SKEWED = 1.0  # As a log-normal column is whose values differ by a third.
_FEWEST_TO_JUDGE = 10
_LARGEST_EXPONENT = 700.0


@dataclass(frozen=True, eq=False)
class ColumnLogs:
    """Each array has an entry for each column, and a last for any column that the fit has not seen."""

    shift: Array  # Added first, where a column has zeros. NaN for a column that stays as it is.
    floor: Array  # A new value that has no logarithm counts as this.
    lift: Array  # Added to a fitted logarithm, so that its exponential is a mean and not a median.

    @classmethod
    def of(cls, observed: Observed, chosen: Array) -> Self:
        values, columns = observed.matrix.data, observed.matrix.indices
        least, has_zero = np.full(len(chosen), np.inf), np.zeros(len(chosen), bool)
        np.minimum.at(least, columns[values > 0], values[values > 0])
        has_zero[columns[values == 0]] = True
        pooled = np.isinf(least) | (not observed.is_dense)
        least[pooled], has_zero[pooled] = least.min() if values.max() > 0 else 1.0, has_zero.any()
        return cls(np.where(chosen, has_zero * least / 2, np.nan), least / 2, np.zeros(len(chosen)))

    @property
    def chosen(self) -> Array:
        return ~np.isnan(self.shift[:-1])

    def forward(self, values: Array, columns: Array) -> Array:
        shifted = values + self.shift[columns]
        logs = np.log(np.where(shifted > 0, shifted, self.floor[columns]))
        return np.where(np.isnan(shifted), values, logs)

    def of_entries(self, observed: Observed) -> Observed:
        matrix = observed.matrix
        values = self.forward(matrix.data, matrix.indices)
        return observed._replace(matrix=sp.csr_array((values, matrix.indices, matrix.indptr), matrix.shape))

    def back(self, fitted: Array, columns: Array) -> Array:
        values = np.exp(np.minimum(fitted + self.lift[columns], _LARGEST_EXPONENT)) - self.shift[columns]
        return np.where(np.isnan(values), fitted, np.maximum(values, 0.0))

    def lifted(self, residuals: Array, columns: Array, *, by_column: bool) -> Self:
        """Duan's smearing estimate: the mean of the residuals' exponentials."""
        size = len(self.shift)
        ratios = np.exp(np.minimum(residuals, _LARGEST_EXPONENT / 2))
        sums, counts = (np.bincount(columns, own, size) * ~np.isnan(self.shift) for own in (ratios, None))
        if not by_column:
            sums, counts = np.full(size, sums.sum()), np.full(size, counts.sum())
        return replace(self, lift=np.log((sums + 1) / (counts + 1)))

    def in_order(self, order: Array) -> Self:
        return type(self)(*(part[np.append(order, -1)] for part in (self.shift, self.floor, self.lift)))


def of_every_column(observed: Observed) -> ColumnLogs:
    if (least := observed.matrix.data.min()) < 0:
        cause = TABLE + f" holds {least:g}, which has no logarithm."
        raise ValueError(Message(cause, "leave out " + argument("log", True)))
    return ColumnLogs.of(observed, np.ones(observed.matrix.shape[1] + 1, bool))


def of_skewed_columns(observed: Observed) -> ColumnLogs | None:
    """Those that the logarithm leaves about as symmetric or more so, provided that one is clearly skewed."""
    values, columns, n = observed.matrix.data, observed.matrix.indices, observed.matrix.shape[1]
    is_signed = np.bincount(columns[values < 0], minlength=n + 1) > 0
    if is_signed[:-1].all():
        return None
    # The columns of a list have too few values each, and share a scale.
    groups = columns if observed.is_dense or is_signed.any() else np.zeros_like(columns)
    before = np.where(is_signed, np.nan, _skewness(values, groups, n + 1))
    if not (before > _SKEWED).any():
        return None
    after = _skewness(ColumnLogs.of(observed, ~is_signed).forward(values, columns), groups, n + 1)
    chosen = (after < before - 1e-6) & (after > -before - _SKEWED / 2)
    if not (chosen & (before > _SKEWED)).any():
        return None
    if not is_signed.any() and chosen.sum() > 0.8 * np.isfinite(before).sum():  # They keep a common unit.
        chosen[:] = True
    return ColumnLogs.of(observed, chosen)


def _skewness(values: Array, groups: Array, size: int) -> Array:
    """NaN where it cannot be judged."""
    counts = np.bincount(groups, minlength=size).astype(float)
    counts[counts < _FEWEST_TO_JUDGE] = np.nan
    misses = values - (np.bincount(groups, values, size) / counts)[groups]
    deviations = np.sqrt(np.bincount(groups, misses * misses, size) / counts)
    scores = misses / np.where(deviations > 0, deviations, np.nan)[groups]
    return np.bincount(groups, scores * scores * scores, size) / counts
