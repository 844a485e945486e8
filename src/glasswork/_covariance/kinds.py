"""What kind of numbers each column holds."""

from enum import IntEnum

import numpy as np

from .._base.arrays import is_sparse
from .._base.types import Array, Rectangle

MOST_LEVELS = 11  # The longest usual rating scale runs from 0 to 10.
HEAVY_TIE = 0.1  # Of a column's rows. A lesser one at an end weakens its correlations by under 1%.
_CHUNK_CELLS = 1 << 17  # Fits in the processor's cache.


class Kind(IntEnum):
    CONSTANT = 0
    BINARY = 1  # Two whole numbers.
    ORDERED = 2  # Up to `MOST_LEVELS` of them.
    COUNT = 3  # More of them, from zero up.
    CONTINUOUS = 4
    NOMINAL = 5  # A category, whether in words or in codes.


def kinds_of(values: Rectangle, low: Array, high: Array, *, are_counts: bool = False) -> Array:
    """Given each column's ends. In a table of counts, a rare one is no rating scale."""
    kinds = np.where(low < high, Kind.CONTINUOUS, Kind.CONSTANT).astype(np.uint8)
    whole = _whole(values, np.flatnonzero((low < high) & (low == np.rint(low)) & (high == np.rint(high))))
    kinds[whole[low[whole] >= 0]] = Kind.COUNT
    if not are_counts:
        levels = _levels(values, whole, low[whole], high[whole])
        kinds[whole[levels <= MOST_LEVELS]] = Kind.ORDERED
        kinds[whole[levels == 2]] = Kind.BINARY
    return kinds


def are_ordinal(kinds: Array) -> Array:
    return np.asarray((kinds == Kind.BINARY) | (kinds == Kind.ORDERED))


def _whole(values: Rectangle, among: Array) -> Array:
    if values.dtype.kind != "f" or not len(among):
        return among
    if is_sparse(values):
        return np.setdiff1d(among, values.indices[values.data > np.floor(values.data)])
    start = 0
    while len(among) and start < len(values):
        rows = values[start : (start := start + max(8, _CHUNK_CELLS // len(among)))]
        rows = rows if len(among) == values.shape[1] else rows[:, among]
        among = among[~(rows > np.floor(rows)).any(axis=0)]
    return among


def _levels(values: Rectangle, columns: Array, low: Array, high: Array) -> Array:
    """Counted only as far as the kind needs, which the first few rows mostly settle."""
    room = high - low + 1
    if is_sparse(values):
        return np.asarray(room)
    levels = np.full(len(columns), 2)
    unsettled, height = np.flatnonzero(room > 2), 32
    while len(unsettled):
        seen = np.sort(
            np.vstack([low[unsettled], values[:height, columns[unsettled]], high[unsettled]]), axis=0
        )
        levels[unsettled] = 1 + np.count_nonzero(seen[1:] > seen[:-1], axis=0)
        if height >= len(values):
            break
        needed = np.where(room[unsettled] > MOST_LEVELS, MOST_LEVELS, 2)
        unsettled, height = unsettled[levels[unsettled] <= needed], 8 * height
    return levels
