"""Checks of the data, with messages that name the column at fault."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._base.arrays import numeric_array
from .._base.types import Array


class Data(NamedTuple):
    X: Any  # A float64 array or CSC array. It may be the caller's own, so it is never written to.
    y: Array
    weights: Array

    def rows(self, chosen: Array) -> "Data":
        return Data(self.X[chosen], self.y[chosen], self.weights[chosen])


def column_names(X: Any) -> list[str] | None:
    return [str(name) for name in X.columns] if hasattr(X, "columns") else None


def check_data(X: Any, y: Any, sample_weight: Any) -> Data:
    matrix = check_matrix(X)
    n, p = matrix.shape
    if n == 0 or p == 0:
        raise ValueError(f"X needs at least one row and one column; got shape {matrix.shape}.")
    response = check_vector("y", y, n, "row")
    if sample_weight is None:
        return Data(matrix, response, np.ones(n))
    weights = check_vector("sample_weight", sample_weight, n, "row", signed=False)
    if not weights.any():
        raise ValueError("Every sample_weight is zero; give at least one row a positive weight.")
    if weights.max() > 1e300 / n:
        raise ValueError("The sum of sample_weight is beyond floating point; scale it to average 1.")
    return Data(matrix, response, weights)


def check_matrix(X: Any) -> Any:
    matrix: Any = X if sparse.issparse(X) else _numbers("X", X)
    if matrix.ndim != 2:
        raise ValueError(
            f"X must be a table of rows by features; got shape {matrix.shape}. "
            "Use X.reshape(-1, 1) for one feature, or X.reshape(1, -1) for one row."
        )
    if sparse.issparse(matrix):
        matrix = sparse.csc_array(matrix)
        values = _numbers("X", matrix.data)
        matrix = sparse.csc_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
        bad = np.searchsorted(matrix.indptr, np.flatnonzero(~np.isfinite(values)), side="right") - 1
    else:
        bad = np.flatnonzero(~np.isfinite(matrix).all(axis=0))
    if bad.size:
        names = column_names(X)
        column = repr(names[bad[0]]) if names else bad[0]
        raise ValueError(f"Column {column} of X holds NaN or infinity; drop those rows or fill them first.")
    return matrix


def check_vector(name: str, given: Any, size: int, per: str, signed: bool = True) -> Array:
    values = _numbers(name, given)
    if values.shape not in {(size,), (size, 1)}:
        raise ValueError(f"{name} needs one number for each {per} of X ({size}); got shape {values.shape}.")
    values = values.reshape(size)
    if not np.isfinite(values).all():
        position = np.argmin(np.isfinite(values))
        raise ValueError(f"{name} holds NaN or infinity at position {position}; drop that {per} or fill it.")
    if not signed and values.min() < 0:
        raise ValueError(f"{name} is negative at position {values.argmin()}; use zero or more.")
    return values


def _numbers(name: str, given: Any) -> Array:
    return np.asarray(numeric_array(given, name)[0], np.float64)
