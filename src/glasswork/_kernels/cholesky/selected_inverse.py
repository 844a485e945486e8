"""The entries of a sparse matrix's inverse on its own pattern, from its Cholesky factor (Takahashi's equations)."""

import math

import numpy as np
from scipy.linalg.lapack import dpotri

from ..._base.types import Array
from ..compilation import bare_kernel
from .sparse import Elimination, locate


def invert_on_pattern(pattern: Elimination, values: Array) -> float:
    """In place. Returns the log determinant, or NaN unless the matrix is positive definite."""
    logdet = pattern.factorise(values)
    if not math.isnan(logdet):
        if pattern.core_size:
            dpotri(pattern.core(values).T, lower=True, overwrite_c=True)
        _invert(pattern, values, np.empty_like(pattern.place), np.empty(len(pattern.place)))
    return logdet


@bare_kernel
def _invert(pattern: Elimination, values: Array, places: Array, products: Array) -> None:
    """Backwards from the inverted core: Z[j, later] = -Z[later, later] l, and Z[j, j] = 1 / d - l' Z[j, later]."""
    for pivot in range(len(pattern.starts) - 2, -1, -1):
        later = pattern.columns[pattern.starts[pivot] : pattern.starts[pivot + 1]]
        row = values[pattern.starts[pivot] : pattern.starts[pivot + 1]]
        for a in range(len(later)):
            products[a] = 0.0
        own = 1 / values[len(pattern.columns) + pivot]
        for a in range(len(later)):
            locate(pattern, later, a, places)
            product = products[a] + values[places[a]] * row[a]
            for b in range(a + 1, len(later)):
                product += values[places[b]] * row[b]
                products[b] += values[places[b]] * row[a]
            own += product * row[a]
            row[a] = -product
        values[len(pattern.columns) + pivot] = own
