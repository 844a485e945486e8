"""Sets of non-negative integers, as sorted arrays. NumPy's own functions hash them, which takes ten times as long."""

import numpy as np

from .types import Array


def united(*keys: Array) -> Array:
    """The different ones, sorted."""
    ordered = np.sort(np.concatenate(keys))
    return np.asarray(ordered[np.diff(ordered, prepend=-1) > 0])


def are_among(keys: Array, others: Array) -> Array:
    """As `np.isin`, where the `others` are sorted."""
    return np.asarray(np.append(others, -1)[np.searchsorted(others, keys)] == keys)
