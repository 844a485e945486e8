"""The reading functions."""

import dataclasses
import os
from collections.abc import Callable, Collection, Sequence
from typing import TypeGuard

import numpy as np
import pandas as pd

from ..._base.arrays import is_sparse
from ..._base.types import StrPath, TableLike
from ..._base.wording import argument
from ..._preparing.checks.misread.matrix import MATRIX, doubt_of_matrix
from ..._preparing.checks.verdicts import Misread
from .cells.grid import ArrayGrid, Grid, SomeRows
from .formats.detection import Text, laid_out, list_grid, open_content
from .in_memory import content_in_memory
from .lists.labels import as_known
from .lists.ratings import Ratings, pairs_from_grid, ratings_from_grid, ratings_from_sparse
from .lists.recognising import looks_like_ratings
from .matrices.matrix import is_printed_matrix, matrix_from, printed, stated_size
from .notes import note_reading
from .options import COLUMNS, EXCLUDE, ReadOptions
from .tables.measures import refuse_several_measures
from .tables.rows import chosen_rows
from .tables.spreading import spread_if_long
from .tables.transposing import transposed
from .text.records import opening

_DETECT = ReadOptions()
# The cells of the chosen samples, one in each row. The checks may ask again with other options, and no file is reread.
Layout = Callable[[ReadOptions], Grid]


def is_path(source: object) -> TypeGuard[StrPath]:
    return isinstance(source, str | os.PathLike)


def open_table(source: StrPath | TableLike, options: ReadOptions = _DETECT) -> Layout:
    _check_input(options, "table")
    if is_path(source):
        return _layout(open_content(source, options))
    return _layout(content_in_memory(source, options), in_memory=True)


def read_matrix(source: StrPath | TableLike, options: ReadOptions = _DETECT) -> pd.DataFrame:
    """A covariance or correlation matrix, or one triangle of it. `attrs["n"]` has any stated sample size."""
    if options.rows or options.exclude_rows:
        raise ValueError("A matrix has no samples to choose from. Use " + COLUMNS + " or " + EXCLUDE + ".")
    content = open_content(source, options) if is_path(source) else printed(source)
    matrix = matrix_from(content, options)
    if options.n is None and isinstance(content, Text) and (n := stated_size(content)):
        note_reading(f"The file says that there were {n:,} samples.")
        matrix.attrs["n"] = n
    return matrix


def read_pairs(
    path: StrPath,
    options: ReadOptions = _DETECT,
    *,
    known_rows: Collection[str] = (),
    known_columns: Collection[str] = (),
    label_names: Sequence[str] = (),
) -> pd.DataFrame:
    """A list of labels, under "row" and "column".

    Known labels tell a first pair of words from a header. A header that has both `label_names` settles which
    column is which.
    """
    content = open_content(path, options)
    if isinstance(content, Text) and options.header is None:
        for _, cells in opening(content.name, content.data, content.delimiter, most=1)[-1:]:
            if len(cells) > 1 and (cells[0] in known_rows or cells[1] in known_columns):
                options = dataclasses.replace(options, header=False)
    rows, columns = pairs_from_grid(chosen_rows(list_grid(content, options), options), options, label_names)
    return pd.DataFrame({"row": as_known(rows, known_rows), "column": as_known(columns, known_columns)})


def open_table_or_ratings(
    source: StrPath | TableLike, options: ReadOptions = _DETECT, label_names: Sequence[str] | None = None
) -> Layout | Ratings:
    """The input of a completion: a dense table with gaps, or ratings. Without --input its content decides."""
    _check_input(options, "table", "ratings")
    content = (
        laid_out(open_content(source, options), options)
        if is_path(source)
        else content_in_memory(source, options)
    )
    if isinstance(content, ArrayGrid) and is_sparse(content.values):
        return ratings_from_sparse(content, options)
    if options.input != "ratings":
        is_table = options.input or options.long or content.is_array
        if is_table or not looks_like_ratings(content, options):
            return _layout(content, in_memory=not is_path(source))
        note_reading(
            ("The file" if is_path(source) else "X")
            + " looks like a ratings list. If it is a table, add "
            + argument("input", "table")
            + "."
        )
    return ratings_from_grid(chosen_rows(list_grid(content, options), options), options, label_names)


def _layout(content: Text | Grid, in_memory: bool = False) -> Layout:
    def layout(options: ReadOptions) -> Grid:
        if isinstance(content, Text) and not options.leaves(MATRIX) and is_printed_matrix(content, options):
            doubt = doubt_of_matrix("is one triangle of a square")
            raise Misread(doubt.cause, doubt)
        return _arranged(laid_out(content, options), options, in_memory)

    return layout


def _arranged(grid: Grid, options: ReadOptions, in_memory: bool) -> Grid:
    if isinstance(grid, ArrayGrid):
        grid = (grid.turned() if options.transpose else grid).as_table(in_memory)
    else:
        refuse_several_measures(grid, options)
        grid = transposed(grid, options) if options.transpose else grid
    grid = spread_if_long(chosen_rows(grid, options), options)
    return (
        SomeRows(grid, np.delete(np.arange(grid.shape[0]), options.summaries)) if options.summaries else grid
    )


def _check_input(options: ReadOptions, *accepted: str) -> None:
    if options.input is not None and options.input not in accepted:
        raise ValueError(argument("input", options.input) + " does not apply here. Leave it out.")
    if options.n is not None:
        only = argument("n") + " is only for " + argument("input", "covariance")
        raise ValueError(only + "; a table's rows are counted. Leave it out.")
