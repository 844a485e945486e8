"""The cache of inner products among the design's columns."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty, padded
from ..._kernels.compilation import bare_kernel, kernel
from ..._kernels.vectors import fma, lanes, load, splat, total
from .columns import Design, add_columns, column_dots, zeros

_LARGEST_GRAM_SET = 2000


class GramCache(NamedTuple):
    """Inner products among the features that have been in a working set, and room to work on them."""

    products: Array
    slots: Array  # For each feature its row of `products`, or -1.
    members: Array  # The reverse.
    used: Array  # How many rows of `products` are filled, and how many of `block`.
    largest_set: int  # Larger working sets update the residual instead.
    block: Array  # The last working set's products, in float32, and a spare row.
    block_rows: Array  # For each feature its row of `block`, if `block_members` agrees.
    block_members: Array
    factor: Array


def new_gram_cache(design: Design) -> GramCache:
    p, n = design.squares.size, design.y.size
    largest = min(p, _LARGEST_GRAM_SET)
    if design.starts.size:  # A residual update costs only a column's entries.
        largest = min(largest, max(500, 40 * design.values.size // max(p, 1)))
    block = aligned_empty((largest + 1, padded(largest)), np.float32)
    scratch = block, np.zeros(p, np.uint32), np.empty(largest, np.int64), np.empty(largest**2)
    capacity = min(p, 3 * largest // 2)
    # Where most will be needed, BLAS makes them faster.
    if design.dense.size and p <= min(capacity, 2 * n) and not design.logit_unit:
        return GramCache(
            design.dense @ design.dense.T, np.arange(p), np.arange(p), np.array([p, 0]), largest, *scratch
        )
    members = np.empty(capacity, np.int64)
    return GramCache(
        np.empty((capacity, capacity)), np.full(p, -1), members, np.array([0, 0]), largest, *scratch
    )


@bare_kernel
def forget(cache: GramCache) -> None:
    for slot in range(cache.used[0]):
        cache.slots[cache.members[slot]] = -1
    cache.used[0] = cache.used[1] = 0


@bare_kernel
def _dense_products(dense: Array, members: Array, first: int, products: Array, stop: Array) -> None:
    """Fill the rows from `first`, four members by two at a time, so that the others are read only once."""
    n, last = dense.shape[1], members.size - 1
    for old in range(0, members.size, 4):
        if stop[0]:
            return
        a, b, c, d = old, min(old + 1, last), min(old + 2, last), min(old + 3, last)
        at_a, at_b, at_c, at_d = n * members[a], n * members[b], n * members[c], n * members[d]
        for u in range(max(first, old), members.size, 2):
            v = min(u + 1, last)
            at_u, at_v = n * members[u], n * members[v]
            ua = ub = uc = ud = va = vb = vc = vd = splat(dense, 0.0)
            for i in range(0, n, lanes(dense)):
                zu, zv = load(dense, at_u + i), load(dense, at_v + i)
                za, zb = load(dense, at_a + i), load(dense, at_b + i)
                zc, zd = load(dense, at_c + i), load(dense, at_d + i)
                ua, ub, uc, ud = fma(zu, za, ua), fma(zu, zb, ub), fma(zu, zc, uc), fma(zu, zd, ud)
                va, vb, vc, vd = fma(zv, za, va), fma(zv, zb, vb), fma(zv, zc, vc), fma(zv, zd, vd)
            products[u, a], products[u, b] = total(ua), total(ub)
            products[u, c], products[u, d] = total(uc), total(ud)
            products[v, a], products[v, b] = total(va), total(vb)
            products[v, c], products[v, d] = total(vc), total(vd)


@kernel
def places_of(design: Design, cache: GramCache, features: Array, stop: Array) -> Array:
    """The rows of `cache.products` that hold these features, which are added if need be."""
    products, slots, members, used = cache.products, cache.slots, cache.members, cache.used
    missing = 0
    for a in range(features.size):
        missing += slots[features[a]] < 0
    if used[0] + missing > members.size:
        forget(cache)
    first, places = used[0], np.empty(features.size, np.uint32)
    for a in range(features.size):
        j = features[a]
        if slots[j] < 0:
            slots[j], members[used[0]] = used[0], j
            used[0] += 1
        places[a] = slots[j]
    count = used[0]
    if count == first:
        return places

    if design.starts.size == 0:
        _dense_products(design.dense, members[:count], first, products, stop)
    else:
        one = np.empty(1)
        one[0] = 1.0
        for new in range(first, count):
            if stop[0]:
                break
            column = zeros(design.y.size)
            add_columns(design, members[new : new + 1], 1.0, one, column)
            column_dots(design, members[: new + 1], column, products[new])
    for old in range(count):
        for new in range(max(first, old + 1), count):
            products[old, new] = products[new, old]
    return places


@kernel
def block_rows_of(cache: GramCache, features: Array) -> Array:
    """Make the first rows of `cache.block` those of these features, which have places, and say which is whose.

    Working sets overlap, so those that are there stay, and the others fill the holes.
    """
    products, slots, block = cache.products, cache.slots, cache.block
    known, block_members, size = cache.block_rows, cache.block_members, features.size
    places, fresh = np.empty(size, np.uint32), np.empty(size, np.uint32)
    block_rows = np.empty(size, np.uint32)
    kept, valid = zeros(size), min(size, cache.used[1])
    for a in range(size):
        block_row = known[features[a]]
        block_rows[a] = block_row if block_row < valid and block_members[block_row] == features[a] else size
        if block_rows[a] < size:
            kept[block_row] = 1.0
    count = hole = 0
    for a in range(size):
        if block_rows[a] == size:
            while kept[hole]:
                hole += 1
            block_rows[a] = known[features[a]] = fresh[count] = hole
            block_members[hole], count, hole = features[a], count + 1, hole + 1
        places[block_rows[a]] = slots[features[a]]
    cache.used[1] = size

    for at in range(count):
        block_row = fresh[at]
        row = places[block_row]
        for other in range(size):
            block[block_row, other] = products[row, places[other]]
    for block_row in range(size):
        for at in range(count if kept[block_row] else 0):
            block[block_row, fresh[at]] = block[fresh[at], block_row]
        for other in range(size, size + -size % 16):
            block[block_row, other] = 0.0
    return block_rows


@bare_kernel
def add_products(products: Array, places: Array, factor: float, coef: Array, vector: Array) -> None:
    """vector += factor * G @ coef, where G holds the exact products among `places`."""
    for a in range(places.size):
        row, scale = places[a], factor * coef[a]
        for b in range(places.size if scale != 0.0 else 0):
            vector[b] += scale * products[row, places[b]]
