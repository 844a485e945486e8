"""Stepwise regression within a small correlation matrix."""

import numpy as np

from .._base.types import Array
from .sources.source import Source

# A variable with less of its variance left is a copy of those already in the regression.
COLLINEAR = 1e-8


def correlations_among(source: Source, index: Array) -> Array:
    deviations = np.sqrt(source.variances[index])
    return np.asarray(source.block(index, index) / np.multiply.outer(deviations, deviations))


def correlations_of(source: Source, first: Array, second: Array) -> Array:
    if not len(first):
        return np.zeros(0)
    return source.entries(first, second) / np.maximum(
        np.sqrt(source.variances[first]) * np.sqrt(source.variances[second]), 1e-300
    )


def sweep(matrix: Array, k: int, *, out: bool = False) -> None:
    """Bring variable k into the regression of all the others, or take it `out` (Goodnight's operator)."""
    pivot, column = matrix[k, k], matrix[k].copy()
    matrix -= np.multiply.outer(column, column / pivot)
    matrix[k] = matrix[:, k] = column / (-pivot if out else pivot)
    matrix[k, k] = -1 / pivot


def stepwise(matrix: Array, n: float, evidence: float, most: int, forced: int = 0) -> Array:
    """Regress variable 0 on the next `forced`, and on at most `most` others that each lower the deviance by `evidence`.

    Returns which are in, and sweeps `matrix`: row 0 then holds the residual variance and their coefficients.
    """
    inside = np.zeros(len(matrix), bool)
    for k in range(1, forced + 1):
        if matrix[k, k] > COLLINEAR:
            sweep(matrix, k)
            inside[k] = True
    for _ in range(3 * most):
        count, left, pivots = int(inside.sum()), matrix[0, 0], np.abs(matrix.diagonal())
        if left <= COLLINEAR:
            break
        change = matrix[0] ** 2 / (np.maximum(pivots, COLLINEAR) * left)
        change[: forced + 1] = np.nan
        needed = evidence / max(n - count - 2.5, 1)
        # An indefinite estimate can claim to explain more than everything.
        may_enter = ~inside & (matrix.diagonal() > COLLINEAR) & (change < 1 + 1e-6)
        weak = inside & (change < np.expm1(needed))
        if weak.any():
            k = int(np.argmin(np.where(weak, change, np.inf)))
        else:
            k = int(np.argmax(np.where(may_enter, change, -1.0)))
            if count >= most + forced or not may_enter[k] or change[k] <= -np.expm1(-needed):
                break
        sweep(matrix, k, out=bool(inside[k]))
        inside[k] = not inside[k]
    return inside
