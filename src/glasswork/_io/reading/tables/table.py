"""A table of samples and variables."""

from collections.abc import Callable, Sequence

import numpy as np

from ...._base.types import Array
from ...._checks.bookkeeping import find_bookkeeping, text_role
from ..cells.columns import Columns
from ..cells.grid import CellBlock, Coded, Grid
from ..cells.naming import chosen_columns, find_column, unique_names
from ..cells.numbers import is_missing, loose_number
from ..options import ReadOptions
from ..results import FileTable, SetAside
from ..wording import listed, quoted
from .covariates import block_frame, covariate_frame, find_covariates
from .refusals import refuse_totals
from .transposing import transposed


def table_from_grid(
    grid: Grid, options: ReadOptions, target: str | None, keep_empty: bool, adjust: Sequence[str]
) -> FileTable:
    if options.transpose:
        grid = transposed(grid, options.decimal)
    names = unique_names(grid.header, grid.shape[1], grid.notes)
    chosen = chosen_columns(grid.name, names, options)
    response = [] if target is None else [find_column(grid.name, names, target, "--target")]
    covariates = find_covariates(grid.name, names, adjust)
    chosen = [j for j in chosen if j not in response and j not in covariates]
    # The first column is looked at even when --columns leaves it out, since it may label the rows.
    examined = sorted({0, *chosen, *response})
    columns = Columns(grid, names, examined, options)
    asked = {*response, *covariates, *(chosen if options.columns else ())}
    named = find_bookkeeping(grid.header or names, columns.numbers)
    roles = {j: role for j in examined if j not in asked and (role := _role(grid, columns, j, named.get(j)))}
    if keep_empty:
        roles = {j: role for j, role in roles.items() if role != "empty"}
    kept = [j for j in chosen if j not in roles]
    if not kept:
        raise ValueError(
            f"{grid.name} has no columns of numbers to use; it has {listed(names)}. "
            "Check --delimiter, or name the columns with --columns."
        )
    values = columns.take(kept)
    aside = _set_aside(grid, columns, names, {j: role for j, role in roles.items() if role != "padding"})
    frame = covariate_frame(grid, names, covariates, options)
    labels = next((column for column in aside if _tells_rows_apart(column)), None)
    kept_names = tuple(names[j] for j in kept)
    refuse_totals(f"{grid.name}, {grid.place(len(values) - 1)}", values, aside)
    if options.log:
        values = _log2(values, lambda row, slot: columns.cell(row, kept[slot]))
    return FileTable(
        values,
        kept_names,
        None if labels is None else labels.values,
        aside,
        columns.take(response)[:, 0] if response else None,
        tuple(grid.notes),
        frame,
    )


def _role(grid: Grid, columns: Columns, column: int, named: str | None) -> str | None:
    title = None if grid.header is None else grid.header[column]
    role = "row names" if column == 0 and title == "" else named
    if columns.is_text(column):
        cells = [cell for cell in columns.text[column].labels[:50] if not is_missing(cell)]
        return role or text_role(cells)
    values = columns[column]
    if not columns.has_words(column) and np.isnan(values[0]) and np.isnan(values).all():
        # A separator at the end of every line makes a column that the user never saw.
        return "padding" if not title and column == grid.shape[1] - 1 else "empty"
    return role


def _set_aside(grid: Grid, columns: Columns, names: list[str], roles: dict[int, str]) -> tuple[SetAside, ...]:
    text: dict[int, Coded] = columns.text | grid.text([j for j in roles if j not in columns.text])
    shown = {j: "" if j == 0 and grid.header and not grid.header[0] else names[j] for j in roles}
    for role in dict.fromkeys(roles.values()):
        group = [j for j in roles if roles[j] == role]
        what = "the first column" if [shown[j] for j in group] == [""] else listed([names[j] for j in group])
        usable = role != "empty" and not all(columns.is_text(j) or not shown[j] for j in group)
        remedy = " To use it as a variable, name it in --columns." if usable else ""
        grid.notes.append(f"Set aside {what} ({role}).{remedy}")
    return tuple(SetAside(shown[j], role, text[j].cells()) for j, role in roles.items())


def _tells_rows_apart(column: SetAside) -> bool:
    distinct = set(column.values)
    return len(distinct) == len(column.values) and "" not in distinct


def table_from_block(
    block: CellBlock, options: ReadOptions, target: str | None, adjust: Sequence[str]
) -> FileTable:
    values = block.values.T if options.transpose else block.values
    sparse = not isinstance(values, np.ndarray)
    if sparse:
        if options.log or options.na:
            raise ValueError(f"{block.name} is sparse, so --log and --na do not apply. Leave them out.")
        entries, values = values.nnz, values.astype(float).tocsr()
        if values.nnz < entries:
            raise ValueError(f"{block.name} lists some (row, column) pairs twice. Keep one entry for each.")
    elif not isinstance(values, np.memmap):
        values = values.astype(float, copy=False)
    for code in map(loose_number, options.na):
        if code is not None:
            values = np.where(values == code, np.nan, values.astype(float))
    names = unique_names(None, values.shape[1], [])
    kept, response = chosen_columns(block.name, names, options), None
    covariates = find_covariates(block.name, names, adjust)
    kept, frame = [j for j in kept if j not in covariates], block_frame(values, names, covariates)
    if not kept:
        raise ValueError(f"--adjust leaves no columns of {block.name}. Adjust for fewer.")
    if target is not None:
        position = find_column(block.name, names, target, "--target")
        kept, response = [j for j in kept if j != position], values[:, [position]]
        _refuse_infinity(response, lambda row, _: f"{block.name}, row {row + 1}, column {quoted(target)}")
        response = np.array(response.toarray() if sparse else response, dtype=float)[:, 0]
    if not kept:
        raise ValueError(f"{block.name} has no column besides the target. Add the predictors.")
    if kept != list(range(len(names))):
        values = values[:, kept]

    def cell(row: int, slot: int) -> str:
        return f"{block.name}, row {row + 1}, column {quoted(names[kept[slot]])}"

    _refuse_infinity(values, cell)
    values = _log2(values, cell) if options.log else values
    return FileTable(
        values, tuple(names[j] for j in kept), target=response, notes=tuple(block.notes), covariates=frame
    )


def _refuse_infinity(values: Array, cell: Callable[[int, int], str]) -> None:
    def refuse(row: int, column: int) -> ValueError:
        return ValueError(
            f"{cell(row, column)}: the value is infinite. Correct it, or store NaN for missing."
        )

    if not isinstance(values, np.ndarray):
        entries = values.tocoo()
        for k in np.flatnonzero(np.isinf(entries.data))[:1]:
            raise refuse(entries.row[k], entries.col[k])
        return
    step = max(1, 2**22 // values.shape[1])  # In pieces, since a mapped file may be larger than memory.
    for start in range(0, len(values), step):
        for row, column in np.argwhere(np.isinf(values[start : start + step]))[:1]:
            raise refuse(start + row, column)


def _log2(values: Array, cell: Callable[[int, int], str]) -> Array:
    for row, column in np.argwhere(values <= 0)[:1]:
        raise ValueError(
            f"{cell(row, column)}: --log needs values above zero; got {values[row, column]:g}. "
            "Leave out --log, or add a constant to the data first."
        )
    return np.log2(np.asarray(values), dtype=float)
