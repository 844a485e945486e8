"""From a table's cells and their description to a `Sheet`."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.arrays import first_cell, is_sparse
from .._base.codes import spelled_code
from .._base.matching import rows_by_name
from .._base.phrases import listed
from .._base.types import ColumnsOrValues, Rectangle, TableLike
from .._base.wording import argument
from .._io.reading import ReadOptions, note_reading
from .._io.reading.cells.columns import Columns
from .._io.reading.cells.gap_codes import frame_with_gaps, scoped_codes
from .._io.reading.cells.grid import Coded, Grid, SomeRows, spelled_column
from .._io.reading.options import LEVELS, LOG
from .._preparing.category import Category
from .._preparing.covariates import values_by_row, with_covariates
from .._preparing.plan import Step
from .._preparing.sheet import Described, Sheet
from .._preparing.tables import checked_weights, own_copy
from .._preparing.timeline import TIMES
from .claims import Claims, argument_for, names_in
from .covariate_files import read_covariates
from .covariates import covariate_frame
from .describing import Description, describe
from .labels import covariates_spelled_alike, labels_in, spelled_alike
from .target import Offset, Target, offset_of, target_of


class Received(NamedTuple):
    """`target` and `offset` are a regression's, and `categories` the predictors in words of its new rows.

    `options` include the arguments of the `steps`, which the checks added.
    """

    sheet: Sheet
    description: Description
    target: Target | None
    categories: pd.DataFrame
    grid: Grid
    options: ReadOptions
    offset: Offset | None = None
    steps: tuple[Step, ...] = ()


def receive(grid: Grid, options: ReadOptions, claims: Claims) -> Received:
    description, columns = describe(grid, options, claims)
    names, claimed = description.names, description.claimed
    sheet = _sheet_of_variables(description, columns)
    rows = rows_of(grid, sheet)
    target = None if claims.target is None else target_of(claims.target, description, columns, rows)
    offset = claims.offset and offset_of(*claims.offset, claimed.of(claims.offset[0]), grid, options, rows)
    categories = {
        names[j]: labels_in(own, grid, options.na) for j, own in grid.text(claimed.of("category")).items()
    }

    covariates = [covariate_frame(grid, claimed.covariates, options)]
    covariates += [read_covariates(file, asked, sheet, options.na) for file, asked in claimed.files]
    if claims.adjust is not None and names_in(claims.adjust, grid) is None:
        covariates = [
            frame_with_gaps(values_by_row(rows, claims.adjust, "adjust").reset_index(drop=True), options.na)
        ]
    weights = rows_by_name(rows, claims.weights, "weights")
    if isinstance(weights, pd.Series) and len(weights) > sheet.n:  # Some rows were chosen.
        weights = values_by_row(rows, weights, "weights").iloc[:, 0]
    if weighing := claimed.of("weight"):
        weights = Columns(grid, weighing, options).take(weighing)[:, 0]
    labelling = {
        role: _labelling(columns, role, claimed.of(role), own, rows) for role, own in claims.labels.items()
    }
    weights = None if weights is None else checked_weights(weights, sheet.n)
    adjusted_for = covariates_spelled_alike(pd.concat(covariates, axis=1), options)
    sheet = with_covariates(replace(sheet, weights=weights, labelling=labelling), adjusted_for)
    return Received(sheet, description, target, pd.DataFrame(categories, dtype=object), grid, options, offset)


def rows_of(grid: Grid, sheet: Sheet) -> Rectangle | pd.DataFrame:
    """A table without columns, by which labelled values are matched with a file's rows as with a data frame's."""
    if isinstance(grid.keys, range):
        return np.empty((sheet.n, 0))
    labels = sheet.row_labels if grid.row_keys is None else grid.row_keys
    return pd.DataFrame(index=range(sheet.n) if labels is None else labels)


def _sheet_of_variables(description: Description, columns: Columns) -> Sheet:
    grid, options = columns.grid, columns.options
    names, variables = description.names, description.variables
    values = columns.checked(variables, are_variables=True)
    aside = _described(description, columns)
    is_indexed = grid.row_keys is not None and 0 in grid.index and 0 in description.set_aside
    labelling = aside[0] if is_indexed else next(filter(_tells_rows_apart, aside), None)
    kept = names if variables == list(range(len(names))) else [names[j] for j in variables]
    is_numbered = isinstance(names, range) or (grid.keys is not None and kept == list(range(len(kept))))
    categories = description.categories
    if categories:
        shown = listed([f"{own.name} ({len(own.levels):,} levels)" for own in categories.values()], 5, str)
        kind = "a category" if len(categories) == 1 else "categories"
        note_reading(f"Took {shown} as {kind}. For answers that have an order, give it with " + LEVELS + ".")
    return Sheet(
        values if grid.keys is None else own_copy(values),
        kept if isinstance(kept, range) else tuple(kept),
        named=not is_numbered,
        categories=tuple(categories.values()),
        order=[names[j] for j in description.order] if categories else (),
        ordinal=np.isin(variables, description.ordinal) if description.ordinal else None,
        # The checks for a long table, or a row of totals, read a category's words too.
        described=(*aside, *(_as_words(own) for own in categories.values())),
        row_labels=None if labelling is None else labelling.cells,
        labels={
            names[j]: label
            for j, label in grid.labels.items()
            if j < len(names) and label not in ("", names[j])
        },
        codings={names[j]: description.codings[j] for j in variables if j in description.codings},
        places=grid.rows if isinstance(grid, SomeRows) else None,
        chosen=bool(options.columns),
        as_is=options.as_is,
    )


def _described(description: Description, columns: Columns) -> tuple[Described, ...]:
    grid = columns.grid
    cells = {j: grid.stored(j) for j in description.set_aside}
    unstored = columns.spelled([j for j in cells if cells[j] is None])
    cells |= {j: pd.Index(text.cells(), object) for j, text in unstored.items()}
    is_untitled = grid.header is not None and not grid.header[0]
    return tuple(
        Described("" if j == 0 and is_untitled else description.names[j], role, cells[j])
        for j, role in description.set_aside.items()
    )


def _as_words(category: Category) -> Described:
    return Described(category.name, "text", pd.Index([*category.levels, ""], object)[category.codes])


def _tells_rows_apart(column: Described) -> bool:
    return column.cells.is_unique and not column.cells.hasnans and "" not in column.cells


def with_logarithms(received: Received) -> Received:
    """The checks come first, since codes and sums show in the numbers as they are written."""
    grid, values = received.grid, received.sheet.values
    instead = "; for a graph, " + argument("transform", "log") + " allows zeros, and keeps a table sparse."
    if is_sparse(values):
        raise ValueError(f"{grid.name} is sparse, so " + LOG + " does not apply" + instead)
    if cell := first_cell(values, lambda part: part <= 0):
        where = grid.cell(cell.row, received.description.variables[cell.column])
        raise ValueError(
            f"{where}: " + LOG + f" needs values above zero; got {cell.value:g}. Leave it out" + instead
        )
    note_reading("Took base-2 logarithms of the variables.")
    logarithms = np.log2(np.asarray(values), dtype=float)
    return received._replace(sheet=replace(received.sheet, values=logarithms, logged=True))


def _labelling(
    columns: Columns, role: str, place: list[int], given: ColumnsOrValues, rows: TableLike
) -> Described:
    """Times keep their type. Any other labels are text, as a file would spell them."""
    grid, na, is_time = columns.grid, columns.options.na, role in TIMES

    def labelled(name: Hashable, cells: Coded) -> Described:
        labels = labels_in(cells, grid, na, may_be_none=role in ("by", "event"))
        labels = labels if is_time else spelled_alike(name, labels, columns.options).cells()
        return Described(name, role, pd.Index(labels, object))

    if place:
        name, column = grid.names[place[0]], place[0]
        stored = grid.stored(column) if is_time else None
        # A code for gaps goes by its text.
        if stored is not None and not (na and stored.dtype.kind in "iuf"):
            return Described(name, role, stored)
        na = (*na, *(spelled_code(code) for code, own in scoped_codes(grid.names, na) if column in own))
        return labelled(name, grid.text(place)[column])
    values = values_by_row(rows, given, role.split()[0])
    if values.shape != (grid.shape[0], 1):
        raise ValueError(
            argument_for(role)
            + f" needs one value for each of the {grid.shape[0]:,} rows; got shape {values.shape}."
        )
    cells = pd.Index(values.iloc[:, 0])
    return Described(role, role, cells) if is_time else labelled(role, spelled_column(cells))
