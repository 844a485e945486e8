"""Lists of (row label, column label, value), and of asked (row label, column label) pairs."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from ...._base.phrases import counted, listed, quoted
from ...._base.roles import named_role
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...._preparing.plan import Step
from .. import limits
from ..cells.columns import Columns
from ..cells.grid import ArrayGrid, Coded, Grid
from ..cells.naming import chosen_columns, unique_names
from ..notes import note_reading
from ..options import COLUMNS, LOG, NA, TRANSPOSE, ReadOptions
from ..tables.ordinal import code_answers
from .labels import first_repeat, label_columns

VALUE_NAME = re.compile(r"(?i)ratings?|value|score|stars")
_BYTES_A_SIDE = 250  # A row or a column has a label and a place in the fit, even if it is empty.
_LABEL_NAME = re.compile(r"(?i)customer|rater|item|movie|film|product|book|song")


@dataclasses.dataclass(frozen=True, eq=False)
class Ratings:
    """Entry k is `values[k]`, at ``row_labels[rows[k]]`` and ``column_labels[columns[k]]``. None repeats.

    A value that was left blank is NaN.
    """

    rows: Array
    columns: Array
    values: Array
    row_labels: Array
    column_labels: Array
    grid: Grid | None = None
    places: tuple[int, ...] = (0, 1, 2)  # Of the row labels, the column labels and the values, in the grid.
    has_labels: bool = True  # A sparse matrix in memory goes by position.
    na: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()  # What the checks did.

    @property
    def label_names(self) -> list[str]:
        """The headers over the row and the column labels, if any."""
        if self.grid is None or self.grid.header is None:
            return []
        return [str(self.grid.names[j]) for j in self.places[:2]]


def ratings_from_grid(grid: Grid, options: ReadOptions, label_names: Sequence[str] | None = None) -> Ratings:
    """With a fit's `label_names`, the list is new, and may be all blank."""
    _refuse_table_flags(options)
    names = grid.names
    row, column, value = _leading(grid, options, ("ROW", "COLUMN", "VALUE"))
    if label_names and [str(names[column]), str(names[row])] == list(label_names):
        row, column = column, row
    cells = Columns(grid, [value], options)
    code_answers(cells, [value], [value])
    values = cells.take([value])[:, 0]
    rows, columns = label_columns(grid, row, column)
    if (repeat := first_repeat(rows, columns)) is not None:
        first, second = repeat
        pair = f"({quoted(rows.labels[rows.codes[first]])}, {quoted(columns.labels[columns.codes[first]])})"
        cause = f"{grid.name}: the pair {pair} is on both {grid.place(first)} and {grid.place(second)}."
        as_table = "use " + argument("input", "table") + " if this is no ratings list"
        raise ValueError(Message(cause, "keep one value for each pair", as_table))
    if (blank := np.isnan(values)).all() and label_names is None:
        cause = f"{grid.name} has no values in {quoted(names[value])}."
        raise ValueError(Message(cause, "name the columns with " + COLUMNS))
    if blank.any():
        where = grid.place(int(np.argmax(blank)))
        note_reading(
            f"Found {counted(int(blank.sum()), 'row')} without a value, starting with {where}. Each is predicted."
        )
    labels = _as_stored(grid, row, rows), _as_stored(grid, column, columns)
    return Ratings(rows.codes, columns.codes, values, *labels, grid, (row, column, value), na=options.na)


def _as_stored(grid: Grid, column: int, coded: Coded) -> Array:
    """A data frame's labels keep their type."""
    stored = None if grid.keys is None else grid.stored(column)
    return coded.labels if stored is None else stored[np.unique(coded.codes, return_index=True)[1]].to_numpy()


