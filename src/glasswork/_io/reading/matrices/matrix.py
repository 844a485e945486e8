"""A ready covariance or correlation matrix: whole, or one triangle."""

import dataclasses
import re

import numpy as np
import pandas as pd

from ...._base.arrays import dense_floats, numeric_array
from ...._base.frames import as_pandas, is_frame
from ...._base.phrases import counted, quoted
from ...._base.telling import collected
from ...._base.types import Array, TableLike
from ...._base.wording import argument
from .. import limits
from ..cells.columns import Columns
from ..cells.grid import ArrayGrid, Grid
from ..cells.naming import chosen_columns, unique_names
from ..cells.numbers import is_word
from ..formats.detection import Text, laid_out
from ..notes import note_reading
from ..options import ReadOptions
from ..text.records import Record, first_rows, records
from .published import as_published, rewritten

# Relative to the standard deviations: wide enough for float32 and for a last printed digit of seven.
_ASYMMETRY = 1e-6
_LARGEST_PRINTED, _MOST_PRINTED_LINES = 100_000, 150
_SIZE = re.compile(rb"\b[Nn] ?= ?(\d{1,3}(?:,\d{3})+|\d+)\b(?![.,]\d| ?(?:-|to|\xe2\x80\x93) ?\d)")
_AS_MATRIX = argument("input", "covariance")


def matrix_from(content: Text | Grid, options: ReadOptions) -> pd.DataFrame:
    if options.log:
        raise ValueError(argument("log", True) + " is for data, not for a covariance matrix. Leave it out.")
    if isinstance(content, Text):
        content, options = as_published(content, options) or _squared(content, options)
    source = laid_out(content, options)
    if isinstance(source, ArrayGrid):
        limits.check_shape(source.name, *source.values.shape)
        values = np.array(dense_floats(source.values))
        names = unique_names(source.names_of_columns, values.shape[1])
    else:
        values, names = _from_grid(source, options)
    if values.shape[0] != values.shape[1]:
        raise ValueError(
            f"{source.name} has {counted(len(values), 'row')} and {counted(len(names), 'column')} of numbers,"
            " but a covariance matrix is square. For a table of samples, leave out " + _AS_MATRIX + "."
        )
    values = _symmetric(source.name, values, names)
    kept = chosen_columns(source.name, names, options)
    labels = [names[j] for j in kept]
    return pd.DataFrame(values[np.ix_(kept, kept)], labels, labels, copy=False)


def printed(table: TableLike) -> Text | Grid:
    """A matrix in memory, for the rules that read one from a file."""
    if not is_frame(frame := as_pandas(table)):
        return ArrayGrid("X", numeric_array(frame, "X")[0])
    return Text("X", frame.to_csv(index=not isinstance(frame.index, pd.RangeIndex)).encode(), ",")


def is_printed_matrix(text: Text, options: ReadOptions) -> bool:
    """A triangle with stars or short rows would not be read as a table at all, so the checks could not find it."""
    if len(text.data) > _LARGEST_PRINTED or text.data.count(b"\n") > _MOST_PRINTED_LINES:
        return False
    try:
        with collected(pass_on=False):
            is_ragged = len({len(row.cells) for row in first_rows(text.data, text.delimiter)}) > 2
            if not is_ragged and not as_published(text, options):
                return False
            matrix = matrix_from(text, dataclasses.replace(options, columns=(), exclude=(), log=False))
    except ValueError:
        return False
    return len(matrix) > 2


def stated_size(text: Text) -> int | None:
    """As in "Note. N = 1,204". A range, or several sizes, would need a choice."""
    sizes = {int(size.replace(b",", b"")) for size in _SIZE.findall(text.data[:10_000] + text.data[-10_000:])}
    return sizes.pop() if len(sizes) == 1 and min(sizes) > 1 else None


