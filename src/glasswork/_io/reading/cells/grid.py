"""The two forms in which a file's content reaches the readers: cells, or one numeric array."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...._base.answers.coding import Coding
from ...._base.answers.frames import declared_coding
from ...._base.arrays import with_quiet_gaps
from ...._base.types import Array
from .naming import plain_label
from .numbers import POINT, NumberStyle


class Coded(NamedTuple):
    """A column of text as its distinct cells, in order of appearance, and each row's index into them."""

    codes: Array
    labels: Array

    @classmethod
    def of(cls, cells: Any) -> "Coded":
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
    notes: list[str]
    style: NumberStyle = POINT
    # What the file itself says about some columns, by position.
    labels: Mapping[int, str] = MappingProxyType({})
    codings: Mapping[int, Coding] = MappingProxyType({})
    unordered: Collection[int] = ()  # Their codes only name categories.

    @abstractmethod
    def plain_numbers(self, columns: list[int]) -> tuple[Array, list[int]]:
        """These columns as float64, and those among them that need a closer look at their text."""

    @abstractmethod
    def text(self, columns: list[int]) -> dict[int, Coded]:
        """These columns as they are spelled."""

    def place(self, row: int) -> str:
        """Where the user will find a row."""
        return f"row {row + 1}"


class FrameGrid(Grid):
    """Columns that already have types."""

    def __init__(self, name: str, frame: pd.DataFrame, header: list[str] | None, notes: list[str]) -> None:
        self.name, self.header, self.shape, self.notes = name, header, frame.shape, notes
        self._frame = with_quiet_gaps(frame)
        ordered = (j for j, dtype in enumerate(frame.dtypes) if getattr(dtype, "ordered", False))
        self.codings = {j: coding for j in ordered if (coding := declared_coding(frame.iloc[:, j]))}

    def plain_numbers(self, columns: list[int]) -> tuple[Array, list[int]]:
        values = np.full((self.shape[0], len(columns)), np.nan)
        return values, copy_numbers(self._frame.iloc[:, columns], values, columns)

    def text(self, columns: list[int]) -> dict[int, Coded]:
        return {j: _spelled_column(self._frame.iloc[:, j]) for j in columns}


class SomeRows(Grid):
    """Those rows of another grid, under their own line numbers."""

    def __init__(self, whole: Grid, rows: Array) -> None:
        self._whole = whole
        self._rows = rows
        self.shape = len(rows), whole.shape[1]
        for shared in ("name", "header", "notes", "style", "labels", "codings", "unordered"):
            setattr(self, shared, getattr(whole, shared))

    def plain_numbers(self, columns: list[int]) -> tuple[Array, list[int]]:
        values, doubtful = self._whole.plain_numbers(columns)
        return values[self._rows], doubtful

    def text(self, columns: list[int]) -> dict[int, Coded]:
        return {j: Coded.of(own.cells()[self._rows]) for j, own in self._whole.text(columns).items()}

    def place(self, row: int) -> str:
        return self._whole.place(int(self._rows[row]))


def _spelled_column(column: pd.Series) -> Coded:
    try:
        positions, distinct = column.factorize(use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # Lists and the like cannot be told apart until spelled.
        positions, distinct = np.arange(len(column)), column
    codes, labels = Coded.of([spelled(cell) for cell in distinct])
    return Coded(codes[positions], labels)


def copy_numbers(frame: pd.DataFrame, into: Array, columns: list[int]) -> list[int]:
    """Copy the frame's numeric columns, and return the entries of `columns` for the others."""
    numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes], dtype=bool)
    if numeric.all():
        into[:] = frame.to_numpy(dtype=float, na_value=np.nan)
    elif numeric.any():
        into[:, numeric] = frame.iloc[:, numeric].to_numpy(dtype=float, na_value=np.nan)
    return [columns[position] for position in np.flatnonzero(~numeric)]


def spelled(cell: Any) -> str:
    """A typed cell as text. Label 7 stays "7" even where it was stored as 7.0."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell)


@dataclass
class CellBlock:
    """A dense or sparse array of numbers."""

    name: str
    values: Any
    notes: list[str] = field(default_factory=list)
    names: Sequence[str] | None = None
    row_names: Sequence[str] | None = None
    labels: Sequence[str] = ()  # One for each column, if any.
    about_rows: Grid | None = None  # Such as the cell types and batches of an AnnData file.
    oriented: bool = False  # The format says which way the samples lie, and they are now in rows.
    rows_are_variables: bool = False

    def turned(self) -> "CellBlock":
        """What --transpose makes of it."""
        if self.oriented:
            self.notes.append("--transpose was not needed: this format says which way its samples lie.")
            return self
        return CellBlock(self.name, self.values.T, self.notes, self.row_names, self.names)


def as_grid(source: Grid | CellBlock) -> Grid:
    if isinstance(source, Grid):
        return source
    if not isinstance(source.values, np.ndarray):
        raise ValueError(f"{source.name} is a sparse matrix, not a list. Save the list as CSV.")
    frame, header = pd.DataFrame(source.values), None if source.names is None else list(source.names)
    if header is not None and source.row_names is not None:
        frame, header = frame.set_axis(list(source.row_names)).reset_index(), ["", *header]
    return FrameGrid(source.name, frame, header, source.notes)
