"""The reading functions."""

import dataclasses
from collections.abc import Collection, Sequence

import numpy as np

from ..._base.types import StrPath
from .cells.grid import CellBlock, Grid, as_grid
from .formats.detection import Text, laid_out, open_content
from .lists.labels import as_known
from .lists.ratings import pairs_from_grid, ratings_from_grid, ratings_from_sparse
from .lists.recognising import looks_like_ratings
from .matrices.matrix import matrix_from
from .options import ReadOptions
from .results import AskedPairs, FileTable, Matrix, Ratings
from .tables.arranging import arranged
from .tables.block import table_from_block
from .tables.rows import chosen_rows
from .tables.spreading import spread_if_long
from .tables.table import table_from_grid
from .text.records import opening

_DETECT = ReadOptions()


def read_table(
    path: StrPath,
    options: ReadOptions = _DETECT,
    *,
    target: str | None = None,
    keep_empty: bool = False,
    adjust: Sequence[str] = (),
) -> FileTable:
    """Samples in rows. The `target` column goes to `FileTable.target`, untouched by --log.

    So do those of `adjust` to `FileTable.covariates`, and beside a target, those that hold categories in words.

    `options.columns` also fixes the order, which lines a new file up with a saved fit. Columns with no
    values are set aside, unless `keep_empty`.
    """
    _check_input(options, "table")
    return _table(_content(path, options), options, target, keep_empty, adjust)


def read_matrix(path: StrPath, options: ReadOptions = _DETECT) -> Matrix:
    """A covariance or correlation matrix, or one triangle of it."""
    return matrix_from(open_content(path, options), options)


def read_pairs(
    path: StrPath,
    options: ReadOptions = _DETECT,
    *,
    known_rows: Collection[str] = (),
    known_columns: Collection[str] = (),
    label_names: Sequence[str] = (),
) -> AskedPairs:
    """A list of row label and column label.

    Known labels tell a first pair of words from a header. A header that has both `label_names` settles which
    column is which.
    """
    content = open_content(path, options)
    if isinstance(content, Text) and options.header is None:
        for _, cells in opening(content.name, content.data, content.delimiter, most=1)[-1:]:
            if len(cells) > 1 and (cells[0] in known_rows or cells[1] in known_columns):
                options = dataclasses.replace(options, header=False)
    pairs = pairs_from_grid(as_grid(chosen_rows(laid_out(content, options), options)), options, label_names)
    return AskedPairs(as_known(pairs.rows, known_rows), as_known(pairs.columns, known_columns), pairs.notes)


def read_table_or_matrix(
    path: StrPath, options: ReadOptions = _DETECT, *, adjust: Sequence[str] = ()
) -> FileTable | Matrix:
    """The input of a graph: a table, or with --input covariance a matrix."""
    _check_input(options, "table", "covariance")
    return (
        read_matrix(path, options)
        if options.input == "covariance"
        else read_table(path, options, adjust=adjust)
    )


def read_table_or_ratings(path: StrPath, options: ReadOptions = _DETECT) -> FileTable | Ratings:
    """The input of a completion: a dense table with gaps, or ratings. Without --input its content decides."""
    _check_input(options, "table", "ratings")
    source = _content(path, options)
    if options.input == "ratings" or _is_sparse(source):
        return _ratings(source, options)
    if (
        options.input is None
        and not options.long
        and isinstance(source, Grid)
        and looks_like_ratings(source, options)
    ):
        source.notes.append("The file looks like a ratings list. If it is a table, add --input table.")
        return _ratings(source, options)
    table = _table(source, options, None, keep_empty=True)
    if options.input is None and len(table.names) <= 4 and not np.isnan(table.values).any():
        note = "The table has no gaps. If it lists row, column and value, add --input ratings."
        return dataclasses.replace(table, notes=(*table.notes, note))
    return table


def _content(path: StrPath, options: ReadOptions) -> Grid | CellBlock:
    return laid_out(open_content(path, options), options)


def _table(
    source: Grid | CellBlock,
    options: ReadOptions,
    target: str | None,
    keep_empty: bool,
    adjust: Sequence[str] = (),
) -> FileTable:
    source = arranged(source, options)
    if isinstance(source, CellBlock):
        return table_from_block(source, options, target, keep_empty, adjust)
    return table_from_grid(source, options, target, keep_empty, adjust)


def _ratings(source: Grid | CellBlock, options: ReadOptions) -> Ratings:
    if isinstance(source, CellBlock) and _is_sparse(source):
        return ratings_from_sparse(source, options)
    return ratings_from_grid(as_grid(spread_if_long(chosen_rows(source, options), options)), options)


def _is_sparse(source: Grid | CellBlock) -> bool:
    return isinstance(source, CellBlock) and not isinstance(source.values, np.ndarray)


def _check_input(options: ReadOptions, *accepted: str) -> None:
    if options.input == "covariance" and (options.rows or options.exclude_rows):
        raise ValueError("A matrix has no samples for --rows or --exclude-rows. Use --columns or --exclude.")
    if options.input is not None and options.input not in accepted:
        raise ValueError(f"--input {options.input} does not apply here. Use --input {' or '.join(accepted)}.")
    if options.n is not None and options.input != "covariance":
        raise ValueError("--n is only for --input covariance; a table's rows are counted. Leave it out.")
