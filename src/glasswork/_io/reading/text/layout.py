"""Where a table starts in its text, and whether it has a header."""

import re
from itertools import pairwise
from typing import NamedTuple

from ...._checks.bookkeeping import named_role
from ..cells.numbers import is_missing, is_word, loose_number
from ..options import ReadOptions
from ..wording import counted, listed, quoted
from .records import Record, usual_width


class Layout(NamedTuple):
    header: list[str] | None
    width: int
    first_line: int  # Of the data.
    unheaded_row_names: bool = False  # R leaves out the header cell of its row names.


def find_layout(name: str, opening: list[Record], options: ReadOptions, notes: list[str]) -> Layout:
    rows = [row for row in opening if not row.is_comment]
    if not rows:
        raise no_rows(name)
    width = usual_width(rows)
    numeric = _numeric_columns(rows, width, options)
    rows = rows[_count_titles(rows, width, numeric, options) :]
    above = [row for row in opening if row.line < rows[0].line]
    header = None
    if options.header is not False:
        commented = None if _is_wordy(rows[0], numeric, options) else _commented_header(above, width, options)
        if commented is not None:
            header, above = commented, above[:-1]
        elif options.header or _is_header(name, rows, width, numeric, options):
            header, rows = rows[0], rows[1:]
    if above:
        first = quoted(" ".join(above[0].cells).strip())
        notes.append(f"Skipped {counted(len(above), 'line')} above the table, starting with {first}.")
    if not rows:
        raise no_rows(name)
    if header is None:
        if options.header is None:
            _refuse_short_header(name, above, rows[0])
            notes.append(f"Line {rows[0].line} was read as data. If it holds column names, add --header.")
        return Layout(None, width, rows[0].line)
    if len(rows) > 2 and rows[1].cells[0].startswith('{"ImportId"'):
        notes.append(f"Skipped Qualtrics' descriptions on lines {rows[0].line} and {rows[1].line}.")
        header, rows = header._replace(line=rows[1].line), rows[2:]
    elif len(rows) > 2 and not options.transpose and _is_units(rows[0], numeric, options):
        notes.append(f"Skipped line {rows[0].line}, which looks like units: {listed(rows[0].cells, 4)}.")
        header, rows = header._replace(line=rows[0].line), rows[1:]
    # Comments below the header stay in the body, where they are counted.
    layout = _fit_header(header, rows, next(row.line for row in opening if row.line > header.line))
    if layout.unheaded_row_names:
        notes.append("The header is one cell shorter than the rows, so it was taken to start at column 2.")
    return layout


def _refuse_short_header(name: str, above: list[Record], first: Record) -> None:
    """Unquoted decimal commas split each number in two, which would make the header look like a title."""
    if above and above[-1].filled > 1 and above[-1].line == first.line - 1 and not above[-1].is_comment:
        raise ValueError(
            f"{name}, line {first.line} has {len(first.cells)} cells under {above[-1].filled} names. "
            "Check --delimiter and quote numbers that hold commas; if the names are a title, add --no-header."
        )


def no_rows(name: str) -> ValueError:
    return ValueError(f"{name} has no rows of data. Check that it was exported or copied in full.")


