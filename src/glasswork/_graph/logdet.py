"""Log determinants by Cholesky factorisation, which also proves a matrix positive definite."""

import ctypes
import functools
import math
import threading
from typing import Any

import numpy as np

from .._jit import kernel
from .._parallel import check_cancelled
from .._simd import bit_count, lowest_bit
from .._types import Array
from .block import SparseRows

# From this size a factorisation takes long enough to keep Ctrl-C waiting.
_SLOW_FROM = 3000
# Sparse elimination pays while a pivot has fewer neighbours than this share of what remains.
_SPARSE_SHARE = 0.15


def sparse_logdet(theta: SparseRows) -> float:
    """NaN unless the matrix is positive definite."""
    logdet, core = _eliminate_sparse_pivots(*theta)
    return logdet + dense_logdet(core) if len(core) and not math.isnan(logdet) else logdet


def dense_logdet(matrix: Array) -> float:
    """The same from the upper triangle of a float64 matrix with contiguous rows, which it overwrites."""
    size, stride, status = ctypes.c_int(len(matrix)), ctypes.c_int(matrix.strides[0] // 8), ctypes.c_int(0)
    address = matrix.ctypes.data_as(ctypes.c_void_p)
    arguments = b"L", ctypes.byref(size), address, ctypes.byref(stride), ctypes.byref(status)
    if len(matrix) < _SLOW_FROM:
        _dpotrf()(*arguments)
    else:
        worker = threading.Thread(target=_dpotrf(), args=arguments, daemon=True)
        worker.start()
        while worker.is_alive():
            worker.join(0.1)
            check_cancelled()
    logdet = math.nan if status.value else 2 * float(np.log(matrix.diagonal()).sum())
    return logdet if math.isfinite(logdet) else math.nan


@functools.cache
def _dpotrf() -> Any:
    """SciPy's LAPACK routine itself: this way it works in place on part of an array, without the GIL."""
    from numba.extending import get_cython_function_address

    signature = ctypes.CFUNCTYPE(None, ctypes.c_char_p, *[ctypes.c_void_p] * 4)
    return signature(get_cython_function_address("scipy.linalg.cython_lapack", "dpotrf"))


@kernel
def _minimum_degree_order(starts: Array, columns: Array) -> tuple[Array, int]:
    """Each variable's place in the order, and how many pivots are sparse. Neighbours are held as bits."""
    size = len(starts) - 1
    words = (size + 63) // 64
    neighbours, degree, place = (
        np.zeros((size, words), np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
    )
    for i in range(size):
        degree[i] = starts[i + 1] - starts[i]
        for at in range(starts[i], starts[i + 1]):
            neighbours[i, columns[at] >> 6] |= 1 << (columns[at] & 63)
    done = 0
    while done < size:
        least = size
        for i in range(size):
            least = min(least, degree[i])
        if least > _SPARSE_SHARE * (size - done):
            break
        pivot = 0
        while degree[pivot] != least:
            pivot += 1
        place[pivot], degree[pivot] = done, size
        done += 1
        for word in range(words):
            bits = neighbours[pivot, word]
            while bits:
                i = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                count = 0
                for k in range(words):
                    neighbours[i, k] |= neighbours[pivot, k]
                    count += bit_count(neighbours[i, k])
                neighbours[i, i >> 6] &= ~(1 << (i & 63))
                neighbours[i, pivot >> 6] &= ~(1 << (pivot & 63))
                degree[i] = count - 2
    later = done
    for i in range(size):
        if degree[i] < size:
            place[i] = later
            later += 1
    return place, done


@kernel
def _eliminate_sparse_pivots(
    diagonal: Array, starts: Array, columns: Array, values: Array
) -> tuple[float, Array]:
    """The log determinant of the sparse pivots, and the dense Schur complement that they leave."""
    size = len(diagonal)
    place, sparse = _minimum_degree_order(starts, columns)
    upper = np.zeros((size, size))
    for i in range(size):
        upper[place[i], place[i]] = diagonal[i]
        for at in range(starts[i], starts[i + 1]):
            if place[columns[at]] > place[i]:
                upper[place[i], place[columns[at]]] = values[at]
    others, entries = np.zeros(size, np.uint32), np.zeros(size)
    logdet = 0.0
    for pivot in range(sparse):
        row = upper[pivot]
        if not 0 < row[pivot] < np.inf:
            return np.nan, upper[sparse:, sparse:]
        logdet += math.log(row[pivot])
        count = 0
        for k in range(pivot + 1, size):
            if row[k] != 0:
                others[count], entries[count] = k, row[k]
                count += 1
        for a in range(count):
            target, weight = upper[others[a]], entries[a] / row[pivot]
            for b in range(np.uintp(a), np.uintp(count)):
                target[others[b]] -= weight * entries[b]
    return logdet, upper[sparse:, sparse:]
