"""A table some of whose columns label the rows, with a group or a subject, whether in words or in numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...._base.naming import find_column
from ...._base.types import Array, StrPath
from ..cells.grid import CellBlock, Grid, as_grid
from ..cells.naming import unique_names
from ..cells.numbers import is_missing
from ..formats.detection import laid_out, open_content
from ..options import ReadOptions
from ..results import FileTable
from .arranging import arranged
from .block import table_from_block
from .table import table_from_grid


def read_labelled_table(
    path: StrPath, options: ReadOptions, columns: Mapping[str, str], adjust: Sequence[str] = ()
) -> tuple[FileTable, dict[str, Array]]:
    """The variables, and for each flag the cells of the column that it names, as text: empty where missing.

    A flag that names several columns has a word after it to tell them apart.
    """
    content = arranged(laid_out(open_content(path, options), options), options)
    if isinstance(content, CellBlock) and (content.about_rows or not columns):
        cells = _cells(content.about_rows, columns, options)[1] if content.about_rows else {}
        return table_from_block(content, options, None, False, adjust, [*columns.values()]), cells
    grid = as_grid(content)
    names, cells = _cells(grid, columns, options)
    options = replace(options, exclude=(*options.exclude, *names))
    return table_from_grid(grid, options, None, False, adjust, names), cells


def _cells(
    grid: Grid, columns: Mapping[str, str], options: ReadOptions
) -> tuple[list[str], dict[str, Array]]:
    names, cells = unique_names(grid.header, grid.shape[1], []), {}
    positions = {flag: find_column(grid.name, names, name, flag.split()[0]) for flag, name in columns.items()}
    for flag, position in positions.items():
        codes, spellings = grid.text([position])[position].plain()
        known = ["" if is_missing(cell, options.na) else cell for cell in spellings]
        cells[flag] = np.array(known, object)[codes]
    return [names[position] for position in positions.values()], cells
