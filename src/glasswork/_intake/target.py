"""A regression's target and offset, each from a column or from values."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.phrases import listed
from .._base.types import Array, ColumnsOrValues, TableLike
from .._base.wording import Message, argument
from .._io.reading import ReadOptions
from .._io.reading.cells.columns import Columns
from .._io.reading.cells.grid import Grid
from .._io.reading.in_memory import frame_grid
from .._io.reading.options import LEVELS
from .._io.reading.tables.ordinal import code_answers
from .._preparing.covariates import values_by_row
from .describing import Description
from .labels import labels_in, spelled_alike


class Target(NamedTuple):
    name: Hashable
    values: Array
    classes: tuple[str, str] | None = None  # The words that 0 and 1 stand for.
    is_coded: bool = False  # From answers in words.


class Offset(NamedTuple):
    """Its `role` is "offset", or "exposure" if the `values` are the logarithms of those that were given."""

    role: str
    column: str | None
    values: Array


def offset_of(
    role: str, given: ColumnsOrValues, place: list[int], grid: Grid, options: ReadOptions, rows: TableLike
) -> Offset:
    """`place` has its column, if it names one."""
    grid, (column,) = (grid, place) if place else (_grid_of(role, given, rows, options), [0])
    values = Columns(grid, [column], options).take([column])[:, 0]
    if role == "exposure":
        if (values < 0).any():
            cause = f"{grid.cell(int(np.argmax(values < 0)), column)}: no exposure is negative."
            raise ValueError(
                Message(cause, "correct it", "if these are logarithms, give them as " + argument("offset"))
            )
        with np.errstate(divide="ignore"):
            values = np.log(values)
    return Offset(role, str(grid.names[column]) if place else None, values)


def _grid_of(role: str, given: ColumnsOrValues, rows: TableLike, options: ReadOptions) -> Grid:
    """So that values are read as a column is."""
    values, n = values_by_row(rows, given, role), np.shape(rows)[0]
    if values.shape != (n, 1):
        raise ValueError(
            argument(role)
            + f" needs a column, or one value for each of the {n:,} rows; got shape {values.shape}."
        )
    name = values.columns[0] if isinstance(values.columns[0], str) else role
    return frame_grid(role, values.reset_index(drop=True).set_axis([name], axis=1), options, in_memory=True)


def target_of(given: ColumnsOrValues, description: Description, columns: Columns, rows: TableLike) -> Target:
    """Its numbers. Two words become 0 and 1, in their own order if they have one and else as sorted."""
    grid, options, place = columns.grid, columns.options, description.claimed.of("target")
    grid, (column,) = (grid, place) if place else (_grid_of("target", given, rows, options), [0])
    name, coded = grid.names[column], column in description.codings
    if not place or column in (*grid.index, *grid.annotation):  # Parsed apart, so that an array stays sparse.
        columns = Columns(grid, [column], options if place else replace(options, levels=()))
        coded = column in code_answers(columns, [column], [column])
    if columns.is_text(column):
        labels = spelled_alike(name, labels_in(columns.text[column], grid, options.na), options)
        words = sorted(labels.levels)
        if len(words) != 2:
            raise ValueError(
                f"The target holds {len(words):,} different words ({listed(words)}). It needs numbers, "
                "two words for a yes/no outcome, or answers whose order " + LEVELS + " gives."
            )
        numbers = np.array([*map(words.index, labels.levels), np.nan])
        return Target(name, numbers[labels.codes], (words[0], words[1]))
    values = columns.take([column])[:, 0]
    levels = np.unique(values[~np.isnan(values)])
    if not coded or len(levels) != 2:
        return Target(name, values, is_coded=coded)
    low, high = (columns.text[column].plain().cells()[np.argmax(values == level)] for level in levels)
    return Target(name, (values - levels[0]) / (levels[1] - levels[0]), (low, high))