def ratings_from_sparse(block: ArrayGrid, options: ReadOptions) -> Ratings:
    """Each stored entry, zeros included, is a rating. Without names, labels count from 1, as in Matrix Market."""
    if any((options.log, options.na, options.columns, options.exclude, options.rows, options.exclude_rows)):
        remedy = "leave out " + LOG + ", " + NA + " and any choice of rows or columns"
        raise ValueError(Message(f"{block.name} is sparse.", remedy))
    block = block.turned() if options.transpose else block
    entries = block.values.tocoo()
    what = f"{entries.shape[0]:,} rows and {entries.shape[1]:,} columns"
    limits.check_memory(block.name, what, _BYTES_A_SIDE * sum(entries.shape))
    rows = Coded(entries.row.astype(np.intp), _named_or_counted(block.names_of_rows, entries.shape[0]))
    columns = Coded(entries.col.astype(np.intp), _named_or_counted(block.names_of_columns, entries.shape[1]))
    repeat = first_repeat(rows, columns)
    for k in repeat or np.flatnonzero(~np.isfinite(entries.data)):
        problem = "is listed twice" if repeat else "is not a finite number"
        raise ValueError(
            f"{block.name}: row {entries.row[k] + 1}, column {entries.col[k] + 1} {problem}. Remove it."
        )
    return Ratings(rows.codes, columns.codes, entries.data.astype(float), rows.labels, columns.labels)


def _named_or_counted(names: Sequence[str] | None, size: int) -> Array:
    labels = np.arange(1, size + 1).astype(str) if names is None else unique_names(names, size)
    return np.array(labels, dtype=object)


def pairs_from_grid(grid: Grid, options: ReadOptions, label_names: Sequence[str]) -> tuple[Array, Array]:
    _refuse_table_flags(options)
    if grid.header is not None and not options.columns and set(label_names) <= set(grid.names):
        options = dataclasses.replace(options, columns=tuple(label_names))
    rows, columns = label_columns(grid, *_leading(grid, options, ("ROW", "COLUMN")))
    return rows.cells(), columns.cells()


def _refuse_table_flags(options: ReadOptions) -> None:
    if options.transpose or options.log:
        raise ValueError(TRANSPOSE + " and " + LOG + " are for tables, not for a list. Leave them out.")


def listed_columns(grid: Grid, options: ReadOptions) -> list[int]:
    """The chosen columns, without the row numbers that R and pandas write first."""
    chosen = chosen_columns(grid.name, grid.names, options)
    numbered = grid.header is not None and (not grid.header[0] or named_role(grid.header[0]) == "row names")
    return chosen[1:] if numbered and chosen[0] == 0 and not options.columns else chosen


def value_third(chosen: list[int], names: list[str], options: ReadOptions) -> list[int]:
    """A column called "rating" is the value wherever it stands, unless --columns gives the order."""
    valued = [j for j in chosen if VALUE_NAME.fullmatch(names[j])]
    if options.columns or len(valued) != 1:
        return chosen
    others = [j for j in chosen if j not in valued]
    labels = [j for j in others if named_role(names[j]) == "ID" or _LABEL_NAME.fullmatch(names[j])]
    if len(labels) == 2:
        others.sort(key=lambda j: j not in labels)
    return others[:2] + valued + others[2:]


def _leading(grid: Grid, options: ReadOptions, needed: tuple[str, ...]) -> list[int]:
    names, chosen = list(map(str, grid.names)), listed_columns(grid, options)
    if len(chosen) < len(needed):
        raise ValueError(
            f"{grid.name} needs {len(needed)} columns ({', '.join(needed).lower()}) but has "
            f"{listed([names[j] for j in chosen])}. Add the rest, or check " + argument("delimiter") + "."
        )
    used = value_third(chosen, names, options)[: len(needed)]
    if not options.columns:
        roles = ", ".join(
            f"{quoted(names[j])} as the {role.lower()}" for j, role in zip(used, needed, strict=True)
        )
        unused = [name for j, name in enumerate(names) if j not in used]
        note_reading(f"Read a list with {roles}." + (f" Set aside {listed(unused)}." if unused else ""))
    return used
