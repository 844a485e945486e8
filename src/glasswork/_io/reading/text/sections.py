"""Files that hold one table after another, as those of Kenneth French's data library do."""

import re
from itertools import islice

from ...._base.phrases import quoted
from ..cells.numbers import is_word, loose_number
from ..notes import note_reading
from .records import Record, first_rows

_GAP = re.compile(rb"\n(?:[ \t,;]*\n)+")
_MOST_GAPS = 200
_ROWS_BEFORE = 3  # Fewer could be settings above the table.


def first_table(data: bytes, delimiter: str, unit: str) -> bytes:
    """The text up to an empty line that has rows of numbers before it, and a new header after it."""
    for gap in islice(_GAP.finditer(data), _MOST_GAPS):
        start = gap.start()
        for _ in range(_ROWS_BEFORE):
            start = max(0, data.rfind(b"\n", 0, start))
        before = first_rows(data[start : gap.start() + 1], delimiter, _ROWS_BEFORE)
        if len(before) < _ROWS_BEFORE or not all(map(_holds_numbers, before)):
            continue
        end = data.rfind(b"\n", 0, gap.end() + 2**16 + 4 * (gap.start() - start)) + 1
        after = first_rows(data[gap.end() : end], delimiter, 6)
        at = next((k for k, row in enumerate(after) if _holds_numbers(row)), 0)
        if at and _heads(after[at - 1], after[at]):
            line = data.count(b"\n", 0, gap.end()) + after[0].line
            note_reading(
                f"A second table starts on {unit} {line}, with {quoted(after[0])}. "
                "Only the first was read. To use another, save it in a file of its own."
            )
            return data[: gap.start() + 1]
    return data


def _holds_numbers(row: Record) -> bool:
    cells = [cell for cell in row.cells[:100] if cell]
    return sum(loose_number(cell) is not None for cell in cells) >= max(2, len(cells) / 2)


def _heads(header: Record, row: Record) -> bool:
    names = [cell for cell in header.cells[:100] if cell]
    return (
        header.filled >= row.filled - 1
        and len(header.cells) <= len(row.cells) + 1
        and all(map(is_word, names))
        and len(set(names)) == len(names)
    )
