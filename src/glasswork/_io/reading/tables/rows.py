"""What --rows and --exclude-rows leave of a file's samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.naming import find_column, find_columns, normal_name
from ...._base.phrases import counted
from ...._base.types import Array
from ..cells.grid import CellBlock, Coded, Grid, SomeRows
from ..cells.naming import unique_names
from ..options import ReadOptions


def chosen_rows(content: Grid | CellBlock, options: ReadOptions) -> Grid | CellBlock:
    if not (options.rows or options.exclude_rows):
        return content
    height = content.shape[0] if isinstance(content, Grid) else content.values.shape[0]
    kept = np.ones(height, bool)
    for chosen in _named_rows(content, options, options.rows, "--rows"):
        kept &= chosen
    for excluded in _named_rows(content, options, options.exclude_rows, "--exclude-rows"):
        kept &= ~excluded
    if not kept.any():
        raise ValueError(f"--rows and --exclude-rows leave no row of {content.name}. Choose more.")
    content.notes.append(f"Used {kept.sum():,} of {counted(height, 'sample')}.")
    rows = np.flatnonzero(kept)
    if isinstance(content, Grid):
        return SomeRows(content, rows)
    return replace(
        content,
        values=(content.values.tocsr() if is_sparse(content.values) else content.values)[rows],
        row_names=content.row_names and [content.row_names[row] for row in rows.tolist()],
        about_rows=content.about_rows and SomeRows(content.about_rows, rows),
    )


def _named_rows(
    content: Grid | CellBlock, options: ReadOptions, entries: Sequence[str], flag: str
) -> list[Array]:
    """A mask for the labels, and one for each column that an entry names."""
    grid = content if isinstance(content, Grid) else content.about_rows
    names = [] if grid is None else unique_names(grid.header, grid.shape[1], [])
    labels = _labels(content, names, options)
    by_column: dict[int | None, list[str]] = {}
    for entry in entries:
        column, equals, values = entry.partition("=")
        if equals and grid is not None and entry not in labels.labels:
            by_column.setdefault(find_column(content.name, names, column, flag), []).append(values)
        else:
            by_column.setdefault(None, []).append(entry)
    masks = []
    for j, asked in by_column.items():
        cells = labels if j is None or grid is None else grid.text([j])[j].plain()
        noun = "sample" if j is None else f"row whose {names[j]} is"
        masks.append(np.isin(cells.codes, find_columns(content.name, list(cells.labels), asked, flag, noun)))
    return masks


def _labels(content: Grid | CellBlock, names: list[str], options: ReadOptions) -> Coded:
    """The first column, or that of a long table's samples. An array's rows count from 1 unless they have names."""
    if isinstance(content, CellBlock):
        labels = content.row_names or [str(row + 1) for row in range(content.values.shape[0])]
        return Coded.of(list(map(normal_name, labels)))
    j = find_columns(content.name, names, options.long, "--long")[0] if options.long else 0
    return content.text([j])[j].plain()
