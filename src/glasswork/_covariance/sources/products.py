"""Inner products of standardised columns that round the same way however they are grouped.

BLAS picks its order of summation by the shape of the call, so an entry that ties with the threshold
could fall on either side of it. Here every entry is one chain of multiply-adds, in row order.
"""

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.compilation import bare_kernel, exact_kernel
from ..._kernels.vectors import fma, load, splat, store
from ..._runtime.parallel import check_cancelled

_OPERATIONS_PER_CALL = 4e9


def packed(columns: Array) -> Array:
    """n x m columns as ceil(m / 8) panels of n x 8, zero-padded."""
    n, m = columns.shape
    panels = aligned_empty((-(-m // 8), n, 8), np.float64)
    _pack(columns, panels)
    return panels


def products(left: Array, right: Array, left_scale: Array, right_scale: Array) -> Array:
    """The entries of S between two sets of packed unit-length columns. `left is right` halves the work."""
    out = np.empty((len(left_scale), len(right_scale)))
    step = max(1, int(_OPERATIONS_PER_CALL / (8 * max(right.size, 1))))
    for first in range(0, len(left), step):
        check_cancelled()
        last = min(first + step, len(left))
        _multiply(left, right, left_scale, right_scale, first, last, left is right, np.empty((8, 8)), out)
    return out


@exact_kernel
def entry(left: Array, i: int, right: Array, j: int, scale: float) -> float:
    """What `products` gives for column i of `left` and column j of `right`, both unpacked."""
    chain = 0.0
    for k in range(len(left)):
        chain = fma(left[k, i], right[k, j], chain)
    return min(max(chain, -1.0), 1.0) * scale


def paired_products(vectors: Array, left: Array, right: Array) -> Array:
    """The inner product of the unit rows left[k] and right[k]. It may differ from `products` in the last bits."""
    out = np.empty(len(left))
    _multiply_pairs(vectors, left, right, out)
    return out


@bare_kernel
def _multiply_pairs(vectors: Array, left: Array, right: Array, out: Array) -> None:
    for at in range(len(out)):
        one, other, product = vectors[left[at]], vectors[right[at]], 0.0
        for k in range(len(one)):
            product += one[k] * other[k]
        out[at] = min(max(product, -1.0), 1.0)


@bare_kernel
def _pack(columns: Array, panels: Array) -> None:
    n, m = columns.shape
    for panel in range(len(panels)):
        for k in range(n):
            for lane in range(8):
                j = 8 * panel + lane
                panels[panel, k, lane] = columns[k, j] if j < m else 0.0


@exact_kernel
def _multiply(
    left: Array,
    right: Array,
    left_scale: Array,
    right_scale: Array,
    first: int,
    last: int,
    symmetric: bool,
    tile: Array,
    out: Array,
) -> None:
    n = left.shape[1]
    rows, columns = out.shape
    for a in range(first, last):
        for b in range(a if symmetric else 0, len(right)):
            for row in range(0, 8, 4):
                c0 = c1 = c2 = c3 = splat(tile, 0.0)
                for k in range(n):
                    across = load(right, (b * n + k) * 8)
                    c0 = fma(splat(tile, left[a, k, row]), across, c0)
                    c1 = fma(splat(tile, left[a, k, row + 1]), across, c1)
                    c2 = fma(splat(tile, left[a, k, row + 2]), across, c2)
                    c3 = fma(splat(tile, left[a, k, row + 3]), across, c3)
                store(tile, 8 * row, c0)
                store(tile, 8 * row + 8, c1)
                store(tile, 8 * row + 16, c2)
                store(tile, 8 * row + 24, c3)
            for i in range(8 * a, min(8 * a + 8, rows)):
                for j in range(8 * b, min(8 * b + 8, columns)):
                    scale = left_scale[i] * right_scale[j]
                    out[i, j] = min(max(tile[i - 8 * a, j - 8 * b], -1.0), 1.0) * scale
                    if symmetric:
                        out[j, i] = out[i, j]