def _squared(text: Text, options: ReadOptions) -> tuple[Text, ReadOptions]:
    """Pad the rows of a triangle to one length, and settle the header, which the shape gives away."""
    rows = [row for row in records(text.name, text.data, text.delimiter) if row.filled and not row.is_comment]
    reaches = [row.reach for row in rows]
    start = len(rows) - 1
    while start > 0 and reaches[start - 1] == reaches[start] - 1 and not _is_title(rows[start - 1], rows[-1]):
        start -= 1
    labelled = bool(rows) and is_word(rows[-1].cells[0])
    if start < 0 or start == len(rows) - 1 or reaches[start] != 1 + labelled:
        return text, _with_header_by_shape(rows, labelled, options)
    width, above = reaches[-1], rows[:start]
    header = (
        above.pop()
        if above and above[-1].filled >= width - labelled and options.header is not False
        else None
    )
    if above:
        note_reading(f"Skipped {counted(len(above), 'line')} above the matrix.")
    padded = {row.line: row.padded(width) for row in rows[start:]}
    if header is not None:
        names = header.cells[: header.reach]
        padded[header.line] = [""] * (width - len(names)) + names
    return rewritten(text, padded), dataclasses.replace(options, header=header is not None)


def _is_title(row: Record, last: Record) -> bool:
    return is_word(row.cells[0]) and not is_word(last.cells[0])


def _with_header_by_shape(rows: list[Record], labelled: bool, options: ReadOptions) -> ReadOptions:
    if options.header is None and rows and rows[0].cells[0] and not any(map(is_word, rows[0].cells)):
        extra_rows = len(rows) - (rows[-1].reach - labelled)
        if extra_rows in (0, 1) and rows[0].reach == rows[-1].reach:
            return dataclasses.replace(options, header=bool(extra_rows))
    return options


def _from_grid(grid: Grid, options: ReadOptions) -> tuple[Array, list[str]]:
    height, width = grid.shape
    names = list(map(str, grid.names))
    columns = Columns(grid, list(range(width)), options)
    while (
        width > height and not (grid.header and grid.header[width - 1]) and np.isnan(columns[width - 1]).all()
    ):
        width -= 1
    labelled = columns.is_text(0) or (width == height + 1 and grid.header is not None)
    values = columns.take(list(range(labelled, width)))
    names = names[labelled:width]
    if labelled and height == len(names):
        labels = unique_names(list(grid.text([0])[0].cells()), height)
        if grid.header is None:
            names = labels
        elif labels != names and sorted(labels) == sorted(names):
            values = values[[labels.index(name) for name in names]]
            note_reading("The rows were put in the order of the columns.")
        elif labels != names:
            note_reading("The rows are named differently from the columns; the columns' names were used.")
    return values, names


def _symmetric(file: str, values: Array, names: list[str]) -> Array:
    above = np.triu(np.ones(values.shape, dtype=bool), 1)
    for absent, kept in ((above, "lower"), (above.T, "upper")):
        other = values.T[absent]
        if len(other) and (np.isnan(values[absent]).all() or (not values[absent].any() and other.any())):
            values = np.where(absent, values.T, values)
            note_reading(f"Only the {kept} triangle is filled in; it was mirrored.")
            break
    if len(values) > 1 and np.isnan(np.diag(values)).all() and (np.abs(values[above]) <= 1).all():
        values = np.where(np.eye(len(values), dtype=bool), 1, values)
        note_reading("The diagonal holds no variances, so the entries were read as correlations.")
    for i, j in np.argwhere(~np.isfinite(values))[:1]:
        raise ValueError(
            f"{file}, row {quoted(names[i])}, column {quoted(names[j])}: the entry is missing or infinite. "
            "Give the whole matrix, or one triangle with its diagonal."
        )
    spread = np.sqrt(np.abs(np.diag(values)))
    for i, j in np.argwhere(np.abs(values - values.T) > _ASYMMETRY * np.outer(spread, spread))[:1]:
        raise ValueError(
            f"{file} is not symmetric: row {quoted(names[i])}, column {quoted(names[j])} "
            f"holds {values[i, j]:.8g}, its mirror {values[j, i]:.8g}. "
            "Correct it, or leave out " + _AS_MATRIX + " for a table of samples."
        )
    return (values + values.T) / 2
