"""From a table of measurements to a covariance source."""

from typing import Any

import numpy as np

from .._errors import DataWarning, warn
from .arrays import is_sparse, numeric_array
from .data import DataCovariance
from .source import Covariance

# Smaller tables are copied, so that a later change to X cannot reach a lazy source.
_LARGEST_COPIED_BYTES = 1 << 28


def covariance(X: Any) -> Covariance:
    """The covariance (divisor n) of the columns of an array, data frame or SciPy sparse matrix."""
    return _estimate(X, standardize=False)


def correlation(X: Any) -> Covariance:
    """The correlations between the columns of an array, data frame or SciPy sparse matrix."""
    return _estimate(X, standardize=True)


def _estimate(X: Any, *, standardize: bool) -> Covariance:
    values, names = (X, None) if is_sparse(X) else numeric_array(X, "X")
    if values.ndim != 2 or values.shape[0] < 2 or values.shape[1] < 1:
        raise ValueError(f"X must be a table of at least two rows and one column; got shape {values.shape}.")
    if is_sparse(values):
        from .sparse import SparseCovariance

        return SparseCovariance(values, names, standardize=standardize)
    n, p = values.shape
    if n == p and np.allclose(values[0], values[:, 0], atol=0) and np.allclose(values, values.T, atol=0):
        warn(
            "X is square and symmetric, so it looks like a covariance matrix rather than data. "
            "If so, pass it to the solver directly.",
            DataWarning,
        )
    if not isinstance(values, np.memmap) and values.nbytes <= _LARGEST_COPIED_BYTES:
        values = values.copy()
    return DataCovariance(values, names, standardize=standardize)