def _numeric_columns(rows: list[Record], width: int, options: ReadOptions) -> list[int]:
    """Among the first hundred columns, those that hold more numbers than words further down."""
    later = [row.cells for row in rows[len(rows) // 2 :] if len(row.cells) == width][-50:]
    numeric = []
    for column in range(min(width, 100)):
        cells = [row[column] for row in later if not is_missing(row[column], options.na)]
        if 2 * sum(map(is_word, cells)) <= len(cells) > 0:
            numeric.append(column)
    return numeric


def _is_wordy(row: Record, numeric: list[int], options: ReadOptions) -> bool:
    """Whether words stand where the rows below have numbers."""
    cells = [row.cells[column] for column in numeric if column < len(row.cells)]
    words = sum(is_word(cell, options.na) for cell in cells)
    return words > sum(loose_number(cell) is not None for cell in cells)


def _is_units(row: Record, numeric: list[int], options: ReadOptions) -> bool:
    """A row without a label or a number, but with words or dashes over the columns of numbers."""
    cells = [row.cells[column] for column in numeric if column < len(row.cells)]
    marked = sum(is_word(cell, options.na) or cell == "-" for cell in cells)
    unlabelled = 0 in numeric or re.fullmatch(r"(?i)|-|units?|[(\[].*", row.cells[0])
    numberless = all(loose_number(cell) is None for cell in row.cells)
    return bool(unlabelled) and numberless and len(row.cells) > 1 and 2 * marked > len(cells)


def _count_titles(rows: list[Record], width: int, numeric: list[int], options: ReadOptions) -> int:
    """Titles begin with a word, and fill fewer cells than the header below them."""
    certain = most_filled = 0
    for position, row in enumerate(rows[:-1]):
        wordy, below = _is_wordy(row, numeric, options), rows[position + 1]
        outdone = _is_wordy(below, numeric, options) and below.filled > row.filled
        spans = len(row.cells) >= width - 1 and (row.filled > 1 or width <= 2)
        if spans and wordy and not outdone and row.filled > most_filled:
            return position
        if not is_word(next(cell for cell in row.cells if cell), options.na):
            break
        # With no header below, only a line that cannot be a row of data counts as a title.
        unlike_data = not any(loose_number(cell) is not None for cell in row.cells[1:])
        lone = row.filled == 1 and (width > 2 or len(row.cells) < width)
        if certain == position and (lone or (len(row.cells) < width - 1 and unlike_data)):
            certain += 1
        if len(row.cells) == width:
            most_filled = max(most_filled, row.filled)
    return certain


def _commented_header(above: list[Record], width: int, options: ReadOptions) -> Record | None:
    """NumPy's savetxt and many instruments write the header as a comment."""
    if not above or not above[-1].is_comment:
        return None
    line, (first, *rest) = above[-1]
    cells = [first.lstrip("#/ "), *rest]
    if not cells[0] and len(cells) == width + 1:
        cells = rest
    names = len(cells) == width and all(is_word(cell, options.na) for cell in rest)
    return Record(line, cells) if names and width > 1 else None


def _is_header(name: str, rows: list[Record], width: int, numeric: list[int], options: ReadOptions) -> bool:
    first, below = rows[0], rows[1:]
    if not numeric or _is_wordy(first, numeric, options):
        return True
    corner = first.cells[0]
    if below and len(first.cells) == width - 1 and all(row.cells[-1] for row in below):
        return is_word(below[0].cells[0]) or below[0].cells[0] == "1"
    if named_role(corner) and all(row.cells[0] != corner for row in below):
        return True
    numbers, next_numbers = _numbers(first), [x for row in below[:20] for x in _numbers(row)]
    whole = all(number.is_integer() for number in numbers)
    rising = len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))
    counting = rising and whole and numbers[-1] - numbers[0] == len(numbers) - 1
    if not corner and first.filled >= width - 1 and _has_row_names(below) and (rising or whole):
        return True
    has_word = any(is_word(first.cells[j], options.na) for j in numeric if j < len(first.cells))
    stands_out = not all(number.is_integer() for number in next_numbers)
    if rising and whole and _all_years(numbers) and not any(_all_years([x]) for x in next_numbers):
        return True
    if (counting and stands_out and (len(numbers) > 2 or numbers[0] == 0)) or (
        has_word and rising and is_word(corner)
    ):
        return True
    rises_alone = rising and below and _numbers(below[0]) != sorted(_numbers(below[0]))
    # Numbers such as gene or stock IDs, over measurements.
    codes = whole and len(set(numbers)) == len(numbers) > 3 and _mostly_fractions(next_numbers)
    if has_word or codes or (counting and len(numbers) > 3) or (rises_alone and len(numbers) > 7):
        raise ValueError(
            f"{name}, line {first.line}: {listed(first.cells, 4)} could be column names or data. "
            "Say which with --header or --no-header."
        )
    return False


def _mostly_fractions(numbers: list[float]) -> bool:
    return 2 * sum(number.is_integer() for number in numbers) < len(numbers)


def _all_years(numbers: list[float]) -> bool:
    return all(number.is_integer() and 1900 <= number <= 2100 for number in numbers)


def _numbers(row: Record) -> list[float]:
    return [number for number in map(loose_number, row.cells[:100]) if number is not None]


def _has_row_names(rows: list[Record]) -> bool:
    firsts = [row.cells[0] for row in rows]
    return len(set(firsts)) == len(firsts) and not any(
        re.fullmatch(r"|-?\d*[.,]\d+", cell) for cell in firsts
    )


def _fit_header(header: Record, rows: list[Record], first_line: int) -> Layout:
    """Tell trailing separators from R's row names: both make the rows longer than the header."""
    names, width = list(header.cells), usual_width(rows)
    reach = max(max(j + 1 for j, cell in enumerate(row.cells) if cell) for row in rows)
    one_short = len(names) == width - 1
    while len(names) > min(reach, width) - one_short and not names[-1]:
        names.pop()
    if one_short and reach == len(names) + 1 and names[0] and _has_row_names(rows):
        return Layout(["", *names], reach, first_line, unheaded_row_names=True)
    return Layout(names, len(names), first_line)
