"""LAPACK's Cholesky factorisation, called directly: in place, without the GIL, and saying where it fails."""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from ..._base.types import Array
from ..compilation import kernel

binding.add_symbol("glasswork_dpotrf", get_cython_function_address("scipy.linalg.cython_lapack", "dpotrf"))
_INTEGER = types.CPointer(types.int32)
_dpotrf: Any = types.ExternalFunction(
    "glasswork_dpotrf",
    types.void(types.CPointer(types.uint8), _INTEGER, types.CPointer(types.float64), _INTEGER, _INTEGER),
)
# LAPACK reads columns where these arrays have rows.
LOWER, UPPER = ord("U"), ord("L")


@kernel
def factorise(matrix: Array, triangle: int) -> int:
    """Overwrite one triangle with its factor; rows may be padded. Returns the size of the definite leading block."""
    which, numbers = np.empty(1, np.uint8), np.empty((3, 1), np.int32)
    size, stride, status = numbers[0], numbers[1], numbers[2]
    which[0], size[0], stride[0] = triangle, matrix.shape[0], matrix.shape[1]
    _dpotrf(which.ctypes, size.ctypes, matrix.ctypes, stride.ctypes, status.ctypes)
    return matrix.shape[0] if status[0] == 0 else status[0] - 1
