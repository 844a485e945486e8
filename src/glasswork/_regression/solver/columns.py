"""The design as kernels see it, and products with its columns."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, kernel

QUANTA = 32767.0  # Of an int16, in the length of a column.


class Design(NamedTuple):
    """One type for dense and sparse data and either family, so that each kernel compiles once."""

    dense: Array  # Z', padded with zeros to whole vector registers. Empty for sparse data.
    coarse: Array  # The same, in whole QUANTA.
    values: Array  # CSC arrays of V, where Z_j = V_j - shift[j] * root_weights. Empty for dense data.
    rows: Array
    starts: Array
    shift: Array
    root_weights: Array
    squares: Array  # Z_j'Z_j: ones, except in the quadratic model of a logistic loss.
    y: Array  # For a logistic loss, +1 or -1.
    logit_unit: float = 0.0  # Z @ coef is this many times the log odds. Zero for squared error.
    has_intercept: bool = True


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
    along_intercept = dot(design.root_weights, vector) if starts.size else 0.0
    for a in range(features.size):
        j, total = features[a], 0.0
        if starts.size == 0:
            for i in range(vector.size):
                total += dense[j, i] * vector[i]
        else:
            for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                total += values[at] * vector[rows[at]]
            total -= shift[j] * along_intercept
        out[a] = total


@bare_kernel
def add_columns(design: Design, features: Array, factor: float, coef: Array, vector: Array) -> None:
    """vector += factor * Z[:, features] @ coef"""
    dense, values, rows, starts, shift = design.dense, design.values, design.rows, design.starts, design.shift
    offset = 0.0
    for a in range(features.size):
        j, scale = features[a], factor * coef[a]
        if scale != 0.0 and starts.size == 0:
            for i in range(vector.size):
                vector[i] += scale * dense[j, i]
        elif scale != 0.0:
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
