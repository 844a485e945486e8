"""Headers of several rows: levels of names, which are joined, and units or questions, which are not."""

import re
from collections.abc import Sequence

from ...._base.phrases import listed
from ..cells.numbers import is_missing, is_word, loose_number
from ..notes import note_reading
from ..options import ReadOptions
from .header import is_wordy
from .records import Record

_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']""")
_MOST_LEVELS = 3  # Below the first.


def joined_header(levels: Sequence[Record]) -> Record:
    """The names, on the line of the last level."""
    if len(levels) > 1:
        names = _joined(levels)
        note_reading(
            f"Joined lines {levels[0].line} to {levels[-1].line} into names such as {listed(names[-1:])}."
        )
        return Record(levels[-1].line, names)
    return levels[0]


def levels_with_numbers(rows: list[Record], numeric: list[int], options: ReadOptions) -> int:
    """How many rows make a header in which some levels are numbers, such as 1,1,2,2 over L,R,L,R. Otherwise 0."""

    def is_no_data(row: Record) -> bool:
        return (
            is_wordy(row, numeric, options) or _names_index(row) or (0 in numeric and is_word(row.cells[0]))
        )

    count = max((k for k, row in enumerate(rows[:-2][: _MOST_LEVELS + 2], 1) if is_no_data(row)), default=0)
    levels = rows[:count]
    numbered = [row for row in levels if not is_wordy(row, numeric, options) and not _names_index(row)]
    if count < 2 or not numbered or len({len(row.cells) for row in rows[: count + 1]}) > 1:
        return 0
    repeat = all(2 * len(set(row.cells[1:]) - {""}) < len(row.cells) for row in (levels[0], *numbered))
    return count if repeat and _told_apart(levels) else 0


def spans_names(upper: Record, header: Record) -> bool:
    """Whether the line above the header is no title, but supplies what its names lack."""
    if upper.is_comment or upper.filled < 2 or len(upper.cells) != len(header.cells):
        return False
    return _told_apart([upper, header]) and not _told_apart([header], _reach([upper, header]))


def below_header(
    header: Record, rows: list[Record], numeric: list[int], options: ReadOptions
) -> tuple[Record, Sequence[str], list[Record]]:
    """The whole header, on its last line; the columns' descriptions, if any; and the rows of data."""
    if len(rows) > 2 and _IMPORT_ID.match(rows[1].cells[0]):
        note_reading(f"Skipped Qualtrics' descriptions on lines {rows[0].line} and {rows[1].line}.")
        return Record(rows[1].line, _named(header, rows[0])), rows[0].cells, rows[2:]
    if len(rows) <= 2 or options.transpose:  # Turned, a row of words becomes a column of labels.
        return header, (), rows
    if stack := _several_namings(header, rows, numeric, options):
        names, *_ = (row for row in stack if _mostly_distinct(row))
        note_reading(
            f"Lines {header.line} to {stack[-1].line} describe the columns. The names are those of line {names.line}: "
            f"{listed(names.cells[1:], 3)}."
        )
        return Record(stack[-1].line, ["", *names.cells[1:]]), (), rows[len(stack) - 1 :]
    if count := _count_levels(header, rows, numeric, options):
        if _told_apart([header], _reach([header, *rows[:count]])):
            note_reading(
                f"Skipped lines {rows[0].line} to {rows[count - 1].line}, which continue the header."
            )
            return (
                Record(rows[count - 1].line, [rows[count - 1].cells[0], *header.cells[1:]]),
                (),
                rows[count:],
            )
        return joined_header([header, *rows[:count]]), (), rows[count:]
    first = rows[0]
    words = _foreign_words(first, rows[1:], numeric, options)
    described = len(set(words)) > max(2, 0.8 * len(words))
    if described or (words and _is_unlabelled(first, numeric)):
        kind = "descriptions" if described and any(" " in word for word in words) else "units"
        note_reading(f"Skipped line {first.line}, which looks like {kind}: {listed(first.cells, 4)}.")
        return Record(first.line, _named(header, first)), first.cells if kind != "units" else (), rows[1:]
    return header, (), rows


def _named(header: Record, descriptions: Record) -> list[str]:
    """Older Qualtrics files call their bookkeeping V1 to V10, and name it in the second row."""
    if descriptions.cells[0] != "ResponseID" or len(descriptions.cells) != len(header.cells):
        return header.cells
    pairs = zip(header.cells, descriptions.cells, strict=True)
    return [below if re.fullmatch(r"V\d+", name) else name for name, below in pairs]


