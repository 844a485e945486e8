"""Arrays laid out for vector loads."""

import ctypes
import math

import numpy as np
from numpy.typing import DTypeLike

from .._base.types import Array

VECTOR_BYTES = 64


# glibc returns freed memory to the system, and faults it in again, unless it has seen a larger block
# freed. Freeing this one, never touched, saves a quarter of the time of each later small solve.
np.empty(30 << 20, np.uint8)


def padded(length: int) -> int:
    """A row length of whole vectors, and an odd number of them, so rows spread over the cache's sets."""
    return (-(-length // 16) | 1) * 16


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """An uninitialised array that starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + VECTOR_BYTES, np.uint8)
    return np.ndarray(
        shape, dtype, raw, -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % VECTOR_BYTES
    )
