"""Giving each column of a table its role, once, whether it came from a file or from memory."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base.answers.coding import Coding
from .._base.naming import find_columns
from .._base.phrases import listed
from .._base.types import Array, Names
from .._io.reading import ReadOptions, note_reading
from .._io.reading.cells.columns import Columns
from .._io.reading.cells.grid import Grid, spelled
from .._io.reading.cells.naming import chosen_columns
from .._io.reading.cells.numbers import is_missing
from .._io.reading.options import COLUMNS
from .._io.reading.tables.ordinal import code_answers
from .._preparing.category import Category
from .._preparing.checks.bookkeeping import find_bookkeeping, labels_groups
from .._preparing.covariates import ADJUST
from .._preparing.times.reading import are_dates
from .categories import categories_among, index_levels, listed_kinds
from .claims import Claimed, Claims, claimed_columns
from .refusals import no_numbers, refuse_repeated_names

_CELLS_JUDGED = 50


@dataclass(frozen=True)
class Description:
    """Columns go by position. One that is no variable, and neither claimed nor set aside, was left out by name."""

    names: Names
    variables: list[int]
    claimed: Claimed
    # Why: "row names", "ID", "date", "label", "bookkeeping", "annotation", "categories", "text" or "empty".
    set_aside: dict[int, str]
    codings: dict[int, Coding]
    index: Collection[int]  # Those of a data frame's index.
    categories: dict[int, Category]  # A graph's other variables.
    ordinal: list[int]  # Those that are listed as such,
    nominal: list[int]  # and those that are listed or stored as such.
    unpenalised: list[int]  # A regression's covariates, which stay variables.
    order: list[int]  # It holds all the variables, as they are to stand.
    strays: dict[int, Array]  # The words among a variable's numbers, by row, with "" for any other cell.


def describe(grid: Grid, options: ReadOptions, claims: Claims) -> tuple[Description, Columns]:
    """Also the cells that it had to parse, with answers as their codes. It tells of what is set aside."""
    names = grid.names
    claimed = claimed_columns(grid, claims)
    taken = claimed.roles()
    about_rows = {*grid.index, *grid.annotation}
    wanted_by = COLUMNS if claims.codings is None else "the fit"
    unpenalised = _without(find_columns(grid.name, names, claims.unpenalised, ADJUST), taken)
    chosen = _without(chosen_columns(grid.name, names, options, about_rows - taken.keys(), wanted_by), taken)
    chosen += _without(_without(unpenalised, about_rows), chosen)
    target = _without(claimed.of("target"), about_rows)
    # The first column is looked at even when it is left out, since it may label the rows.
    first = [] if grid.is_array or 0 in taken or 0 in about_rows else [0]
    nominal, ordinal = listed_kinds(grid, options, claims, chosen) if claims.takes_categories else ([], [])
    order, nominal = chosen, _without(nominal, taken)
    chosen, first = _without(chosen, nominal), _without(first, nominal)
    insisted_on = {*target, *ordinal, *unpenalised, *(chosen if options.columns else ())}
    dated = {j for j in grid.dated if (j in first or j in chosen) and j not in insisted_on}
    columns = Columns(grid, _without([*chosen, *target, *first], dated), options)

    by_name = {} if grid.is_array else _roles_by_name(columns)
    if claims.target is not None:  # As a treatment's arm under "group" is, in 0 and 1.
        by_name = {
            j: role for j, role in by_name.items() if role != "label" or not _has_two_numbers(columns, j)
        }
    answered = _without([*chosen, *target], by_name.keys() - insisted_on)
    as_codes = [*ordinal, *target] if claims.takes_categories else insisted_on
    codings = code_answers(columns, answered, as_codes, claims.codings)
    found = {j: _role_of_words(cells.labels) for j, cells in columns.text.items() if columns.is_text(j)}
    found |= (
        dict.fromkeys(dated, "date") | {j: "categories" for j in grid.unordered if j not in codings} | by_name
    )
    # In an array, the positions that other arguments give must go on meaning the same columns.
    if not claims.keeps_empty and not isinstance(grid.keys, range):
        found |= dict.fromkeys(columns.empty(), "empty")
    roles = {j: found[j] for j in sorted(found.keys() & [*chosen, *first]) if j not in insisted_on}

    nodes, indexed = {}, _index_roles(grid)
    if claims.takes_categories:
        offered = {j: found[j] for j in found.keys() & chosen if j not in codings}
        offered |= {j: indexed[j] for j in _without(index_levels(grid, options), taken)}
        insisted = [
            j for j in unpenalised if j in about_rows or (j not in codings and _are_labels(columns, j))
        ]
        nodes = categories_among(columns, offered, [*nominal, *insisted], ordinal)
        order = list(dict.fromkeys([*sorted(nodes.keys() - set(order)), *order])) if nodes else order
        chosen = _without(chosen, nodes)
        roles = {j: role for j, role in roles.items() if j not in nodes}
        taken |= dict.fromkeys(nodes, "node")
    variables = _without(chosen, roles)
    if not variables and not claimed.of("category") and not nodes:
        raise no_numbers(grid)
    refuse_repeated_names(
        grid, [*variables, *nodes], range(len(names)) if options.columns or options.exclude else taken
    )

    last = grid.shape[1] - 1
    if roles.get(last) == "empty" and not (grid.header and grid.header[last]):
        del roles[last]  # A separator at the end of every line makes a column that the user never saw.
    roles |= {j: "annotation" for j in grid.annotation if j not in taken}
    if claims.codings is None:  # Of new rows, only the fit's columns matter.
        _tell_of(roles, columns)
    roles = {j: role for j, role in indexed.items() if j not in taken} | roles
    strays = columns.strays_as_gaps(variables)
    return Description(
        names,
        variables,
        claimed,
        roles,
        codings,
        grid.index,
        nodes,
        ordinal,
        nominal,
        unpenalised,
        order,
        strays,
    ), columns


def _without(columns: list[int], left_out: Collection[int]) -> list[int]:
    return [j for j in columns if j not in left_out] if left_out else columns


def _roles_by_name(columns: Columns) -> dict[int, str]:
    """Those that a column's name suggests, and its values bear out."""

    def numbers(column: int) -> Array | None:
        words = columns.text[column].labels[:9] if columns.is_text(column) else ()
        is_yes_or_no = sum(not is_missing(word) for word in words) == 2  # That cannot be an identifier.
        return np.array([0.0, 1.0]) if is_yes_or_no else columns.numbers(column)

    grid, first = columns.grid, len(columns.grid.index)
    titles = (grid.header or [f"V{j + 1}" for j in range(grid.shape[1])])[first:]
    roles = {first + k: role for k, role in find_bookkeeping(titles, lambda k: numbers(first + k)).items()}
    return roles if first or titles[0] else roles | {0: "row names"}


