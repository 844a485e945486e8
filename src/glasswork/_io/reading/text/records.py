"""Splitting text into rows of cells, and finding the mark that separates them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..cells.numbers import is_missing, is_word, loose_number

WHITESPACE = " "
COMMENT_MARKS = ("#", "//", "!", "```")  # GEO's series matrices use "!".
_EXCEL_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_UNSPLITTABLE = 0.01  # The score of a mark under which the quotes do not pair up.
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


class Record(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def reach(self) -> int:
        """The length without empty cells at the end."""
        return max((j + 1 for j, cell in enumerate(self.cells) if cell), default=0)

    def padded(self, width: int) -> list[str]:
        return (self.cells + [""] * width)[:width]

    def __str__(self) -> str:
        return " ".join(self.cells).strip()

    @property
    def is_comment(self) -> bool:
        """Not so for Excel's #N/A and #DIV/0!, nor for a row of numbers with a label such as #12."""
        first = self.cells[0]
        if not first.startswith(COMMENT_MARKS) or is_missing(first) or _EXCEL_ERROR.fullmatch(first):
            return False
        return self.is_prose_comment or self.filled == 1 or any(map(is_word, self.cells[1:]))

    @property
    def is_prose_comment(self) -> bool:
        """A comment even if it happens to have as many cells as a row."""
        return self.cells[0].partition(" ")[0] in COMMENT_MARKS and any(map(is_word, self.cells))


def records(name: str, data: bytes, delimiter: str) -> Iterator[Record]:
    """Each row that is not an empty line, with its cells stripped."""
    lines = (line.decode() for line in io.BytesIO(data))
    if delimiter == WHITESPACE:
        for number, line in enumerate(lines, 1):
            if cells := _split_on_spaces(line):
                yield Record(number, cells)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # An unclosed quote swallows whole rows, or the end of the file, into one cell.
            if row and (reader.line_num > start or row[-1].endswith("\n")):
                _check_quotes_close(name, data, start, reader.line_num, row, delimiter)
            if row:
                yield Record(start, [cell.strip() for cell in row])
            start = reader.line_num + 1
    except csv.Error:
        raise _open_quote(name, start) from None


def _check_quotes_close(name: str, data: bytes, first: int, last: int, row: list[str], mark: str) -> None:
    swallowed = max(cell.count(mark) for cell in row if "\n" in cell)
    runs_to_the_end = row[-1].endswith("\n") and not data.endswith(b'"\n') and last >= data.count(b"\n")
    if runs_to_the_end or swallowed >= max(2, (len(row) - 1) * (last - first)):
        raise _open_quote(name, first)


def _open_quote(name: str, line: int) -> ValueError:
    return ValueError(
        f"{name}, line {line}: a quotation mark is not closed, or the file is cut short. "
        "Close it or export the file again."
    )


def _split_on_spaces(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [bare or inside.replace('""', '"').strip() for inside, bare in _SPACED_CELL.findall(line)]


def opening(name: str, data: bytes, delimiter: str, most: int = 500) -> list[Record]:
    """The first `most` rows, or fewer when they are wide, with the comments among them."""
    found: list[Record] = []
    rows = cells = 0
    for record in records(name, data, delimiter):
        if record.filled:
            found.append(record)
            if not record.is_comment:
                rows, cells = rows + 1, cells + len(record.cells)
        if rows >= most or (cells > 200_000 and rows >= 10):
            break
    return found


def first_rows(data: bytes, delimiter: str, most: int = 500) -> list[Record]:
    """Without comments. There are none if the quotes do not pair up, as they may not under a wrong delimiter."""
    try:
        return [row for row in opening("", data, delimiter, most) if not row.is_comment]
    except ValueError:
        return []


def written(rows: Iterable[Iterable[str]], delimiter: str = "\t") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def usual_width(rows: list[Record]) -> int:
    """The commonest length among the later rows, which are past any titles. A tie goes to the longer."""
    counts = Counter(len(row.cells) for row in rows[len(rows) // 2 :])
    return max(counts, key=lambda width: (counts[width], width), default=0)


def detect_delimiter(name: str, data: bytes) -> str:
    """The mark that gives rows of one length, and most numbers."""
    start = data[: 2**20]
    scores = {mark: _score(name, data, mark) for mark in "\t;,|" if mark.encode() in start}
    best = max(scores, key=scores.__getitem__, default=",")
    marked, spaced = scores.get(best, 0.0), _score(name, data, WHITESPACE)
    if marked <= _UNSPLITTABLE:
        return WHITESPACE if spaced > (1 if marked else 0) else best
    # Spaces also occur inside labels and numbers, so they must win clearly, and never hide an empty cell.
    hides_cell = best == "\t" and re.search(rb"\t *\t", start) and marked > 1.5
    if spaced > marked + 0.05 and not hides_cell and not _splits_evenly(data, best):
        return WHITESPACE
    return best


def _splits_evenly(data: bytes, mark: str) -> bool:
    """Whether a header of words has as many cells as the rows below it."""
    width = usual_width(rows := first_rows(data, mark, 100))
    return any(
        len(row.cells) == width > 1 and all(cell[:1].isalpha() for cell in row.cells[1:]) for row in rows[:10]
    )


def _score(name: str, data: bytes, mark: str) -> float:
    try:
        rows = [row for row in opening(name, data, mark, 100) if not row.is_comment]
    except ValueError:  # The quotes only make sense with another mark; or with none, which reading reports.
        return 0.0 if mark == WHITESPACE else _UNSPLITTABLE
    width = usual_width(rows)
    if width < 2:
        return 0.0
    even = [row.cells[:50] for row in rows if len(row.cells) == width]
    cells = [cell for row in even[-20:] for cell in row]
    numbers = sum(loose_number(cell) is not None or is_missing(cell) for cell in cells)
    # A decimal comma at the end of each row splits off a number, and leaves the true separators in the rest.
    unsplit = mark == "," and any(all(other in "".join(row) for row in even) for other in ";\t")
    if unsplit and not any(all(map(is_word, row[1:])) for row in even[:10]):
        numbers = 0
    return len(even) / len(rows) + numbers / len(cells)
