"""What every file or table in memory becomes: a grid of cells, which may hold one large numeric array."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ...._base.answers.coding import Coding
from ...._base.answers.frames import declared_coding
from ...._base.arrays import dense_floats, is_sparse, with_quiet_gaps
from ...._base.naming import normal_name
from ...._base.phrases import listed, quoted
from ...._base.types import Array, Names, Rectangle
from ..notes import note_reading
from ..options import TRANSPOSE
from .naming import plain_label, unique_names
from .numbers import POINT, NumberStyle


class Coded(NamedTuple):
    """A column of text as its distinct cells, in order of appearance, and each row's index into them."""

    codes: Array
    labels: Array

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Coded":
        codes, spellings = pd.factorize(np.asarray(cells, dtype=object))
        merged, labels = pd.factorize(np.array([cell.strip() for cell in spellings], dtype=object))
        return cls(merged[codes], labels)

    def plain(self) -> "Coded":
        """With one spelling for labels that differ only in their spaces, or in how accents are stored."""
        merged, labels = pd.factorize(np.array([plain_label(label) for label in self.labels], dtype=object))
        return Coded(merged[self.codes], labels)

    def cells(self) -> Array:
        return self.labels[self.codes]


class Grid(ABC):
    """A rectangle of cells whose columns can be had as numbers or as text."""

    name: str
    header: list[str] | None
    shape: tuple[int, int]
    style: NumberStyle = POINT
    # What the file itself says about some columns, by position.
    labels: Mapping[int, str] = MappingProxyType({})
    codings: Mapping[int, Coding] = MappingProxyType({})
    unordered: Collection[int] = ()  # Their codes only name categories.
    two_words: Collection[int] = ()  # So do theirs, as with two sexes, but those serve as numbers too.
    categorical: Collection[int] = ()  # Stored as categories, with or without an order.
    dated: Collection[int] = ()  # Stored as dates or durations.
    index: Collection[int] = ()  # They label the rows, as a data frame's index does.
    annotation: Collection[int] = ()  # They describe the rows, as the cell types of an AnnData do.
    is_array: bool = False  # All the other columns are measurements, whatever their names.
    rows_are_variables: bool | None = None  # If the format says.
    # The labels of a table in memory, which need not be text.
    keys: Names | None = None
    row_keys: pd.Index | None = None

    @abstractmethod
    def plain_numbers(self, columns: list[int]) -> tuple[Rectangle, list[int]]:
        """These columns, which are in order, as numbers, and those among them that need a closer look at their text.

        The numbers may be the source's own array if none does. Otherwise they are a new one, of float64.
        """

    @abstractmethod
    def text(self, columns: list[int]) -> dict[int, Coded]:
        """These columns as they are spelled."""

    def stored(self, column: int) -> pd.Index | None:
        """Numbers, times, ordered categories or an index, which spelling would slow down or put out of order."""
        return None

    @cached_property
    def names(self) -> Names:
        if self.keys is not None:
            return self.keys
        names = unique_names(self.header, self.shape[1])
        pairs = zip(names, self.header or (), strict=False)
        if renamed := [
            name for name, given in pairs if name != given and normal_name(given) not in ("", name)
        ]:
            note_reading(f"Repeated column names were numbered: {listed(renamed)}.")
        return names

    def place(self, row: int) -> str:
        """Where the user will find a row."""
        return f"row {row + 1}"

    def cell(self, row: int, column: int) -> str:
        return f"{self.name}, {self.place(row)}, column {quoted(self.names[column])}"


class FrameGrid(Grid):
    """Columns that already have types, after those `levels` of the frame's index.

    Joining or taking columns handles each by itself, which is slow in a wide table, so both are avoided.
    """

    def __init__(
        self, name: str, frame: pd.DataFrame, header: list[str] | None, levels: Sequence[int] = ()
    ) -> None:
        self.name, self.header, self.index = name, header, range(len(levels))
        self.shape = len(frame), len(levels) + frame.shape[1]
        self._frame = with_quiet_gaps(frame)
        self._levels = [pd.Series(frame.index.get_level_values(k), frame.index) for k in levels]
        dtypes = [*(level.dtype for level in self._levels), *frame.dtypes]
        others = {j: dtype for j, dtype in enumerate(dtypes) if dtype.kind not in "biuf"}
        self.categorical = [j for j, dtype in others.items() if dtype == "category"]
        self.dated = [
            j for j, dtype in others.items() if dtype.kind in "mM" or isinstance(dtype, pd.PeriodDtype)
        ]
        self.codings = {j: coding for j in self.categorical if (coding := declared_coding(self._column(j)))}

    def _column(self, column: int) -> pd.Series:
        first = len(self._levels)
        return self._levels[column] if column < first else self._frame.iloc[:, column - first]

    def plain_numbers(self, columns: list[int]) -> tuple[Rectangle, list[int]]:
        first, part = len(self._levels), self._frame
        if (places := [j - first for j in columns if j >= first]) != list(range(part.shape[1])):
            part = part.take(places, axis=1)
        if levels := [self._levels[j] for j in columns if j < first]:
            part = pd.concat([*levels, part], axis=1, ignore_index=True)
        types = set(part.dtypes)
        if (
            self.keys is not None
            and types
            and all(isinstance(own, np.dtype) and own.kind in "biuf" for own in types)
        ):
            return part.to_numpy(
                np.result_type(*types)
            ), []  # Bytes stay bytes, and a large table is not copied.
        values = np.full(part.shape, np.nan)
        return values, copy_numbers(part, values, columns, "biuf")

    def text(self, columns: list[int]) -> dict[int, Coded]:
        return {j: spelled_column(self._column(j)) for j in columns}

    def stored(self, column: int) -> pd.Index | None:
        cells = self._column(column)
        is_typed = cells.dtype.kind in "iuf" or getattr(cells.dtype, "ordered", False) or column in self.dated
        return pd.Index(cells, tupleize_cols=False) if is_typed or column in self.index else None