def _several_namings(
    header: Record, rows: list[Record], numeric: list[int], options: ReadOptions
) -> list[Record]:
    """Three or more rows of words under titles of their own, as "Panel", "Assay" and "Uniprot ID" are, or else none.

    Two of them name each column by themselves, so they are no levels of one name.
    """
    count = next((k for k, row in enumerate(rows) if not is_wordy(row, numeric, options)), 0)
    stack = [header, *rows[:count]]
    if count < 2 or 0 in numeric or _names_index(rows[count]) or not all(row.cells[0] for row in stack):
        return []
    is_named_twice = sum(map(_mostly_distinct, stack)) > 1
    return stack if is_named_twice and not _told_apart([header], _reach(stack)) else []


def _mostly_distinct(row: Record) -> bool:
    return len(set(row.cells[1:]) - {""}) > max(2, 0.7 * (len(row.cells) - 1))


def _count_levels(header: Record, rows: list[Record], numeric: list[int], options: ReadOptions) -> int:
    """How many rows continue the names. pandas ends them with a row that only names its index."""
    if not (
        _foreign_words(rows[0], rows[1:], numeric, options)
        or any(map(_names_index, rows[1 : _MOST_LEVELS + 1]))
    ):
        return 0
    named = _told_apart([header], _reach([header, rows[0]]))
    for count, row in enumerate(rows[: min(_MOST_LEVELS, len(rows) - 2)], 1):
        levels = [header, *rows[:count]]
        worded = bool(_foreign_words(row, rows[count:], numeric, options))
        closed = _names_index(rows[count]) and row.filled > 1
        repeating = not named and len(set(row.cells[1:])) < len(row.cells) - 1
        if closed and (worded or (repeating and _told_apart(levels))):
            return count + 1
        if not worded:
            break
        if (
            not named
            and _told_apart(levels)
            and not _foreign_words(rows[count], rows[count + 1 :], numeric, options)
        ):
            return count
    return 0


def _names_index(row: Record) -> bool:
    return row.filled == 1 and len(row.cells) > 2 and is_word(row.cells[0])


def _foreign_words(row: Record, below: list[Record], numeric: list[int], options: ReadOptions) -> list[str]:
    """The row's words over columns of numbers or of repeated answers, if it is clearly no row of data."""
    if len(row.cells) < 2 or any(loose_number(cell) is not None for cell in row.cells[:100]):
        return []
    under = {
        j: [other.cells[j] for other in below if j < len(other.cells)]
        for j in range(min(100, len(row.cells)))
    }
    regular = [
        j for j, cells in under.items() if j in numeric or (any(cells) and 2 * len(set(cells)) <= len(cells))
    ]
    filled = [j for j in regular if row.cells[j] == "-" or not is_missing(row.cells[j], options.na)]
    foreign = [j for j in filled if row.cells[j] == "-" or row.cells[j] not in under[j]]
    measured = [j for j in numeric if j in under]
    over_numbers = 2 * len(set(foreign) & set(measured)) > len(measured)
    return (
        [row.cells[j] for j in foreign] if over_numbers or len(foreign) >= max(3, 0.8 * len(filled)) else []
    )


def _is_unlabelled(row: Record, numeric: list[int]) -> bool:
    return 0 in numeric or bool(re.fullmatch(r"(?i)|-|units?|[(\[].*", row.cells[0]))


def _reach(levels: Sequence[Record]) -> int:
    return max(level.reach for level in levels)


def _told_apart(levels: Sequence[Record], reach: int | None = None) -> bool:
    """Whether every column after the first gets a name of its own."""
    reach = reach or _reach(levels)
    return len(set(_joined(levels)[1:reach]) - {""}) == reach - 1


def _joined(levels: Sequence[Record]) -> list[str]:
    width = max(len(level.cells) for level in levels)
    rows = [level.padded(width) for level in levels]
    index = rows.pop()[0] if len(rows) > 2 and levels[-1].filled == 1 and rows[-1][0] else None
    names, previous = [], [""] * len(rows)
    for cells in zip(*rows, strict=True):
        # A merged cell is written once, in the first of its columns.
        first = next((k for k, cell in enumerate(cells) if cell), None)
        previous = [""] * len(rows) if first is None else [*previous[:first], *cells[first:]]
        names.append("_".join(filter(None, previous)))
    return names if index is None else [index, *names[1:]]
