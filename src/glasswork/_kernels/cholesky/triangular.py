"""Solving with a Cholesky factor L inside kernels."""

import numpy as np

from ..._base.types import Array
from ..compilation import kernel


@kernel
def solve_lower(factor: Array, vector: Array, first: int) -> None:
    """vector = L^-1 vector, where the entries before `first` are zero."""
    for i in range(first, vector.size):
        total = vector[i]
        for j in range(np.uint64(first), np.uint64(i)):
            total -= factor[i, j] * vector[j]
        vector[i] = total / factor[i, i]


@kernel
def solve_upper(factor: Array, vector: Array) -> None:
    """vector = L'^-1 vector"""
    for i in range(vector.size - 1, -1, -1):
        value = vector[i] = vector[i] / factor[i, i]
        for j in range(i):
            vector[j] -= value * factor[i, j]