def _role_of_words(cells: Array | pd.Index) -> str:
    words = [word for word in map(spelled, cells[:_CELLS_JUDGED]) if not is_missing(word)]
    return "date" if are_dates(pd.Series(words, dtype=object)) else "text"


def _index_roles(grid: Grid) -> dict[int, str]:
    levels = [level for j in grid.index if (level := grid.stored(j)) is not None]
    if grid.header is None or not levels:
        return dict.fromkeys(grid.index, "row names")
    numbers = [
        level.to_numpy(float, na_value=np.nan) if level.dtype.kind in "iuf" else None for level in levels
    ]
    roles = dict.fromkeys(grid.index, "row names")
    for j in grid.index:
        if numbers[j] is None and grid.header[j]:
            roles[j] = _role_of_words(levels[j])
    roles |= find_bookkeeping(grid.header[: len(levels)], numbers.__getitem__)
    return roles | {j: "date" for j in grid.index if j in grid.dated}


def _has_two_numbers(columns: Columns, column: int) -> bool:
    return (numbers := columns.numbers(column)) is not None and pd.Series(numbers).nunique() == 2


def _are_labels(columns: Columns, column: int) -> bool:
    numbers = columns.numbers(column)
    return (
        numbers is None
        or column in columns.grid.unordered
        or labels_groups(columns.grid.names[column], numbers)
    )


def _tell_of(roles: dict[int, str], columns: Columns) -> None:
    grid = columns.grid
    for role in dict.fromkeys(roles.values()):
        group = [j for j in roles if roles[j] == role]
        what = listed([grid.names[j] for j in group], 20 if role == "bookkeeping" else 5)
        remedy = ""
        if group == [0] and grid.header and not grid.header[0]:
            what = "the first column"
        elif role == "annotation":
            remedy = " " + ADJUST + " can name them."
        elif role not in ("empty", "text") and any(
            j in grid.codings or columns.numbers(j) is not None for j in group
        ):
            remedy = f" To use {'one' if group[1:] else 'it'} as a variable, name it in " + COLUMNS + "."
        note_reading(f"Set aside {what} ({role})." + remedy)
