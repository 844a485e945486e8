"""Factors and log-ratios each leave a direction with no variance. Every variable is then an exact combination of
all the others, which looks like a complete graph. These put the lost variance back."""

import numpy as np

from ..._base.types import Array
from ..sources.dense import holding
from ..sources.source import Source
from ..stepwise import correlations_among
from ..table import Table

# A lost direction shifts correlations by about 1 / p, which no likely number of rows can see in a wider table.
_WIDEST = 600
# The z from which a partial correlation counts in restoring, and how often its entries are found anew.
_CLEAR = 3.0
_ROUNDS = 30
_LEAST_PRECISION = 1e-3  # Of a restored direction, which must have a finite variance.


def null_directions(source: Source, table: Table | None) -> Array:
    """As orthonormal columns. With too few rows to tell them from the others that have no variance, there are none."""
    count = 0 if table is None else table.null_directions + table.factors
    if not count or source.p > _WIDEST or (source.n or 0) < source.p + 2 or not source.variances.all():
        return np.empty((source.p, 0))
    return np.linalg.eigh(correlations_among(source, np.arange(source.p)))[1][:, :count]


def restored(source: Source, table: Table | None) -> Source:
    """An estimate of what the source would be with nothing lost, on the same scale."""
    if not (removed := null_directions(source, table)).size:
        return source
    matrix = filled_along(correlations_among(source, np.arange(source.p)), removed)
    if np.linalg.eigvalsh(matrix)[0] > 1e-8:
        precision = restored_precision(np.linalg.inv(matrix), removed)
        matrix = np.linalg.inv(_with_clear_edges(precision, removed, source.n or 0))
    scale = np.sqrt(source.variances / matrix.diagonal())
    matrix = (matrix + matrix.T) * (0.5 * np.outer(scale, scale))
    np.fill_diagonal(matrix, source.variances)
    return holding(matrix, source)


def filled_along(matrix: Array, directions: Array) -> Array:
    """In place, with a variance of one in each direction, and no covariance with the rest."""
    if directions.size:
        matrix -= directions @ (directions.T @ matrix)
        matrix -= (matrix @ directions - directions) @ directions.T
    return matrix


def restored_precision(inverse: Array, removed: Array) -> Array:
    """Theta, from what is left of it without the directions N: Theta - Theta N (N' Theta N)^-1 N' Theta.

    The lost term would join every pair. Its main part is put back by taking Theta as diagonal there.
    """
    if not removed.size:
        return inverse
    precision = left = inverse - removed @ removed.T
    for _ in range(3):
        weighted = np.maximum(precision.diagonal(), 1.0)[:, None] * removed
        precision = left + weighted @ np.linalg.solve(removed.T @ weighted, weighted.T)
    return np.asarray(precision)


def _with_clear_edges(precision: Array, removed: Array, n: int) -> Array:
    """From `restored_precision`, the same with Theta taken as its diagonal and its clear entries."""
    weighted = precision @ removed
    left = precision - weighted @ np.linalg.solve(removed.T @ weighted, weighted.T)
    least = _CLEAR / np.sqrt(max(n - len(precision), 1))
    for _ in range(_ROUNDS):
        scales = np.sqrt(precision.diagonal())
        is_clear = np.abs(precision) >= min(least, 1 - 1e-9) * np.outer(scales, scales)
        weighted = (precision * is_clear) @ removed
        inner = removed.T @ weighted
        if np.linalg.eigvalsh(inner)[0] <= _LEAST_PRECISION:
            break
        precision = left + weighted @ np.linalg.solve(inner, weighted.T)
    return precision
