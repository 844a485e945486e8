"""A table in memory, as the grid that its file would give."""

import pandas as pd

from ..._base.arrays import is_sparse, numeric_array
from ..._base.frames import as_pandas, is_annotated, is_frame
from ..._base.types import TableLike
from ..._base.wording import TABLE, argument
from .cells.grid import ArrayGrid, FrameGrid, Grid
from .cells.numbers import NumberStyle, detect_style
from .notes import note_reading
from .options import ReadOptions

_ONLY_FOR_FILES = ("header", "header_rows", "delimiter", "encoding", "sheet")
_COLUMNS_JUDGED, _ROWS_JUDGED = 50, 200


def content_in_memory(table: TableLike, options: ReadOptions) -> Grid:
    if is_annotated(table):
        from .formats.genomics.annotated import annotated_grid

        return annotated_grid(table, options.sheet)
    for name in _ONLY_FOR_FILES:
        if getattr(options, name) is not None:
            raise ValueError(argument(name) + " says how to read a file. Give the path, or leave it out.")
    table = as_pandas(table)
    values = table if is_frame(table) or is_sparse(table) else numeric_array(table, "X")[0]
    if values.ndim != 2 or 0 in values.shape:
        raise ValueError(
            TABLE + f" must be a table of at least two rows and one column; got shape {values.shape}."
        )
    return frame_grid("X", table, options, in_memory=True) if is_frame(table) else ArrayGrid("X", values)


def frame_grid(name: str, frame: pd.DataFrame, options: ReadOptions, *, in_memory: bool = False) -> FrameGrid:
    """Its index comes first. The `attrs` are those that `read_table` leaves."""
    index = frame.index
    is_count = index.names == [None] and index.equals(pd.RangeIndex(len(index)))
    levels = [] if is_count else [k for k, title in enumerate(index.names) if title not in frame.columns]
    titles = ["" if index.names[k] is None else index.names[k] for k in levels]
    keys = [*titles, *frame.columns]
    if isinstance(notes := frame.attrs.get("notes"), list):
        note_reading(*map(str, notes))
    grid = FrameGrid(name, frame, list(map(str, keys)), levels)
    if in_memory:
        grid.keys, grid.row_keys = keys, frame.index
    codes = [
        len(levels) + j
        for j, dtype in enumerate(frame.dtypes)
        if dtype.kind == "O" and _are_codes(frame.iloc[:, j])
    ]
    grid.unordered = [j for j in codes if j in grid.categorical and j not in grid.codings]
    grid.categorical = [*grid.categorical, *codes * in_memory]
    grid.style = NumberStyle(options.decimal) if options.decimal else _style_of(frame)
    if isinstance(labels := frame.attrs.get("labels"), dict):
        grid.labels = {j: labels[key] for j, key in enumerate(keys) if key in labels}
    return grid


def _are_codes(column: pd.Series) -> bool:
    """Digits that are kept as text, as the numbers of clinics and postcodes are."""
    cells = column.iloc[:_ROWS_JUDGED].dropna()
    return len(cells) > 0 and all(isinstance(cell, str) and cell.isdigit() for cell in cells)


def _style_of(frame: pd.DataFrame) -> NumberStyle:
    """A column of floats counts as one cell with a decimal point."""
    kinds = [dtype.kind for dtype in frame.dtypes]
    worded = [j for j, kind in enumerate(kinds) if kind == "O"][:_COLUMNS_JUDGED]
    cells = [cell for j in worded for cell in frame.iloc[:_ROWS_JUDGED, j].tolist() if isinstance(cell, str)]
    return detect_style([cell.strip() for cell in cells] + ["0.5"] * ("f" in kinds), ",")
