"""Where the variables stand that a user mentions, by name or by position."""

from typing import Any

import numpy as np

from .matching import places_of
from .types import Array, Names


def column_positions(names: Names, columns: Any) -> Array:
    """For one name or position, or several."""
    several = (
        np.iterable(columns)
        and not isinstance(columns, str)
        and not (isinstance(columns, tuple) and columns in names)
    )
    return positions_in(names, list(columns) if several else [columns], "columns")


def positions_in(
    names: Names, mentioned: list[Any], what: str, for_names: str = "give them as text"
) -> Array:
    """Whole numbers are positions, unless they all name other variables. `for_names` says how to mean those."""
    if not _whole(mentioned):
        return positions_named(names, mentioned, what)
    places = list(mentioned) if isinstance(names, range) else places_of(names, mentioned)
    could_be_names = None not in places and places != mentioned
    advice = f" To mean names, {for_names}." if could_be_names else ""
    for position in mentioned:
        if not 0 <= position < len(names):
            kind = "not" if could_be_names else "neither a name nor"
            raise ValueError(f"{what} mentions {position}, which is {kind} a position (from 0).{advice}")
    if could_be_names:
        position = next(given for given, place in zip(mentioned, places, strict=True) if given != place)
        raise ValueError(
            f"In {what}, {position} is the name of one variable and the position (from 0) of another, "
            f"{names[position]!r}.{advice}"
        )
    return np.array(mentioned, np.int64)


def positions_named(names: Names, mentioned: list[Any], what: str) -> Array:
    """Numbers are names too, unless no variable has a number for its name."""
    places = places_of(names, mentioned)
    if None not in places:
        return np.array(places, np.int64)
    if _whole(mentioned) and not any(str(name).isdigit() for name in names):
        return positions_in(names, mentioned, what)
    unknown = mentioned[places.index(None)]
    if unknown in list(names):
        raise ValueError(
            f"{what} mentions {unknown!r}, the name of several variables. Make the names distinct."
        )
    kind = "not a name" if _whole(mentioned) else "neither a name nor a position (from 0)"
    raise ValueError(f"{what} mentions {unknown!r}, which is {kind}.")


def _whole(values: list[Any]) -> bool:
    return all(isinstance(value, int | np.integer) for value in values)
