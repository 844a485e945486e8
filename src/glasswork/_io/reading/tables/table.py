"""A table of samples and variables."""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from ...._base.naming import find_column
from ...._base.phrases import listed
from ...._base.types import Array
from ...._preparing.checks.bookkeeping import find_bookkeeping, text_role
from ..cells.columns import Columns
from ..cells.grid import Coded, Grid
from ..cells.naming import chosen_columns, unique_names
from ..cells.numbers import is_missing
from ..options import ReadOptions
from ..results import FileTable, SetAside
from .block import log2_of
from .covariates import covariate_frame, find_covariates
from .ordinal import advice_on_text, code_answers
from .refusals import refuse_totals, refuse_variables_in_rows
from .target import target_of

_MOST_CATEGORIES = 200
_ROWS_A_CATEGORY = 3  # With fewer, the words are names or remarks.


def table_from_grid(
    grid: Grid,
    options: ReadOptions,
    target: str | None,
    keep_empty: bool,
    adjust: Sequence[str],
    used: Collection[str] = (),
) -> FileTable:
    """`used` names the columns that the caller takes for itself."""
    names = unique_names(grid.header, grid.shape[1], grid.notes)
    chosen = chosen_columns(grid.name, names, options)
    response = [] if target is None else [find_column(grid.name, names, target, "--target")]
    covariates = find_covariates(grid.name, names, adjust, options.weights)
    chosen = [j for j in chosen if j not in response and j not in covariates]
    # The first column is looked at even when --columns leaves it out, since it may label the rows.
    examined = sorted({*chosen, *response} | (set() if names[0] in used else {0}))
    columns = Columns(grid, names, examined, options)
    asked = {*response, *covariates, *(chosen if options.columns else ())}
    named = find_bookkeeping(grid.header or names, partial(_as_numbers, columns))
    if grid.header and not grid.header[0]:
        named[0] = "row names"
    wanted = [j for j in chosen + response if j in asked or j not in named]
    codings = code_answers(grid, columns, names, wanted, asked, options)
    named = {j: "categories" for j in grid.unordered if j not in codings} | named
    roles = {j: role for j in examined if j not in asked and (role := _role(grid, columns, j, named.get(j)))}
    if keep_empty:
        roles = {j: role for j, role in roles.items() if role != "empty"}
    categories = [j for j in chosen if response and _holds_categories(columns, j, roles.get(j))]
    covariates |= dict.fromkeys(categories, True)
    roles = {j: role for j, role in roles.items() if j not in categories}
    kept = [j for j in chosen if j not in roles and j not in categories]
    if not kept and not categories and not (keep_empty and covariates):
        advice = advice_on_text(columns, names, [j for j in chosen if roles[j] == "text"], options)
        raise ValueError(
            f"{grid.name} has no columns of numbers to use; it has {listed(names)}."
            + (advice or " Check --delimiter, or name the columns with --columns.")
        )
    if not options.transpose:
        refuse_variables_in_rows(grid, columns, kept)
    values = columns.take(kept, variables=True)
    roles = {j: role for j, role in roles.items() if role != "padding"}
    aside = _set_aside(grid, columns, names, roles, options, {*chosen})
    frame = covariate_frame(grid, names, covariates, options)
    labels = next((column for column in aside if _tells_rows_apart(column)), None)
    refuse_totals(f"{grid.name}, {grid.place(len(values) - 1)}", values, aside)
    if options.log:
        values = log2_of(values, lambda row, slot: columns.cell(row, kept[slot]))
    outcome, classes = (
        target_of(columns, response[0], response[0] in codings, options) if response else (None, None)
    )
    coded = {names[j]: codings[j] for j in kept if j in codings}
    return FileTable(
        values,
        tuple(names[j] for j in kept),
        None if labels is None else labels.values,
        aside,
        outcome,
        tuple(grid.notes),
        frame,
        ordinal=tuple(coded),
        labels={names[j]: grid.labels[j] for j in kept if grid.labels.get(j, names[j]) not in ("", names[j])},
        codings=coded,
        target_classes=classes,
    )


def _as_numbers(columns: Columns, column: int) -> Array | None:
    """Two words count as 0 and 1, for they cannot be identifiers."""
    if columns.is_text(column) and sum(not is_missing(cell) for cell in columns.text[column].labels[:9]) == 2:
        return np.array([0.0, 1.0])
    return columns.numbers(column)


def _holds_categories(columns: Columns, column: int, role: str | None) -> bool:
    if role not in (None, "text", "categories", "label") or not columns.is_text(column):
        return False
    return (
        2
        <= len(columns.text[column].labels)
        <= min(_MOST_CATEGORIES, len(columns[column]) / _ROWS_A_CATEGORY)
    )


def _role(grid: Grid, columns: Columns, column: int, named: str | None) -> str | None:
    title = None if grid.header is None else grid.header[column]
    if columns.is_text(column):
        cells = [cell for cell in columns.text[column].labels[:50] if not is_missing(cell)]
        return named or text_role(cells)
    values = columns[column]
    if not columns.has_words(column) and np.isnan(values[0]) and np.isnan(values).all():
        # A separator at the end of every line makes a column that the user never saw.
        return "padding" if not title and column == grid.shape[1] - 1 else "empty"
    return named


def _set_aside(
    grid: Grid,
    columns: Columns,
    names: list[str],
    roles: dict[int, str],
    options: ReadOptions,
    chosen: set[int],
) -> tuple[SetAside, ...]:
    text: dict[int, Coded] = columns.text | grid.text([j for j in roles if j not in columns.text])
    shown = {j: "" if j == 0 and grid.header and not grid.header[0] else names[j] for j in roles}
    for role in dict.fromkeys(roles.values()):
        group = [j for j in roles if roles[j] == role]
        what = (
            "the first column"
            if [shown[j] for j in group] == [""]
            else listed([names[j] for j in group], 20 if role == "bookkeeping" else 5)
        )
        usable = role != "empty" and not all(
            (columns.is_text(j) and j not in grid.codings) or not shown[j] for j in group
        )
        remedy = (
            f" To use {'one' if group[1:] else 'it'} as a variable, name it in --columns." if usable else ""
        )
        if role == "text":
            remedy = advice_on_text(columns, names, [j for j in group if j in chosen], options)
        grid.notes.append(f"Set aside {what} ({role}).{remedy}")
    return tuple(SetAside(shown[j], role, text[j].cells()) for j, role in roles.items())


def _tells_rows_apart(column: SetAside) -> bool:
    distinct = set(column.values)
    return len(distinct) == len(column.values) and "" not in distinct
