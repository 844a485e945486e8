"""From the ways in which users point at variables, and at pairs of them, to positions."""

from typing import Any

import numpy as np
import scipy.sparse

from ..._base.arrays import is_frame, is_sparse
from ..._base.errors import DataWarning, warn
from ..._base.matching import by_name, places_of
from ..._base.types import Array, Names

_ENDS = ("source", "target")
_AS_TABLE = 'give a data frame with the columns "source" and "target"'


def pair_mask(names: Names, pairs: Any, what: str) -> Any:
    """A symmetric sparse mask, from a p x p mask, a table like `edges()`, or pairs of positions or names."""
    p = len(names)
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
        return _mask_of(positions_in(names, np.asarray(pairs).ravel().tolist(), what, _AS_TABLE), p)
    raise ValueError(
        f"{what} must be a list of pairs, a table like edges() or a {p} x {p} mask; got shape {pairs.shape}."
    )


def is_edge_table(value: Any, names: Names) -> bool:
    if not is_frame(value) or not set(_ENDS) <= set(value.columns):
        return False
    return value.shape != (len(names),) * 2 or set(value.columns) != set(names)


def positions_in(names: Names, mentioned: list[Any], what: str, for_names: str) -> Array:
    """Whole numbers are positions, and anything else is a name. `for_names` says how to mean names regardless."""
    if not _whole(mentioned):
        return positions_named(names, mentioned, what)
    places = list(mentioned) if isinstance(names, range) else places_of(names, mentioned)
    could_be_names = None not in places and places != mentioned
    advice = f" To mean names, {for_names}." if could_be_names else ""
    for position in mentioned:
        if not 0 <= position < len(names):
            kind = "not" if could_be_names else "neither a name nor"
            raise ValueError(f"{what} mentions {position}, which is {kind} a position (from 0) in S.{advice}")
    if could_be_names:
        position = next(given for given, place in zip(mentioned, places, strict=True) if given != place)
        warn(
            f"Whole numbers in {what} are positions, from 0, so {position} means the variable named "
            f"{names[position]!r}.{advice}",
            DataWarning,
        )
    return np.array(mentioned, np.int64)


def positions_named(names: Names, mentioned: list[Any], what: str) -> Array:
    """Numbers are names too, unless no variable has a number for its name."""
    places = places_of(names, mentioned)
    if None not in places:
        return np.array(places, np.int64)
    if _whole(mentioned) and not any(str(name).isdigit() for name in names):
        return positions_in(names, mentioned, what, "")
    unknown = mentioned[places.index(None)]
    if unknown in names:
        raise ValueError(f"{what} mentions {unknown!r}, which several variables are named; give positions.")
    kind = "not a name" if _whole(mentioned) else "neither a name nor a position (from 0)"
    raise ValueError(f"{what} mentions {unknown!r}, which is {kind} in S.")


def _whole(values: list[Any]) -> bool:
    return all(isinstance(value, int | np.integer) for value in values)


def _as_array(pairs: Any) -> Array:
    listed = list(pairs) if np.iterable(pairs) else pairs
    if np.iterable(pairs) and all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in listed):
        # Names may be tuples themselves, which NumPy would take for a third axis.
        return np.fromiter((end for pair in listed for end in pair), object).reshape(-1, 2)
    return np.array(listed, object)


def _mask_of(ends: Array, p: int) -> Any:
    mask = scipy.sparse.csr_array((np.ones(len(ends) // 2, bool), (ends[::2], ends[1::2])), shape=(p, p))
    return scipy.sparse.csr_array(mask + mask.T)
