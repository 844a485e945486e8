"""CSV, TSV and whitespace tables. pandas parses the cells once every row is known to be whole."""

import csv
import io
import re
from array import array
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ...._base.phrases import counted, quoted
from ...._base.types import Array
from ...._base.wording import Message, argument
from .. import limits
from ..cells.grid import Coded, Grid, copy_numbers
from ..cells.numbers import NumberStyle, detect_style, is_word
from ..notes import note_reading
from ..options import ReadOptions
from .layout import Layout, find_layout, no_rows
from .records import COMMENT_MARKS, WHITESPACE, Record, opening, records
from .sections import first_table

_CELLS_A_CHUNK = 2**22


@cache
def _exact_parsing() -> dict[str, str]:
    """Older pandas drops digits of long numbers unless asked not to; newer pandas warns if asked."""
    hard = ["0.000000000000000000123", "0.30000000000000004", "1.7976931348623157e308"]
    parsed = pd.read_csv(io.StringIO("\n".join(hard)), header=None)[0].tolist()
    return {} if parsed == [float(cell) for cell in hard] else {"float_precision": "round_trip"}


class TextGrid(Grid):
    """`body` holds rows of one length and nothing else. `lines` numbers them as the user's file does."""

    def __init__(
        self,
        name: str,
        header: list[str] | None,
        width: int,
        body: bytes,
        delimiter: str,
        lines: Sequence[int],
        *,
        decimal: str | None,
        unit: str = "line",
    ) -> None:
        self.name, self.header, self.shape = name, header, (len(lines), width)
        self.body, self.delimiter, self._lines, self._unit = body, delimiter, lines, unit
        limits.check_shape(name, *self.shape)
        self.style = NumberStyle(decimal) if decimal else detect_style(self._scattered_cells(), delimiter)

    def place(self, row: int) -> str:
        return f"{self._unit} {self._lines[row]}"

    def plain_numbers(self, columns: list[int]) -> tuple[Array, list[int]]:
        values = np.full((self.shape[0], len(columns)), np.nan)
        if (
            self.style.decimal == ","
            and (self.delimiter == "," or not self.style.settled)
            and b"," in self.body
        ):
            return values, columns
        doubtful: set[int] = set()
        start = 0
        with self._parse(
            columns,
            decimal="." if self.delimiter == "," else self.style.decimal,
            na_values=["", "NA", "NaN", "nan"],
            keep_default_na=False,
            low_memory=False,
            chunksize=max(256, _CELLS_A_CHUNK // self.shape[1]),
            **_exact_parsing(),
        ) as chunks:
            for chunk in chunks:
                doubtful.update(copy_numbers(chunk, values[start : start + len(chunk)], columns))
                start += len(chunk)
        return values, sorted(doubtful)

    def text(self, columns: list[int]) -> dict[int, Coded]:
        if not columns:
            return {}
        frame = self._parse(columns, dtype=object, na_filter=False, low_memory=self.shape[1] < 1000)
        return {column: Coded.of(cells) for column, cells in frame.items()}

    def _parse(self, columns: list[int], **settings: object) -> Any:
        return pd.read_csv(
            io.BytesIO(self.body),
            sep=self.delimiter,
            header=None,
            usecols=None if len(columns) == self.shape[1] else columns,
            skipinitialspace=True,
            skip_blank_lines=False,
            **settings,
        )

    def _scattered_cells(self) -> list[str]:
        """Cells from all along the file, or the whole of a short one."""
        cells: list[str] = []
        start, step = 0, len(self.body) // 2000 if len(self.body) > 100_000 else 0
        while start < len(self.body):
            end = self.body.index(b"\n", start)
            line = self.body[start : min(end, start + 2000)].decode(errors="ignore")
            row = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            cells += map(str.strip, row if end <= start + 2000 else row[:-1])
            start = self.body.find(b"\n", max(end, start + step)) + 1 or len(self.body)
        return cells


def text_grid(name: str, data: bytes, delimiter: str, options: ReadOptions, unit: str = "line") -> TextGrid:
    data = first_table(data, delimiter, unit)
    layout = find_layout(name, opening(name, data, delimiter), options)
    start = 0
    for _ in range(layout.first_line - 1):
        start = data.index(b"\n", start) + 1
    body = data[start:]
    if layout.unheaded_row_names and layout.width == 2 and delimiter == "," and not options.delimiter:
        _refuse_split_decimals(name, body, layout)
    lines: Sequence[int] = range(layout.first_line, layout.first_line + body.count(b"\n"))
    if not _is_regular(body, delimiter, layout.width, len(lines)):
        body, lines = _tidied(name, data, delimiter, layout)
        delimiter = "\t" if delimiter == WHITESPACE else delimiter
    if not lines:
        raise no_rows(name)
    grid = TextGrid(
        name, layout.header, layout.width, body, delimiter, lines, decimal=options.decimal, unit=unit
    )
    grid.labels = dict(enumerate(layout.descriptions))
    return grid


def _refuse_split_decimals(name: str, body: bytes, layout: Layout) -> None:
    if match := re.match(rb"-?\d+,\d+(?=\n)", body):
        raise ValueError(
            f"{name}, line {layout.first_line}: {quoted(match[0].decode())} is one number or two cells. "
            "Use " + argument("delimiter", ";") + " for one, or " + argument("delimiter", ",") + " for two."
        )


def _is_regular(body: bytes, delimiter: str, width: int, rows: int) -> bool:
    """Whether each line is a whole row, judged at the speed of a copy from the separators alone."""
    mark = delimiter.encode()
    structure = mark + b'"\n'
    skeleton = body.translate(None, bytes(set(range(256)) - set(structure))).replace(b'""', b"")
    if len(skeleton) != width * rows or skeleton != (mark * (width - 1) + b"\n") * rows:
        return False
    if delimiter == WHITESPACE and any(gap in b"\n" + body for gap in (b"  ", b"\n ", b" \n", b"\t")):
        return False
    content = b"\n" + body.translate(None, mark + b'" \t')
    marks = [start.encode() for start in COMMENT_MARKS if start[0].encode() in content]
    return not any(b"\n" + start in content for start in (b"\n", *marks))


def _tidied(name: str, data: bytes, delimiter: str, layout: Layout) -> tuple[bytes, Sequence[int]]:
    """Write the rows again without blanks, comments, footnotes and trailing separators."""
    body, lines, width = io.StringIO(), array("q"), layout.width
    writer = csv.writer(body, delimiter="\t" if delimiter == WHITESPACE else delimiter, lineterminator="\n")
    skipped: list[Record] = []
    footnotes: list[Record] = []
    blank, previous = 0, layout.first_line - 1
    rows = (row for row in records(name, data, delimiter) if row.line >= layout.first_line)
    for row in rows:
        line, cells = row
        if not any(cells):
            blank += len(cells) > 1
            continue
        fits = len(cells) == width or (len(cells) > width and not any(cells[width:]))
        if row.is_comment and (not fits or row.filled == 1 or row.is_prose_comment):
            skipped.append(row)
        elif lines and not fits and _is_prose(row) and (footnotes or line > previous + 1 or " " in cells[0]):
            footnotes.append(row)
        elif footnotes:
            raise _uneven(name, footnotes[0], width, last=False)
        elif fits:
            if width == 1 and lines:  # In a single column, an empty line may have been a missing cell.
                blank += line - previous - 1
            writer.writerow(cells[:width])
            lines.append(line)
        else:
            raise _uneven(name, row, width, last=next(rows, None) is None)
        previous = line
    if skipped := skipped + footnotes:
        first = f"line {skipped[0].line}, {quoted(skipped[0])}"
        note_reading(f"Skipped {counted(len(skipped), 'line')} of comments, starting with {first}.")
    if blank:
        note_reading(f"Skipped {counted(blank, 'row')} with every cell empty.")
    return body.getvalue().encode(), lines


def _is_prose(row: Record) -> bool:
    return is_word(row.cells[0]) and 2 * sum(map(is_word, row.cells)) > row.filled


def _uneven(name: str, row: Record, width: int, last: bool) -> ValueError:
    cause = f"{name}, line {row.line} has {counted(len(row.cells), 'cell')} where the table has {width:,}."
    is_long = len(row.cells) > width
    if last and not is_long:
        return ValueError(f"{cause} The file looks cut short: copy it again, or delete that line.")
    remedy = "put quotes round cells that hold the separator" if is_long else "write NA in missing cells"
    return ValueError(Message(cause, remedy, "name the right separator with " + argument("delimiter")))
