"""The cache of inner products among the design's columns."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty, padded
from ..._kernels.compilation import bare_kernel, kernel
from ..._kernels.vectors import fma, lanes, load, splat, total
from .columns import Design, add_columns, column_dots, zeros
from .likelihood import apply_curvature

_LARGEST_GRAM_SET = 2000
_MOST_PRODUCTS = 40e6  # Among the caches of all gammas.
_BATCH, _CHUNK = 16, 1024  # Columns and rows that are multiplied together, within the second-level cache.


class GramCache(NamedTuple):
    """Inner products among the features that have been in a working set, and room to work on them.

    A likelihood's are weighted by the `curvature` at some earlier point. Each gamma then keeps its own, so that its
    answer is the same on any thread: in a stack of caches, the fields up to `waste` have a row for each.
    """

    products: Array
    slots: Array  # For each feature its row of `products`, or -1.
    members: Array  # The reverse.
    used: Array  # How many rows of `products` are filled, and how many of `block`.
    curvature: Array  # Empty for squared error.
    centres: Array  # For each member, by how much the intercept makes up for it.
    waste: Array  # One number: the steps lost since `curvature` was last renewed.
    largest_set: int  # Larger working sets update the residual instead.
    block: Array  # The last working set's products, in float32, and a spare row.
    block_rows: Array  # For each feature its row of `block`, if `block_members` agrees.
    block_members: Array
    factor: Array


def new_caches(design: Design, curvature_rows: int, n_gammas: int, threads: int) -> list[GramCache]:
    """A stack for each thread."""
    p, n, count = design.shift.size, design.y.size, n_gammas if curvature_rows else 1
    largest = min(p, _LARGEST_GRAM_SET, int((_MOST_PRODUCTS / count) ** 0.5))
    if design.starts.size:  # A residual update costs only a column's entries.
        largest = min(largest, max(500, 40 * design.values.size // max(p, 1)))
    capacity = largest if curvature_rows else min(p, 3 * largest // 2)
    stacks = [empty_caches(design, curvature_rows, count, capacity, largest) for _ in range(threads)]
    if curvature_rows:
        return [GramCache(*stacks[0][:7], *stack[7:]) for stack in stacks]
    if design.dense.size and p <= min(capacity, 2 * n):  # Where most will be needed, BLAS makes them faster.
        products = (design.dense @ design.dense.T)[None]
        for stack in stacks:
            stack.slots[0], stack.members[0], stack.used[0, 0] = np.arange(p), np.arange(p), p
        return [stack._replace(products=products) for stack in stacks]
    return stacks


def empty_caches(design: Design, curvature_rows: int, count: int, capacity: int, largest: int) -> GramCache:
    p, n = design.shift.size, design.y.size
    return GramCache(
        products=np.empty((count, capacity, capacity)),
        slots=np.full((count, p), -1, np.int32),
        members=np.empty((count, capacity), np.int64),
        used=np.zeros((count, 2), np.int64),
        curvature=np.empty((count, curvature_rows, n)),
        centres=np.empty((count, capacity)),
        waste=np.full((count, 1), np.inf),
        largest_set=largest,
        block=aligned_empty((largest + 1, padded(largest)), np.float32),
        block_rows=np.zeros(p, np.uint32),
        block_members=np.empty(largest, np.int64),
        factor=np.empty(largest**2),
    )


@kernel
def cache_of_gamma(stack: GramCache, k: int) -> GramCache:
    if stack.products.shape[0] > 1:
        stack.used[k, 1] = 0  # The block is another gamma's.
    else:
        k = 0
    return GramCache(
        stack.products[k],
        stack.slots[k],
        stack.members[k],
        stack.used[k],
        stack.curvature[k],
        stack.centres[k],
        stack.waste[k],
        stack.largest_set,
        stack.block,
        stack.block_rows,
        stack.block_members,
        stack.factor,
    )


@bare_kernel
def forget(cache: GramCache) -> None:
    for slot in range(cache.used[0]):
        cache.slots[cache.members[slot]] = -1
    cache.used[0] = cache.used[1] = 0


@bare_kernel
def _dense_products(dense: Array, members: Array, images: Array, products: Array) -> None:
    """products[:, : members.size] = images @ dense[members].T, three members by two images at a time."""
    n, last, last_image = dense.shape[1], members.size - 1, products.shape[0] - 1
    for start in range(0, n, _CHUNK):
        for a in range(0, members.size, 3):
            b, c = min(a + 1, last), min(a + 2, last)
            at_a, at_b, at_c = n * members[a], n * members[b], n * members[c]
            for u in range(0, products.shape[0], 2):
                v = min(u + 1, last_image)
                ua = ub = uc = va = vb = vc = splat(dense, 0.0)
                for i in range(start, min(start + _CHUNK, n), lanes(dense)):
                    zu, zv = load(images, n * u + i), load(images, n * v + i)
                    za, zb, zc = load(dense, at_a + i), load(dense, at_b + i), load(dense, at_c + i)
                    ua, ub, uc = fma(zu, za, ua), fma(zu, zb, ub), fma(zu, zc, uc)
                    va, vb, vc = fma(zv, za, va), fma(zv, zb, vb), fma(zv, zc, vc)
                of_u, of_v = products[u], products[v]
                su, sv = (total(ua), total(ub), total(uc)), (total(va), total(vb), total(vc))
                if start:
                    su = (su[0] + of_u[a], su[1] + of_u[b], su[2] + of_u[c])
                    sv = (sv[0] + of_v[a], sv[1] + of_v[b], sv[2] + of_v[c])
                of_u[a], of_u[b], of_u[c] = su
                of_v[a], of_v[b], of_v[c] = sv


@kernel
def _fill_rows(design: Design, cache: GramCache, first: int, end: int) -> None:
    """These rows of `cache.products`, up to the last one's diagonal."""
    members, n, one = cache.members, design.y.size, np.empty(1)
    room, one[0] = zeros((end - first) * n + 8), 1.0
    skipped = -(np.int64(room.ctypes.data) // 8) % 8  # To start on a cache line.
    images = room[skipped : skipped + (end - first) * n].reshape(end - first, n)
    for new in range(first, end):
        image = images[new - first]
        add_columns(design, members[new : new + 1], 1.0, one, image)
        if cache.curvature.size:
            cache.centres[new] = apply_curvature(cache.curvature, design.intercept_column, image)
        if design.starts.size:
            column_dots(design, members[: new + 1], image, cache.products[new])
    if design.starts.size == 0:
        _dense_products(design.dense, members[:end], images, cache.products[first:end])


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
    batch = 1 if design.starts.size else _BATCH
    for new in range(first, count, batch):
        if not stop[0]:
            _fill_rows(design, cache, new, min(new + batch, count))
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