class SomeRows(Grid):
    """Those rows of another grid, under their own line numbers."""

    def __init__(self, whole: Grid, rows: Array) -> None:
        vars(self).update(vars(whole))
        self._whole = whole
        self.rows = rows
        self.shape = len(rows), whole.shape[1]
        self.row_keys = None if whole.row_keys is None else whole.row_keys[rows]

    def plain_numbers(self, columns: list[int]) -> tuple[Rectangle, list[int]]:
        values, doubtful = self._whole.plain_numbers(columns)
        return values[self.rows], doubtful

    def text(self, columns: list[int]) -> dict[int, Coded]:
        return {j: Coded.of(own.cells()[self.rows]) for j, own in self._whole.text(columns).items()}

    def stored(self, column: int) -> pd.Index | None:
        return None if (cells := self._whole.stored(column)) is None else cells[self.rows]

    def place(self, row: int) -> str:
        return self._whole.place(int(self.rows[row]))


def spelled_column(column: pd.Series | pd.Index) -> Coded:
    try:
        positions, distinct = column.factorize(use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # Lists and the like cannot be told apart until spelled.
        positions, distinct = np.arange(len(column)), column
    codes, labels = Coded.of([spelled(cell) for cell in distinct.tolist()])
    return Coded(codes[positions], labels)


def copy_numbers(frame: pd.DataFrame, into: Array, columns: list[int], kinds: str = "iuf") -> list[int]:
    """Copy the frame's numeric columns, and return the entries of `columns` for the others."""
    numeric = np.array([dtype.kind in kinds for dtype in frame.dtypes], dtype=bool)
    if numeric.all():
        into[:] = frame.to_numpy(dtype=float, na_value=np.nan)
    elif numeric.any():
        into[:, numeric] = frame.iloc[:, numeric].to_numpy(dtype=float, na_value=np.nan)
    return [columns[position] for position in np.flatnonzero(~numeric)]


def spelled(cell: object) -> str:
    """A typed cell as text. Label 7 stays "7" even where it was stored as 7.0."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell)


@dataclass(eq=False)
class ArrayGrid(Grid):
    """The rows' names, if there are any; then an array, which stays sparse or mapped; then the rows' annotation."""

    name: str
    values: Any  # Dense, or sparse in any of SciPy's formats.
    names_of_columns: Sequence[str] | None = None
    names_of_rows: Sequence[str] | None = None
    descriptions: Sequence[str] = ()  # One for each column, if any.
    about_rows: Grid | None = None  # Such as the cell types and batches of an AnnData file.
    rows_are_variables: bool | None = None

    def __post_init__(self) -> None:
        self.is_array = True
        (height, width), about = self.values.shape, self.about_rows
        self._first = int(self.names_of_rows is not None)
        self._end = self._first + width
        self.shape = height, self._end + (about.shape[1] if about else 0)
        self.index, self.annotation = range(self._first), range(self._end, self.shape[1])
        self.labels = dict(enumerate(self.descriptions, self._first))
        self.header = None if self.names_of_columns is None else list(self.names_of_columns)
        if self.shape[1] > width:
            self.header = [""] * self._first + (self.header or unique_names(None, width))
            self.header += (about.header or []) if about else []
        if about:
            self.codings = {j + self._end: coding for j, coding in about.codings.items()}
            self.categorical = [j + self._end for j in about.categorical]

    def turned(self) -> "ArrayGrid":
        """What --transpose makes of it."""
        if self.rows_are_variables is False:
            note_reading(TRANSPOSE + " was not needed: this format says which way its samples lie.")
            return self
        return ArrayGrid(self.name, self.values.T, self.names_of_rows, self.names_of_columns)

    def as_table(self, in_memory: bool) -> "ArrayGrid":
        """With values that can be had by column. SciPy's older sparse classes, whose * is a product, become arrays."""
        values = with_quiet_gaps(self.values)
        if not in_memory:
            values = _as_floats(self.name, values)
        if is_sparse(values):
            values = csr_array(values, dtype=float if values.dtype == bool else None)
        table = replace(self, values=values)
        table.keys = range(table.shape[1]) if in_memory and table.header is None else None
        return table

    def plain_numbers(self, columns: list[int]) -> tuple[Rectangle, list[int]]:
        places = np.array(columns, np.int64)
        inside = (places >= self._first) & (places < self._end)
        if len(places) == self.values.shape[1] and inside.all():
            return self.values, []
        part = self.values[:, places[inside] - self._first]
        if inside.all():
            return part, []
        values = np.full((self.shape[0], len(columns)), np.nan)
        values[:, inside] = dense_floats(part)
        return values, places[~inside].tolist()

    def text(self, columns: list[int]) -> dict[int, Coded]:
        return {j: self._text(j) for j in columns}

    def _text(self, column: int) -> Coded:
        if self.about_rows and column >= self._end:
            return self.about_rows.text([column - self._end])[column - self._end]
        if self.names_of_rows is not None and column == 0:
            return Coded.of(self.names_of_rows)
        return spelled_column(pd.Index(dense_floats(self.values[:, [column - self._first]])[:, 0]))


def _as_floats(file: str, values: Rectangle) -> Rectangle:
    if not is_sparse(values):
        return values if isinstance(values, np.memmap) else values.astype(float, copy=False)
    entries, values = values.nnz, values.astype(float).tocsr()
    values.sum_duplicates()
    if values.nnz < entries:
        raise ValueError(f"{file} lists some (row, column) pairs twice. Keep one entry for each.")
    return values
