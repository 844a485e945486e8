"""Sets of columns that are each a composition: those that the user lists, and those that are log-ratios already."""

from collections import Counter
from typing import Any

import numpy as np

from .._base.arrays import close_pairs
from .._base.checks import as_list
from .._base.naming import find_columns
from .._base.positions import positions_in
from .._base.types import Array, Compositions, Names, Rectangle
from .._base.wording import argument

COMPOSITIONS = argument("compositions", flag="composition")
FEWEST_PARTS = 3
# A sum is zero if it is this share of what independent columns would give. Rounding to two decimals leaves less.
_ROUNDING = 0.02
_ROWS_TRIED = 8
_ROWS_CONFIRMED = 200
_MOST_CONFIRMED = 2000  # Runs. More pass the first rows only beside a few columns that dwarf the others.
WIDEST_COMPOSITION = 600  # In a wider table, a lost direction shifts no correlation visibly.


def listed_sets(names: Names, given: Compositions) -> tuple[frozenset[Any], ...]:
    """The names in each set. A set is a list of names or positions, or text such as "a,b,c" or "first:last"."""
    entries = as_list(given)
    if not entries or not all(map(np.iterable, entries)):
        raise ValueError(COMPOSITIONS + " must list sets of columns, each as a list or as FIRST:LAST.")
    places = [
        find_columns("The table", list(map(str, names)), [entry], "a composition")
        if isinstance(entry, str)
        else positions_in(
            names if isinstance(names, range) else list(names), list(entry), "compositions"
        ).tolist()
        for entry in entries
    ]
    if all(len(own) == 1 for own in places):  # A plain list of names is one set.
        places = [[own[0] for own in places]]
    sets = tuple(frozenset(names[j] for j in own) for own in places)
    if shared := [name for name, count in Counter(name for own in sets for name in own).items() if count > 1]:
        raise ValueError(f"Column {shared[0]!r} is in two compositions. Name each column once.")
    return sets


def zero_sums(values: Rectangle) -> list[slice]:
    """The runs of columns that add up to zero in every row, as centred log-ratios do."""
    n, p = values.shape
    if not isinstance(values, np.ndarray) or not FEWEST_PARTS <= p <= WIDEST_COMPOSITION or n < _ROWS_TRIED:
        return []
    # Log-ratios are of the parts that a row has.
    rows = np.nan_to_num(np.asarray(values[:_ROWS_TRIED], np.float64))
    if not (rows < 0).any():
        return []
    rows /= np.abs(rows).max()
    # Each of a few rows rules out most of the runs that are left.
    allowed = 4 * _ROUNDING * np.sqrt(p * np.mean(rows**2))
    sums = np.pad(np.cumsum(rows, axis=1), ((0, 0), (1, 0)))
    starts, stops = close_pairs(sums[0], allowed)
    for row in sums[1:]:
        near = np.abs(row[stops] - row[starts]) < allowed * np.sqrt((stops - starts) / p)
        near &= stops - starts >= FEWEST_PARTS
        stops = stops[near]
        starts = starts[near]
    runs = [slice(0)]
    for stop, start in sorted(zip(stops.tolist(), starts.tolist(), strict=True))[:_MOST_CONFIRMED]:
        if start >= runs[-1].stop and _add_up_to_zero(values[:: 1 + n // _ROWS_CONFIRMED, start:stop]):
            runs.append(slice(start, stop))
    return runs[1:]


def _add_up_to_zero(rows: Array) -> bool:
    """Against the least column, since two large ones that cancel say nothing of the others."""
    rows = np.nan_to_num(rows.astype(np.float64))
    rows /= max(np.abs(rows).max(), 1e-300)
    return bool(np.mean(rows.sum(axis=1) ** 2) < _ROUNDING**2 * rows.shape[1] * np.min(rows.var(axis=0)))
