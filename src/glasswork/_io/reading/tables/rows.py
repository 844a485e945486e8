"""What --rows and --exclude-rows leave of a file's samples."""

from collections.abc import Sequence

import numpy as np

from ...._base.naming import find_column, find_columns
from ...._base.phrases import counted
from ...._base.roles import named_role
from ...._base.types import Array
from ..cells.grid import Coded, Grid, SomeRows, spelled_column
from ..notes import note_reading
from ..options import EXCLUDE_ROWS, LONG, ROWS, ReadOptions


def chosen_rows(grid: Grid, options: ReadOptions) -> Grid:
    if not (options.rows or options.exclude_rows):
        return grid
    kept = np.ones(grid.shape[0], bool)
    for chosen in _named_rows(grid, options, options.rows, ROWS):
        kept &= chosen
    for excluded in _named_rows(grid, options, options.exclude_rows, EXCLUDE_ROWS):
        kept &= ~excluded
    if not kept.any():
        raise ValueError(ROWS + " and " + EXCLUDE_ROWS + f" leave no row of {grid.name}. Choose more.")
    note_reading(f"Used {kept.sum():,} of {counted(len(kept), 'sample')}.")
    return SomeRows(grid, np.flatnonzero(kept))


def _labels(grid: Grid, options: ReadOptions) -> Coded:
    """The first column, or that of a long table's samples. A file's array without names counts its rows from 1."""
    first = [*find_columns(grid.name, grid.names, options.long, LONG), 0][0]
    if not grid.index and not options.long:
        if isinstance(grid.keys, range):
            raise ValueError("An array has no labels for its rows. Choose them by indexing it.")
        if grid.is_array:
            return Coded.of([str(row + 1) for row in range(grid.shape[0])])
        if grid.row_keys is not None and grid.stored(0) is not None and not named_role(str(grid.names[0])):
            return spelled_column(grid.row_keys)  # The first column is a measurement.
    return grid.text([first])[first].plain()


def _named_rows(grid: Grid, options: ReadOptions, entries: Sequence[str], flag: str) -> list[Array]:
    """A mask for the rows' names, and one for each column that an entry names."""
    names = grid.names
    labels = _labels(grid, options)
    by_column: dict[int | None, list[str]] = {}
    for entry in entries:
        column, equals, values = entry.partition("=")
        if equals and entry not in labels.labels:
            by_column.setdefault(find_column(grid.name, names, column, flag), []).append(values)
        else:
            by_column.setdefault(None, []).append(entry)
    masks = []
    for j, asked in by_column.items():
        cells = labels if j is None else grid.text([j])[j].plain()
        noun = "sample" if j is None else f"row whose {names[j]} is"
        masks.append(np.isin(cells.codes, find_columns(grid.name, list(cells.labels), asked, flag, noun)))
    return masks
