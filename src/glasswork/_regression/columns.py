"""Products with the design's columns, and the cache of their inner products."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._kernels.compilation import kernel
from .design import Design

_LARGEST_GRAM_SET = 2000


class GramCache(NamedTuple):
    """Inner products among the features that have been in a working set, and room to work on them."""

    products: Array
    slots: Array  # For each feature its row of `products`, or -1.
    members: Array  # The reverse.
    used: Array  # One number: how many rows are filled.
    largest_set: int  # Larger working sets update the residual instead.
    block: Array
    factor: Array


def new_gram_cache(design: Design) -> GramCache:
    p, n = design.correlations.size, design.y.size
    largest = min(p, _LARGEST_GRAM_SET)
    if design.starts.size:  # A residual update costs only a column's entries.
        largest = min(largest, max(300, 20 * design.values.size // p))
    scratch = np.empty(largest**2), np.empty(largest**2)
    capacity = min(p, 3 * largest // 2)
    if design.dense.size and p <= min(capacity, 5 * n):  # Most will be needed, and BLAS makes them faster.
        return GramCache(
            design.dense @ design.dense.T, np.arange(p), np.arange(p), np.array([p]), largest, *scratch
        )
    members = np.empty(capacity, np.int64)
    return GramCache(
        np.empty((capacity, capacity)), np.full(p, -1), members, np.array([0]), largest, *scratch
    )


@kernel
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@kernel
def add_multiple(target: Array, scale: float, source: Array) -> None:
    for i in range(target.size):
        target[i] += scale * source[i]


@kernel
def copy_into(target: Array, source: Array) -> None:
    """``target[:] = source``, which compiles far more slowly."""
    for i in range(target.size):
        target[i] = source[i]


@kernel
def column_dots(design: Design, features: Array, vector: Array, out: Array) -> None:
    """out = V[:, features]' vector, which is Z[:, features]' vector for a centred vector."""
    dense, values, rows, starts = design.dense, design.values, design.rows, design.starts
    for a in range(features.size):
        j, total = features[a], 0.0
        if starts.size == 0:
            for i in range(vector.size):
                total += dense[j, i] * vector[i]
        else:
            for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                total += values[at] * vector[rows[at]]
        out[a] = total


@kernel
def subtract_columns(design: Design, features: Array, coef: Array, vector: Array) -> None:
    """vector -= Z[:, features] @ coef"""
    dense, values, rows, starts, shift = design.dense, design.values, design.rows, design.starts, design.shift
    offset = 0.0
    for a in range(features.size):
        j, scale = features[a], coef[a]
        if scale != 0.0 and starts.size == 0:
            for i in range(vector.size):
                vector[i] -= scale * dense[j, i]
        elif scale != 0.0:
            for at in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                vector[rows[at]] -= scale * values[at]
            offset += scale * shift[j]
    add_multiple(vector, offset, design.root_weights)


@kernel
def residual_of(design: Design, features: Array, coef: Array) -> Array:
    residual = np.empty(design.y.size)
    copy_into(residual, design.y)
    subtract_columns(design, features, coef, residual)
    return residual


@kernel
def gram_block(design: Design, cache: GramCache, features: Array, stop: Array) -> Array:
    """Z[:, features]' Z[:, features], contiguous."""
    products, slots, members, used = cache.products, cache.slots, cache.members, cache.used
    size, missing = features.size, 0
    for a in range(size):
        missing += slots[features[a]] < 0
    if used[0] + missing > members.size:
        for slot in range(used[0]):
            slots[members[slot]] = -1
        used[0] = 0

    column, minus_one, places = np.empty(design.y.size), np.empty(1), np.empty(size, np.uint32)
    minus_one[0] = -1.0
    block = cache.block[: size * size].reshape(size, size)
    for a in range(size):
        if stop[0]:
            return block
        if slots[features[a]] < 0:
            new = used[0]
            slots[features[a]], members[new], used[0] = new, features[a], new + 1
            for i in range(column.size):
                column[i] = 0.0
            subtract_columns(design, features[a : a + 1], minus_one, column)
            column_dots(design, members[: new + 1], column, products[new])
            for slot in range(new):
                products[slot, new] = products[new, slot]
        places[a] = slots[features[a]]
    for a in range(size):
        row = places[a]
        for b in range(size):
            block[a, b] = products[row, places[b]]
    return block
