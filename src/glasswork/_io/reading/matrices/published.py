"""A correlation table as journals print it: numbered columns, stars, and means beside the triangle."""

import dataclasses
import re
from itertools import takewhile

from ...._base.phrases import counted, listed
from ..cells.numbers import is_missing, is_word, loose_number
from ..formats.detection import Text
from ..notes import note_reading
from ..options import ReadOptions
from ..text.records import WHITESPACE, Record, first_rows, written

_STARS = re.compile(r"(?<=\d)\s*[*\u2020\u2021\u2217]+$")
_NUMBER = re.compile(r"\(?(\d+)[.):]?")
_NUMBERED_NAME = re.compile(r"\(?(\d+)[.):]?\s*(\D.*)")
_SUMMARY = re.compile(
    r"(?i)m|n|means?|s\.?d\.?|st(?:andar)?d.*|range|min.*|max.*|skew.*|kurt.*|.*(?:alpha|\u03b1)"
)
_RELIABILITY = re.compile(r"[(\[].*[)\]]")


def as_published(text: Text, options: ReadOptions) -> tuple[Text, ReadOptions] | None:
    """The plain matrix in such a table. None if the text is no such table."""
    if options.header is False:
        return None
    # The rows of a triangle differ in length, which misleads the search for their separator.
    others = [] if options.delimiter else [mark for mark in "\t;," if mark.encode() in text.data[:10_000]]
    for mark in dict.fromkeys([*others, text.delimiter]):
        if plain := _found(text._replace(delimiter=mark)):
            return plain, dataclasses.replace(options, header=True)
    return None


def _found(text: Text) -> Text | None:
    rows = first_rows(text.data, text.delimiter)
    for at, header in enumerate(rows[:10]):
        body = [row for row in rows[at + 1 :] if _name(row)]  # Without rows of intervals or p-values.
        columns = _numbered_columns(header) or _named_columns(header, body)
        # The last column would hold only the diagonal, and is often left out.
        size = len(columns) + any(_is_variable(row, columns) for row in body[len(columns) :][:1])
        if (
            len(columns) > 1
            and len(body) >= size
            and not any(_is_variable(row, columns) for row in body[size:])
        ):
            body = body[:size]
            return _plain(text, header, columns, body, rows)
    return None


def rewritten(text: Text, rows: dict[int, list[str]]) -> Text:
    """Empty lines stand in for all but these, so that messages still name the user's own line."""
    lines = (rows.get(line, []) for line in range(1, max(rows) + 1))
    delimiter = "\t" if text.delimiter == WHITESPACE else text.delimiter
    return text._replace(data=written(lines, delimiter), delimiter=delimiter)


def _plain(text: Text, header: Record, columns: list[int], body: list[Record], every: list[Record]) -> Text:
    names = [_name(row) for row in body]
    if numbered := _numbered_columns(header):
        matches = [_NUMBERED_NAME.fullmatch(name) for name in names]
        if all(match and int(match[1]) == k for k, match in enumerate(matches, 1)):
            names = [match[2].strip() for match in matches if match]
    rows, starred = {header.line: ["", *names]}, False
    for k, row in enumerate(body):
        whole = row.padded(len(header.cells))
        given = [whole[j] for j in columns] + [""] * (len(body) - len(columns))
        cells = [_STARS.sub("", cell) for cell in given]
        starred |= cells != given
        if _RELIABILITY.fullmatch(cells[k]) or is_missing(cells[k]):
            cells[k] = ""
        rows[row.line] = [names[k], *cells]
    diagonal = [loose_number(rows[row.line][k + 1]) for k, row in enumerate(body)]
    if len(body) > len(columns) and set(diagonal[:-1]) == {1}:
        rows[body[-1].line][-1] = "1"
    if starred:
        note_reading("Left out the stars after the numbers.")
    if (starred or numbered) and all(number is not None and 0 < number < 1 for number in diagonal):
        note_reading("The diagonal was read as variances. If it holds reliabilities, put them in brackets.")
    if others := [cell for j, cell in enumerate(header.cells[1:], 1) if cell and j not in columns]:
        note_reading(f"Set aside {listed(others)}, beside the matrix.")
    if beyond := [row for row in every if row.line not in rows]:
        note_reading(
            f"Skipped {counted(len(beyond), 'line')} outside the matrix, starting with line {beyond[0].line}."
        )
    return rewritten(text, rows)


def _name(row: Record) -> str:
    """The variable that a row is about, whose number may have a cell to itself."""
    first, second = row.padded(2)
    if _NUMBER.fullmatch(first) and is_word(second) and not _is_entry(second):
        return second
    return first if is_word(first) else ""


def _is_variable(row: Record, columns: list[int]) -> bool:
    """Unlike a footnote, or a row of means under the matrix."""
    return not _SUMMARY.fullmatch(_name(row)) and all(
        j < len(row.cells) and _is_entry(row.cells[j]) for j in columns
    )


def _is_entry(cell: str) -> bool:
    return loose_number(_STARS.sub("", cell)) is not None


def _numbered_columns(header: Record) -> list[int]:
    numbers = {j: int(match[1]) for j, cell in enumerate(header.cells) if (match := _NUMBER.fullmatch(cell))}
    counting = list(numbers.values()) == list(range(1, len(numbers) + 1))
    return list(numbers) if counting and len(numbers) > 1 and 0 not in numbers else []


def _named_columns(header: Record, body: list[Record]) -> list[int]:
    """The columns that are named as the rows are, in their order, unless they are a plain matrix already."""
    places = {cell: j for j, cell in enumerate(header.cells) if j}
    columns = [places[name] for name in takewhile(places.__contains__, map(_name, body))]
    if not columns or columns != list(range(columns[0], columns[0] + len(columns))):
        return []
    if max(len(row.cells) for row in body) > len(header.cells):  # R's header starts one cell early.
        return []
    diagonal = [row.cells[j] if j < len(row.cells) else "" for j, row in zip(columns, body, strict=False)]
    marked = any(_STARS.search(cell) for row in body[:50] for cell in row.cells[:50])
    others = [cell for j, cell in enumerate(header.cells) if j and cell and j not in columns]
    others += map(_name, body[len(columns) :])
    beside = bool(others) and all(_SUMMARY.fullmatch(name) for name in others)
    return (
        columns
        if marked or beside or all(is_missing(cell) or _RELIABILITY.fullmatch(cell) for cell in diagonal)
        else []
    )
