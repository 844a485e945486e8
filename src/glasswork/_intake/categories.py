"""Which of a table's columns are categories, and their cells."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from .._base.checks import as_list
from .._base.naming import find_columns
from .._base.phrases import listed
from .._base.types import ColumnNames
from .._base.wording import Message, argument
from .._covariance.ordinal import listed_columns
from .._io.reading import ReadOptions
from .._io.reading.cells.columns import Columns
from .._io.reading.cells.grid import Grid
from .._io.reading.options import EXCLUDE
from .._preparing.categories import NOMINAL
from .._preparing.category import Category, sorts_rows
from .._preparing.checks.bookkeeping import names_groups
from .claims import Claims
from .labels import labels_in, spelled_alike

_HOUR = re.compile(r"(?i)\d\d?:\d\d(?::00)? ?(?:[ap]m)?")


def listed_kinds(
    grid: Grid, options: ReadOptions, claims: Claims, chosen: list[int]
) -> tuple[list[int], list[int]]:
    """The columns that the arguments or the file say are nominal, and those that are listed as ordinal."""
    nominal, ordinal = _named_in(grid, claims.nominal, "nominal"), _named_in(grid, claims.ordinal, "ordinal")
    if both := [grid.names[j] for j in nominal if j in ordinal]:
        cause = NOMINAL + " and " + argument("ordinal") + f" both list {listed(both)}."
        raise ValueError(Message(cause, "leave it out of one"))
    if not options.levels:
        nominal += [j for j in grid.two_words if j not in ordinal]
    usable = {*chosen, *grid.index, *grid.annotation} if nominal else ()
    return [j for j in nominal if j in usable], ordinal


def index_levels(grid: Grid, options: ReadOptions) -> list[int]:
    """Those that may be categories, since the index is where `read_table` keeps them."""
    if options.columns or not grid.index:
        return []
    excluded = find_columns(grid.name, grid.names, options.exclude, EXCLUDE)
    return [j for j in grid.index if j not in excluded]


def _named_in(grid: Grid, given: ColumnNames | None, what: str) -> list[int]:
    """Text is read as in `columns`."""
    entries = as_list(given)
    texts = [entry for entry in entries if isinstance(entry, str)]
    found = find_columns(grid.name, grid.names, texts, argument(what))
    if others := [entry for entry in entries if not isinstance(entry, str)]:
        first = len(grid.index)
        found += (first + np.flatnonzero(listed_columns(grid.names[first:], others, what))).tolist()
    return found


def categories_among(
    columns: Columns, roles: Mapping[int, str], nominal: Collection[int], ordinal: Collection[int]
) -> dict[int, Category]:
    """Those that are listed as `nominal`, and those that would be set aside in these `roles` but sort the rows."""
    possible = [j for j, role in roles.items() if j not in ordinal and _may_sort(columns, j, role)]
    grid, options, found = columns.grid, columns.options, {}
    for j, text in columns.spelled(sorted({*possible, *nominal})).items():
        cells = labels_in(text, grid, options.na)
        if j in nominal or sorts_rows(Category.of(grid.names[j], cells)):
            found[j] = spelled_alike(grid.names[j], cells, options)
    return found


def _may_sort(columns: Columns, j: int, role: str) -> bool:
    if role == "date":  # The hours of a day recur.
        return j in columns.text and bool(_HOUR.fullmatch(max(columns.text[j].labels, key=len)))
    return role in ("text", "categories", "label") or (role == "ID" and names_groups(columns.grid.names[j]))
