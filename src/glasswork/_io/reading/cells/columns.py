"""From a grid's columns to numbers, with an error for every cell that is neither a number nor missing."""

from collections.abc import Sequence

import numpy as np

from ...._base.answers.vocabulary import is_non_answer
from ...._base.phrases import listed, quoted
from ...._base.types import Array
from ...._base.wording import Message
from ..options import ReadOptions
from .grid import Coded, Grid
from .numbers import PLAIN_MISSING, NumberStyle, is_missing, loose_number, unit_of

_TRUTH = {"true": 1.0, "false": 0.0}
_MOST_LISTED = 20


class Columns:
    """The `wanted` columns as `values`, NaN where a cell is missing or a word."""

    def __init__(self, grid: Grid, names: Sequence[str], wanted: list[int], options: ReadOptions) -> None:
        self._grid, self._names, self._na = grid, names, options.na
        wanted = sorted(wanted)
        self._slots = {column: slot for slot, column in enumerate(wanted)}
        self._values, doubtful = grid.plain_numbers(wanted)
        self.text = grid.text(doubtful)
        self._words: dict[int, Array] = {}
        self._remarks: dict[int, list[str]] = {}
        for column, coded in self.text.items():
            self._convert(column, coded)
        for code in map(loose_number, options.na):
            if code is not None:
                self._values[self._values == code] = np.nan

    def __getitem__(self, column: int) -> Array:
        return self._values[:, self._slots[column]]

    def numbers(self, column: int) -> Array | None:
        """None for text, and for a column that was not wanted."""
        return None if column not in self._slots or self.is_text(column) else self[column]

    def is_text(self, column: int) -> bool:
        """Whether words outnumber numbers. Fewer words are taken for mistakes."""
        if column not in self._words:
            return False
        coded, words = self.text[column], self._words[column]
        # Numbers with the wrong decimal mark, or "<0.01", do not make a column text.
        near = [loose_number(cell.lstrip("<>=~ ")) is not None for cell in coded.labels[:1000]]
        words = words.copy()
        words[: len(near)] &= ~np.array(near)
        if np.isnan(self[column]).all() and any(cell.startswith(("<", ">")) for cell in coded.labels[:1000]):
            return True  # Ranges, such as <25, 25-29 and >35.
        numbers = np.count_nonzero(~np.isnan(self[column]) | (self._words[column] & ~words)[coded.codes])
        # Many distinct numbers beside one or two words are measurements with an unknown missing code.
        if words.sum() <= 2 and numbers >= 5 and np.count_nonzero(near) > 1:
            return False
        return bool(np.count_nonzero(words[coded.codes]) > numbers)

    def has_words(self, column: int) -> bool:
        return column in self._words

    def worded_rows(self, column: int) -> Array:
        return self._words[column][self.text[column].codes]

    def recode(self, column: int, numbers: Array) -> None:
        """Give each distinct cell of a column of text its number."""
        self[column][:] = numbers[self.text[column].codes]
        self._words.pop(column, None)
        self._remarks.pop(column, None)

    def take(self, columns: list[int], variables: bool = False) -> Array:
        """These columns, which must hold only finite numbers and missing cells.

        If they are a table's `variables`, an error may advise the flags that choose and code those.
        """
        if worded := [column for column in columns if column in self._words]:
            raise ValueError(self._stray(worded[0], variables) + self._other_strays(worded))
        slots = [self._slots[column] for column in columns]
        values = self._values if slots == list(range(len(self._slots))) else self._values.take(slots, axis=1)
        if np.isinf(values).any():
            row, slot = np.argwhere(np.isinf(values))[0]
            raise ValueError(
                f"{self.cell(row, columns[slot])}: the value is infinite. "
                f"Correct it, or read it as missing with --na={values[row, slot]}."
            )
        by_remark: dict[str, list[str]] = {}
        for column in columns:
            for remark in self._remarks.get(column, ()):
                by_remark.setdefault(remark, []).append(self._names[column])
        self._grid.notes += [f"Read {remark} in {listed(names)}." for remark, names in by_remark.items()]
        return values

    def cell(self, row: int, column: int) -> str:
        return f"{self._grid.name}, {self._grid.place(row)}, column {quoted(self._names[column])}"

    def _convert(self, column: int, coded: Coded) -> None:
        style, labels = self._grid.style, coded.labels
        numbers, words = np.full(len(labels), np.nan), np.zeros(len(labels), dtype=bool)
        remarks: dict[str, None] = {}
        truths = all(cell.lower() in _TRUTH or is_missing(cell, self._na) for cell in labels)
        first_unit = None
        for k, cell in enumerate(labels):
            if is_missing(cell, self._na):
                if cell.lower() not in PLAIN_MISSING:
                    remarks[f"{quoted(cell)} as missing"] = None
            elif truths:
                numbers[k] = _TRUTH[cell.lower()]
                remarks["TRUE as 1 and FALSE as 0"] = None
            elif (number := _parse(style, cell)) is None:
                words[k] = True
            else:
                unit = unit_of(cell)
                first_unit = unit if first_unit is None else first_unit
                numbers[k], words[k] = number, unit != first_unit  # 5% beside 0.05 has no one meaning.
                if unit:
                    remarks[f"numbers as written, without their {unit} sign,"] = None
                if {".": ",", ",": "."}[style.decimal] in cell and style.settled:
                    remarks[f"{'commas' if style.decimal == '.' else 'points'} as thousands separators"] = (
                        None
                    )
        self[column][:] = numbers[coded.codes]
        self._remarks[column] = list(remarks)
        if words.any() and not np.isnan(numbers).all() and all(map(is_non_answer, labels[words])):
            self._remarks[column] += [f"{quoted(cell)} as missing" for cell in labels[words]]
        elif words.any():
            self._words[column] = words

    def _stray(self, column: int, variables: bool) -> str:
        coded = self.text[column]
        row = int(np.argmax(self.worded_rows(column)))
        cell = coded.labels[coded.codes[row]]
        if self.is_text(column):
            remedy = "Order its answers with --levels" if variables else "Code the column as numbers"
            problem = f"is text, where numbers are needed. {remedy}, or choose another column."
        elif _parse(self._grid.style, cell) is not None:
            problem = "has another unit than the cells above it. Write the whole column in one unit."
        elif loose_number(cell) is not None:
            problem = (
                "leaves the decimal mark in doubt. Name it with --decimal . or --decimal , and use only one."
            )
        else:
            remedies = ["correct it", f"read it as missing with --na {quoted(cell)}"]
            problem = Message(
                "is not a number.", *remedies, "leave the column out with --exclude" * variables
            )
        return f"{self.cell(row, column)}: {quoted(cell)} {problem}"

    def _other_strays(self, worded: list[int]) -> str:
        """So that one correction does for them all."""
        words = list(
            dict.fromkeys(cell for j in worded for cell in self.text[j].labels[self._words[j]][:_MOST_LISTED])
        )
        if len(worded) == len(words) == 1:
            return ""
        where = listed([self._names[j] for j in worded], _MOST_LISTED)
        return f" In all, {where} {'has' if len(worded) == 1 else 'have'} such cells: {listed(words, _MOST_LISTED)}."


def _parse(style: NumberStyle, cell: str) -> float | None:
    if cell[:1].isalpha() and cell[:3].lower() != "inf":
        return None
    # With no sign of which mark is the decimal one, 1,234 is as doubtful as 1.234.
    if style.decimal == "," and not style.settled and "," in cell and NumberStyle().parse(cell) is not None:
        return None
    return style.parse(cell)
