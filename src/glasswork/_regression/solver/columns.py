"""The design as kernels see it, and products with its columns."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inner_kernel, kernel

QUANTA = 32767.0  # Of an int16, in the length of a column.


class Design(NamedTuple):
    """One type for dense and sparse data and every family, so that each kernel compiles once."""

    dense: Array  # Z', padded with zeros to whole vector registers. Empty for sparse data.
    coarse: Array  # The same, in whole QUANTA.
    values: Array  # CSC arrays of V, where Z_j = V_j - shift[j] * root_weights. Empty for dense data.
    rows: Array
    starts: Array
    shift: Array
    root_weights: Array
    intercept_column: Array  # `root_weights` if an intercept has to be solved for, and otherwise zeros.
    y: Array  # For squared error.


@bare_kernel
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@bare_kernel
def add_multiple(target: Array, scale: float, source: Array) -> None:
    for i in range(target.size):
        target[i] += scale * source[i]


@bare_kernel
def copy_into(target: Array, source: Array) -> None:
    """``target[:] = source``, which compiles far more slowly."""
    for i in range(target.size):
        target[i] = source[i]


@kernel
def zeros(size: int) -> Array:
    """``np.zeros``, likewise."""
    result = np.empty(size)
    for i in range(size):
        result[i] = 0.0
    return result


@kernel
def round_to_quanta(dense: Array, coarse: Array) -> None:
    for j in range(dense.shape[0]):
        for i in range(dense.shape[1]):
            coarse[j, i] = np.int32(np.rint(QUANTA * dense[j, i]))


@bare_kernel
def column_dots(design: Design, features: Array, vector: Array, out: Array) -> None:
    """out = Z[:, features]' vector"""
    dense, values, rows, starts, shift = design.dense, design.values, design.rows, design.starts, design.shift
    if starts.size == 0:
        last = features.size - 1
        for a in range(0, features.size, 4):  # Four at a time, which share each load of the vector.
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            za, zb, zc, zd = dense[features[a]], dense[features[b]], dense[features[c]], dense[features[d]]
            sa = sb = sc = sd = 0.0
            for i in range(vector.size):
                v = vector[i]
                sa, sb, sc, sd = sa + za[i] * v, sb + zb[i] * v, sc + zc[i] * v, sd + zd[i] * v
            out[a], out[b], out[c], out[d] = sa, sb, sc, sd
        return
    along_intercept = dot(design.root_weights, vector)
    for a in range(features.size):
        j, total = features[a], 0.0
        for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            total += values[at] * vector[rows[at]]
        out[a] = total - shift[j] * along_intercept


@inner_kernel
def _next_used(features: Array, coef: Array, at: int, spare: int) -> tuple[int, float, int]:
    """The first feature from `at` with a non-zero coefficient, that, and where to go on. Then `spare` and zero."""
    while at < features.size and coef[at] == 0.0:
        at += 1
    return (features[at], coef[at], at + 1) if at < features.size else (spare, 0.0, at)


@bare_kernel
def add_columns(design: Design, features: Array, factor: float, coef: Array, vector: Array) -> None:
    """vector += factor * Z[:, features] @ coef"""
    dense, values, rows, starts, shift = design.dense, design.values, design.rows, design.starts, design.shift
    if starts.size == 0:
        a, wa, at = _next_used(features, coef, np.int64(0), np.int64(0))
        while wa != 0.0:
            b, wb, at = _next_used(features, coef, at, a)
            c, wc, at = _next_used(features, coef, at, a)
            d, wd, at = _next_used(features, coef, at, a)
            za, zb, zc, zd = dense[a], dense[b], dense[c], dense[d]
            for i in range(vector.size):
                vector[i] += factor * (wa * za[i] + wb * zb[i] + wc * zc[i] + wd * zd[i])
            a, wa, at = _next_used(features, coef, at, a)
        return
    offset = 0.0
    for a in range(features.size):
        j, scale = features[a], factor * coef[a]
        if scale != 0.0:
            for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                vector[rows[at]] += scale * values[at]
            offset -= scale * shift[j]
    add_multiple(vector, offset, design.root_weights)


@kernel
def residual_of(design: Design, features: Array, coef: Array) -> Array:
    residual = np.empty(design.y.size)
    copy_into(residual, design.y)
    add_columns(design, features, -1.0, coef, residual)
    return residual
