"""Where a table starts in its text, and whether it has a header."""

from collections.abc import Sequence
from itertools import dropwhile
from typing import NamedTuple

from ...._base.phrases import counted, quoted
from ...._base.wording import Message, argument
from ..cells.numbers import is_missing, is_word, loose_number
from ..notes import note_reading
from ..options import ReadOptions
from .header import commented_header, has_row_names, is_header, is_wordy
from .header_rows import below_header, joined_header, levels_with_numbers, spans_names
from .records import Record, usual_width


class Layout(NamedTuple):
    header: list[str] | None
    width: int
    first_line: int  # Of the data.
    unheaded_row_names: bool = False  # R leaves out the header cell of its row names.
    descriptions: Sequence[str] = ()  # Of the columns, from a row under the header.


def find_layout(name: str, opening: list[Record], options: ReadOptions) -> Layout:
    rows = [row for row in opening if not row.is_comment]
    if not rows:
        raise no_rows(name)
    width = usual_width(rows)
    numeric = _numeric_columns(rows, width, options)
    untitled = list(dropwhile(lambda row: row.filled == 1 and width > 2 and row.cells[0], rows)) or rows
    levels = options.header_rows
    if not levels and options.header is not False and not options.transpose:
        levels = levels_with_numbers(untitled, numeric, options)
    rows = untitled if levels else rows[_count_titles(rows, width, numeric, options) :]
    above = [row for row in opening if row.line < rows[0].line]
    header = None
    if levels:
        header, last, rows = joined_header(rows[:levels]), rows[levels - 1], rows[levels:]
        if not options.header_rows and last.filled > 1 and last.cells[0] not in last.cells[1:]:
            # The first column's cells named the levels, and it holds the rows' names.
            header = Record(header.line, ["", *header.cells[1:]])
    elif options.header is not False:
        commented = None if is_wordy(rows[0], numeric, options) else commented_header(above, width, options)
        if commented is not None:
            header, above = commented, above[:-1]
        elif options.header or is_header(name, rows, width, numeric, options):
            header, rows = rows[0], rows[1:]
        if header is not None and above and spans_names(above[-1], header):
            header = joined_header([above.pop(), header])
    if above:
        note_reading(
            f"Skipped {counted(len(above), 'line')} above the table, starting with {quoted(above[0])}."
        )
    if not rows:
        raise no_rows(name)
    if header is None:
        if options.header is None:
            _refuse_short_header(name, above, rows[0])
            doubt = "if it holds column names, add " + argument("header", True)
            note_reading(Message(f"Line {rows[0].line} was read as data.", doubt))
        return Layout(None, width, rows[0].line)
    descriptions: Sequence[str] = ()
    if not levels:
        header, descriptions, rows = below_header(header, rows, numeric, options)
    # Comments below the header stay in the body, where they are counted.
    layout = _fit_header(header, rows, next(row.line for row in opening if row.line > header.line))
    if layout.unheaded_row_names:
        note_reading("The header is one cell shorter than the rows, so it was taken to start at column 2.")
    return layout._replace(descriptions=() if layout.unheaded_row_names else descriptions)


def _refuse_short_header(name: str, above: list[Record], first: Record) -> None:
    """Unquoted decimal commas split each number in two, which would make the header look like a title."""
    if above and above[-1].filled > 1 and above[-1].line == first.line - 1 and not above[-1].is_comment:
        cause = f"{name}, line {first.line} has {len(first.cells)} cells under {above[-1].filled} names."
        remedies = "check " + argument("delimiter"), "quote numbers that hold commas"
        raise ValueError(
            Message(cause, *remedies, "if the names are a title, add " + argument("header", False))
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


def _count_titles(rows: list[Record], width: int, numeric: list[int], options: ReadOptions) -> int:
    """Titles begin with a word, and fill fewer cells than the header below them."""
    certain = most_filled = 0
    for position, row in enumerate(rows[:-1]):
        wordy = is_wordy(row, numeric, options)
        below = next((other for other in rows[position + 1 :] if other.filled > 1), rows[position + 1])
        fuller = (below.filled, len(below.cells) * (not below.cells[0])) > (row.filled, len(row.cells))
        outdone = fuller and is_wordy(below, numeric, options)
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


def _fit_header(header: Record, rows: list[Record], first_line: int) -> Layout:
    """Tell trailing separators from R's row names: both make the rows longer than the header."""
    names, width = list(header.cells), usual_width(rows)
    reach = max(row.reach for row in rows)
    one_short = len(names) == width - 1
    while len(names) > min(reach, width) - one_short and not names[-1]:
        names.pop()
    if one_short and reach == len(names) + 1 and names[0] and has_row_names(rows):
        return Layout(["", *names], reach, first_line, unheaded_row_names=True)
    return Layout(names, len(names), first_line)
