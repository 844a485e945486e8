"""A table some of whose columns label the rows, with a group or a subject, whether in words or in numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...._base.types import Array, StrPath
from ..cells.grid import CellBlock
from ..cells.naming import find_column, unique_names
from ..cells.numbers import is_missing
from ..formats.detection import laid_out, open_content
from ..options import ReadOptions
from ..ratings import as_grid
from ..results import FileTable
from .table import table_from_block, table_from_grid
from .transposing import transposed


def read_labelled_table(
    path: StrPath, options: ReadOptions, columns: Mapping[str, str], adjust: Sequence[str] = ()
) -> tuple[FileTable, dict[str, Array]]:
    """The variables, and for each flag the cells of the column that it names, as text: empty where missing."""
    content = laid_out(open_content(path, options), options)
    if isinstance(content, CellBlock) and not columns:
        return table_from_block(content, options, None, adjust), {}
    grid = as_grid(content)
    if options.transpose:
        grid = transposed(grid, options.decimal)
    names, labels = unique_names(grid.header, grid.shape[1], []), {}
    positions = {flag: find_column(grid.name, names, name, flag) for flag, name in columns.items()}
    for flag, position in positions.items():
        codes, spellings = grid.text([position])[position]
        known = ["" if is_missing(cell, options.na) else cell for cell in spellings]
        labels[flag] = np.array(known, object)[codes]
    if options.log:
        grid.notes.append("Took base-2 logarithms of the variables.")
    exclude = (*options.exclude, *(names[position] for position in positions.values()))
    return table_from_grid(
        grid, replace(options, transpose=False, exclude=exclude), None, False, adjust
    ), labels
