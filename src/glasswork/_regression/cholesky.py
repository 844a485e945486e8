"""Cholesky factors inside kernels. LAPACK is called directly, to learn where a factorisation fails."""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from .._jit import kernel
from .._types import Array

binding.add_symbol("glasswork_dpotrf", get_cython_function_address("scipy.linalg.cython_lapack", "dpotrf"))
_INTEGER = types.CPointer(types.int32)
_dpotrf: Any = types.ExternalFunction(
    "glasswork_dpotrf",
    types.void(types.CPointer(types.uint8), _INTEGER, types.CPointer(types.float64), _INTEGER, _INTEGER),
)
_LOWER_IN_ROW_ORDER = ord("U")


@kernel
def factorise(matrix: Array) -> int:
    """Overwrite the lower triangle with L. Returns the size of the positive definite leading block."""
    triangle, size, info = np.empty(1, np.uint8), np.empty(1, np.int32), np.empty(1, np.int32)
    triangle[0], size[0] = _LOWER_IN_ROW_ORDER, matrix.shape[0]
    _dpotrf(triangle.ctypes, size.ctypes, matrix.ctypes, size.ctypes, info.ctypes)
    return matrix.shape[0] if info[0] == 0 else info[0] - 1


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
