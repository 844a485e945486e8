"""From the ways in which users point at pairs of variables to a mask."""

from typing import Any

import numpy as np
import scipy.sparse

from ..._base.arrays import is_frame, is_sparse
from ..._base.matching import by_name
from ..._base.positions import positions_in, positions_named
from ..._base.types import Array, Names

_ENDS = ("source", "target")
_AS_NAMES = 'give them as text, or in a data frame with the columns "source" and "target"'


def pair_mask(names: Names, pairs: Any, what: str) -> Any:
    """A symmetric sparse mask, from a p x p mask, pairs of positions or names, a table like `edges()` or NetworkX."""
    p = len(names)
    if is_networkx(pairs):
        return _mask_of(positions_named(names, [end for edge in pairs.edges() for end in edge], what), p)
    if is_edge_table(pairs, names):
        ends = [end for pair in zip(*(list(pairs[side]) for side in _ENDS), strict=True) for end in pair]
        return _mask_of(positions_named(names, ends, what), p)
    if is_frame(pairs) and pairs.shape[0] == pairs.shape[1] != 2:
        pairs = by_name(names, pairs, what)
    if not is_sparse(pairs) and not hasattr(pairs, "shape"):
        pairs = _as_array(pairs)
    square = pairs.shape == (p, p)
    if square and (p != 2 or is_sparse(pairs) or isinstance(np.asarray(pairs).flat[0], bool | np.bool_)):
        mask = scipy.sparse.csr_array(pairs if is_sparse(pairs) else np.asarray(pairs) != 0) != 0
        return scipy.sparse.csr_array(mask + mask.T)
    if not is_sparse(pairs) and (0 in pairs.shape or pairs.shape[1:] == (2,)):
        return _mask_of(positions_in(names, np.asarray(pairs).ravel().tolist(), what, _AS_NAMES), p)
    raise ValueError(
        f"{what} must be a list of pairs, a table like edges() or a {p} x {p} mask; got shape {pairs.shape}."
    )


def is_networkx(value: Any) -> bool:
    return hasattr(value, "is_multigraph")


def is_edge_table(value: Any, names: Names) -> bool:
    if not is_frame(value) or not set(_ENDS) <= set(value.columns):
        return False
    return value.shape != (len(names),) * 2 or set(value.columns) != set(names)


def _as_array(pairs: Any) -> Array:
    listed = list(pairs) if np.iterable(pairs) else pairs
    if np.iterable(pairs) and all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in listed):
        # Names may be tuples themselves, which NumPy would take for a third axis.
        return np.fromiter((end for pair in listed for end in pair), object).reshape(-1, 2)
    return np.array(listed, object)


def _mask_of(ends: Array, p: int) -> Any:
    mask = scipy.sparse.csr_array((np.ones(len(ends) // 2, bool), (ends[::2], ends[1::2])), shape=(p, p))
    return scipy.sparse.csr_array(mask + mask.T)
