"""Grouping components into the blocks that are solved."""

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array

# Small components are solved side by side, about this many variables at a time, to spare Python's overhead.
_PACK_SIZE = 64


def plan_blocks(labels: Array) -> list[Array]:
    """The sorted variables of each block, largest first. Unconnected variables are in none."""
    sizes = np.bincount(labels)
    connected = np.flatnonzero(sizes[labels] > 1)
    if len(connected) <= 2 * _PACK_SIZE or len(sizes) == 1:
        return [connected] if len(connected) else []
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]
    window = (np.cumsum(sizes[ranked]) - sizes[ranked]) // _PACK_SIZE
    opens = np.concatenate([[True], (window[1:] != window[:-1]) | (sizes[ranked[:-1]] >= _PACK_SIZE)])
    block_of = np.full(len(sizes), len(ranked))
    block_of[ranked] = np.cumsum(opens) - 1
    blocks = block_of[labels]
    ends = np.cumsum(np.bincount(blocks)[: np.count_nonzero(opens)])
    return np.split(np.argsort(blocks, kind="stable"), ends)[:-1]


def components_of(matrix: csr_array) -> Array:
    from scipy.sparse.csgraph import connected_components

    return connected_components(matrix, directed=False)[1].astype(np.int64)
