"""From a grid's columns to numbers, with an error for every cell that is neither a number nor missing."""

from collections.abc import Collection, Hashable, Sequence

import numpy as np

from ...._base.answers.vocabulary import is_non_answer
from ...._base.arrays import dense_floats, first_cell, is_sparse
from ...._base.phrases import listed, quoted
from ...._base.types import Array, Rectangle
from ...._base.wording import Message, Wording, argument
from ...._preparing.checks.verdicts import Doubt, Misread, Reading
from ..notes import note_reading
from ..options import EXCLUDE, LEVELS, ReadOptions
from .gap_codes import scoped_codes, with_gaps
from .grid import Coded, Grid
from .numbers import PLAIN_MISSING, NumberStyle, is_missing, is_word, loose_number, unit_of

_TRUTH = {"true": 1.0, "false": 0.0}
_MOST_LISTED = 20
_CELLS_JUDGED = 1000  # So many different cells tell words from numbers.


class Columns:
    """The `wanted` columns as `values`, NaN where a cell is missing or a word."""

    def __init__(self, grid: Grid, wanted: Sequence[int], options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        self._wanted = np.unique(np.array(wanted, np.int64))
        self._values, doubtful = grid.plain_numbers(self._wanted.tolist())
        self.text = grid.text(doubtful)
        self._words: dict[int, Array] = {}
        self._remarks: dict[int, list[str]] = {}
        for column, coded in self.text.items():
            self._convert(column, coded)
        if options.na:
            self._values = with_gaps(self._values, self._wanted, grid.names, options.na)

    def __getitem__(self, column: int) -> Array:
        slot = self._slot(column)
        return dense_floats(self._values[:, slot : slot + 1])[:, 0]

    def _slot(self, column: int) -> int:
        return int(self._wanted.searchsorted(column))

    def numbers(self, column: int) -> Array | None:
        """None for text, and for a column that was not wanted."""
        return None if column not in self._wanted or self.is_text(column) else self[column]

    def spelled(self, columns: Sequence[int]) -> dict[int, Coded]:
        """Any of the grid's columns as text. Ask for all at once, since each call may parse the whole file."""
        text = self.text | self.grid.text([j for j in columns if j not in self.text])
        return {j: text[j] for j in columns}

    def empty(self) -> list[int]:
        """The columns with nothing in them."""
        if is_sparse(self._values):
            return []
        suspects = np.flatnonzero(np.isnan(self._values[:8]).all(axis=0))
        found = self._wanted[suspects[np.isnan(self._values[:, suspects]).all(axis=0)]]
        return [column for column in found.tolist() if column not in self._words]

    def is_text(self, column: int) -> bool:
        """Whether words outnumber numbers. Fewer words are taken for mistakes."""
        if column not in self._words:
            return False
        coded, words = self.text[column], self._words[column]
        # Numbers with the wrong decimal mark, or "<0.01", do not make a column text.
        near = [loose_number(cell.lstrip("<>=~ ")) is not None for cell in coded.labels[:_CELLS_JUDGED]]
        words = words.copy()
        words[: len(near)] &= ~np.array(near)
        if np.isnan(self[column]).all() and any(
            cell.startswith(("<", ">")) for cell in coded.labels[:_CELLS_JUDGED]
        ):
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

    def strays_as_gaps(self, columns: Sequence[int]) -> dict[int, Array]:
        """The words among these columns' numbers, by row. A number in another style or unit stays an error."""
        found = {}
        for column in self._among(columns, self._words):
            coded, words = self.text[column], self._words[column]
            if not self.is_text(column) and all(map(is_word, coded.labels[words])):
                found[column] = np.where(self._words.pop(column), coded.labels, "")[coded.codes]
        return found

    def recode(self, column: int, numbers: Array) -> None:
        """Give each distinct cell of a column of text its number."""
        if not self._values.flags.writeable or self._values.dtype != np.float64:
            self._values = np.array(self._values, np.float64)
        codes = [code for code, own in scoped_codes(self.grid.names, self.options.na) if column in own]
        numbers = np.where(np.isin(numbers, codes), np.nan, numbers)
        self._values[:, self._slot(column)] = numbers[self.text[column].codes]
        self._words.pop(column, None)
        self._remarks.pop(column, None)

    def take(self, columns: Sequence[int]) -> Array:
        """These columns, which must hold only finite numbers and missing cells."""
        return dense_floats(self.checked(columns, are_variables=False))

    def checked(self, columns: Sequence[int], *, are_variables: bool) -> Rectangle:
        """The same, still sparse or mapped. For variables, an error advises the flags that choose and code them."""
        if worded := self._among(columns, self._words):
            message = self._stray(worded[0], are_variables) + self._other_strays(worded)
            if marks := self._possible_decimal_marks(worded[0]):
                readings = tuple(
                    Reading(f"the decimal mark is {quoted(own)}", {"decimal": own}) for own in marks
                )
                raise Misread(message, Doubt("decimal", message, readings))
            raise ValueError(message)
        values, slots = self._values, self._wanted.searchsorted(columns)
        if not np.array_equal(slots, np.arange(len(self._wanted))):
            values = values[:, slots] if is_sparse(values) else values.take(slots, axis=1)
        if infinite := first_cell(values, np.isinf):
            cause = f"{self.grid.cell(infinite.row, columns[infinite.column])}: the value is infinite."
            raise ValueError(
                Message(cause, "correct it", "read it as missing with " + _as_gap(str(infinite.value)))
            )
        by_remark: dict[str, list[Hashable]] = {}
        for column in self._among(columns, self._remarks):
            for remark in self._remarks[column]:
                by_remark.setdefault(remark, []).append(self.grid.names[column])
        note_reading(*(f"Read {remark} in {listed(names)}." for remark, names in by_remark.items()))
        return values

    @staticmethod
    def _among(columns: Sequence[int], marked: Collection[int]) -> list[int]:
        return [column for column in columns if column in marked] if marked else []

    def _convert(self, column: int, coded: Coded) -> None:
        style, labels = self.grid.style, coded.labels
        if len(labels) > _CELLS_JUDGED and all(map(is_word, labels[:_CELLS_JUDGED])):  # Names or remarks.
            self._values[:, self._slot(column)], self._words[column] = np.nan, np.ones(len(labels), bool)
            return
        numbers, words = np.full(len(labels), np.nan), np.zeros(len(labels), dtype=bool)
        remarks: dict[str, None] = {}
        truths = all(cell.lower() in _TRUTH or is_missing(cell, self.options.na) for cell in labels)
        first_unit = None
        for k, cell in enumerate(labels):
            if is_missing(cell, self.options.na):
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
                if style.settled and ("," if style.decimal == "." else ".") in cell:
                    marks = "commas" if style.decimal == "." else "points"
                    remarks[f"{marks} as thousands separators"] = None
        self._values[:, self._slot(column)] = numbers[coded.codes]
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
            remedy = "Order its answers with " + LEVELS if variables else "Code the column as numbers"
            problem = "is text, where numbers are needed. " + remedy + ", or choose another column."
        elif _parse(self.grid.style, cell) is not None:
            problem = "has another unit than the cells above it. Write the whole column in one unit."
        elif loose_number(cell) is not None:
            marks = argument("decimal", ".") + " or " + argument("decimal", ",")
            problem = "leaves the decimal mark in doubt. Name it with " + marks + " and use only one."
        else:
            leaving = "leave the column out with " + EXCLUDE if variables else ""
            problem = Message(
                "is not a number.", "correct it", "read it as missing with " + _as_gap(cell), leaving
            )
        return f"{self.grid.cell(row, column)}: {quoted(cell)} " + problem

    def _possible_decimal_marks(self, column: int) -> list[str]:
        """Those under which all its cells are numbers, if the table itself shows none."""
        if self.grid.style.settled:
            return []
        cells = [cell for cell in self.text[column].labels if not is_missing(cell, self.options.na)]
        return [mark for mark in ".," if all(NumberStyle(mark).parse(cell) is not None for cell in cells)]

    def _other_strays(self, worded: list[int]) -> str:
        """So that one correction does for them all."""
        words = list(
            dict.fromkeys(cell for j in worded for cell in self.text[j].labels[self._words[j]][:_MOST_LISTED])
        )
        if len(worded) == len(words) == 1:
            return ""
        where = listed([self.grid.names[j] for j in worded], _MOST_LISTED)
        return f" In all, {where} {'has' if len(worded) == 1 else 'have'} such cells: {listed(words, _MOST_LISTED)}."


def _as_gap(cell: str) -> Wording:
    return Wording(
        f"na={quoted(cell)}", f"--na={cell}" if cell.lstrip("-") == "inf" else f"--na {quoted(cell)}"
    )


def _parse(style: NumberStyle, cell: str) -> float | None:
    if cell[:1].isalpha() and cell[:3].lower() != "inf":
        return None
    # With no sign of which mark is the decimal one, 1,234 is as doubtful as 1.234.
    if style.decimal == "," and not style.settled and "," in cell and NumberStyle().parse(cell) is not None:
        return None
    return style.parse(cell)
