"""From the ways in which users point at pairs of variables to a mask."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..._base.arrays import is_sparse
from ..._base.frames import as_pandas, is_frame
from ..._base.matching import by_name, places_of
from ..._base.positions import positions_in, positions_named
from ..._base.types import Array, Names
from ..inputs import MatrixLike, PairsLike
from ..results.edge_tables import symmetric

_ENDS = ("source", "target")
_AS_NAMES = 'give them as text, or in a data frame with the columns "source" and "target"'


def pair_mask(names: Names, given: PairsLike, what: str) -> csr_array:
    """A symmetric sparse mask, from a p x p mask, pairs of positions or names, a table like `edges()` or NetworkX."""
    p = len(names)
    pairs = as_pandas(given)
    if is_networkx(pairs):
        return _mask_of(positions_named(names, [end for edge in pairs.edges() for end in edge], what), p)
    if is_edge_table(pairs, names):
        ends = [end for pair in zip(*(list(pairs[side]) for side in _ENDS), strict=True) for end in pair]
        return _mask_of(positions_named(names, ends, what), p)
    if _is_part_of_mask(pairs, names):
        rows, columns = (np.array(places_of(names, list(axis))) for axis in (pairs.index, pairs.columns))
        down, across = np.nonzero(pairs.to_numpy(bool))
        return _mask_of(np.column_stack([rows[down], columns[across]]).ravel(), p)
    if is_frame(pairs) and pairs.shape[0] == pairs.shape[1] != 2:
        pairs = by_name(names, pairs, what)
    if not is_sparse(pairs) and len(getattr(pairs, "shape", [0])) == 1:
        pairs = _as_array(pairs)
    square = pairs.shape == (p, p)
    if square and (p != 2 or is_sparse(pairs) or isinstance(np.asarray(pairs).flat[0], bool | np.bool_)):
        return non_zeros(pairs, what)
    if not is_sparse(pairs) and (0 in pairs.shape or pairs.shape[1:] == (2,)):
        ends = np.asarray(pairs).ravel().tolist()
        if not any(isinstance(end, bool | np.bool_) for end in ends):
            return _mask_of(positions_in(names, ends, what, _AS_NAMES), p)
    raise ValueError(
        f"{what} must be a list of pairs, a table like edges() or a {p} x {p} mask; got shape {pairs.shape}."
    )


def non_zeros(matrix: MatrixLike, what: str) -> csr_array:
    """A symmetric sparse mask of the pairs that are not zero in either triangle."""
    values = csr_array(matrix) if is_sparse(matrix) else np.asarray(matrix)
    entries: Any = values.data if is_sparse(values) else values
    if np.sum(entries != entries) > np.sum(values.diagonal() != values.diagonal()):
        raise ValueError(
            f"{what} holds NaN. Fill it with 0 to leave those pairs out, or with 1 to mark them."
        )
    mask = csr_array(values != 0)
    return csr_array(mask + mask.T)


def is_networkx(value: object) -> bool:
    return hasattr(value, "is_multigraph")


def is_edge_table(value: Any, names: Names) -> bool:
    if not is_frame(value) or not set(_ENDS) <= set(value.columns):
        return False
    return value.shape != (len(names),) * 2 or set(value.columns) != set(names)


def _is_part_of_mask(value: Any, names: Names) -> bool:
    """Whether it is a data frame of booleans with some of the names on each axis."""
    if not is_frame(value) or value.shape == (len(names),) * 2 or not value.size:
        return False
    labels = [*value.index, *value.columns]
    return all(dtype.kind == "b" for dtype in value.dtypes) and None not in places_of(names, labels)


def _as_array(pairs: Any) -> Array:
    listed = list(pairs) if np.iterable(pairs) else pairs
    if np.iterable(pairs) and all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in listed):
        # Names may be tuples themselves, which NumPy would take for a third axis.
        return np.fromiter((end for pair in listed for end in pair), object).reshape(-1, 2)
    return np.array(listed, object)


def _mask_of(ends: Array, p: int) -> csr_array:
    return symmetric(ends[::2], ends[1::2], np.ones(len(ends) // 2, bool), p)
