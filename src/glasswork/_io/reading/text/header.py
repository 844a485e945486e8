"""Whether a row holds names or data."""

import re
from itertools import pairwise

import numpy as np

from ...._base.phrases import listed
from ...._base.roles import named_role
from ...._base.types import Array
from ...._base.wording import argument
from ...._preparing.checks.verdicts import Doubt, Misread, Reading
from ..cells.numbers import is_word, loose_number
from ..notes import note_reading
from ..options import ReadOptions
from .records import Record


def is_wordy(row: Record, numeric: list[int], options: ReadOptions) -> bool:
    """Whether words stand where the rows below have numbers."""
    cells = [row.cells[column] for column in numeric if column < len(row.cells)]
    words = sum(is_word(cell, options.na) for cell in cells)
    return words > sum(loose_number(cell) is not None for cell in cells)


def commented_header(above: list[Record], width: int, options: ReadOptions) -> Record | None:
    """NumPy's savetxt and many instruments write the header as a comment."""
    if not above or not above[-1].is_comment:
        return None
    line, (first, *rest) = above[-1]
    cells = [first.lstrip("#/ "), *rest]
    if not cells[0] and len(cells) == width + 1:
        cells = rest
    elif all(cell.startswith("#") for cell in rest):  # AFNI marks every name.
        cells = [cell.lstrip("# ") for cell in cells]
    names = len(cells) == width and all(is_word(cell, options.na) for cell in rest)
    return Record(line, cells) if names and width > 1 else None


def is_header(name: str, rows: list[Record], width: int, numeric: list[int], options: ReadOptions) -> bool:
    first, below = rows[0], rows[1:]
    if not numeric or is_wordy(first, numeric, options):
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
    if not corner and first.filled >= width - 1 and has_row_names(below) and (rising or whole):
        return True
    has_word = any(is_word(first.cells[j], options.na) for j in numeric if j < len(first.cells))
    stands_out = not all(number.is_integer() for number in next_numbers)
    if rising and whole and _all_years(numbers) and not any(_all_years([x]) for x in next_numbers):
        return True
    if (counting and stands_out and (len(numbers) > 2 or numbers[0] == 0)) or (
        has_word and rising and is_word(corner)
    ):
        return True
    if rising and len(numbers) > 7 and _mostly_fractions(numbers) and next_numbers and not stands_out:
        return True  # Such as wavelengths or the limits of bins, over counts.
    rises_alone = rising and below and _numbers(below[0]) != sorted(_numbers(below[0]))
    # Numbers such as gene or stock IDs, over measurements.
    codes = whole and len(set(numbers)) == len(numbers) > 3 and _mostly_fractions(next_numbers)
    apart = whole and len(set(numbers)) == len(numbers) > 3 and _stands_apart(first, below, numeric)
    if apart and len(numbers) > 7:
        note_reading(
            f"Line {first.line} was read as column names, since its numbers ({listed(first.cells, 3)}) are unlike "
            "those below. If it is data, add " + argument("header", False) + "."
        )
        return True
    if has_word or codes or apart or (counting and len(numbers) > 3) or (rises_alone and len(numbers) > 7):
        cause = f"{name}, line {first.line}: {listed(first.cells, 4)} could be column names or data."
        readings = Reading("they are names", {"header": True}), Reading("they are data", {"header": False})
        doubt = Doubt("header", cause, readings)
        raise Misread(doubt.finding.message, doubt)
    return False


def _stands_apart(first: Record, below: list[Record], numeric: list[int]) -> bool:
    """Whether the numbers lie far outside their columns, and are not just those of a larger sample."""
    rows = [row.cells for row in (first, *below[:50]) if len(row.cells) == len(first.cells)]
    values: Array = np.array([[loose_number(row[j]) for j in numeric] for row in rows], dtype=float)
    values = values[:, np.isfinite(values[0]) & (np.isfinite(values[1:]).sum(axis=0) >= 5)]
    if values.shape[1] < 4:
        return False
    top, low, high = values[0], np.nanmin(values[1:], axis=0), np.nanmax(values[1:], axis=0)
    if np.mean((top > 2 * high - low) | (top < 2 * low - high)) < 0.8:
        return False
    ranks = np.argsort(np.argsort([top, np.nanmean(values[1:], axis=0)]))
    return bool(np.min(np.corrcoef(ranks)) < 0.8)


def _mostly_fractions(numbers: list[float]) -> bool:
    return 2 * sum(number.is_integer() for number in numbers) < len(numbers)


def _all_years(numbers: list[float]) -> bool:
    return all(number.is_integer() and 1900 <= number <= 2100 for number in numbers)


def _numbers(row: Record) -> list[float]:
    return [number for number in map(loose_number, row.cells[:100]) if number is not None]


def has_row_names(rows: list[Record]) -> bool:
    firsts = [row.cells[0] for row in rows]
    return len(set(firsts)) == len(firsts) and not any(
        re.fullmatch(r"|-?\d*[.,]\d+", cell) for cell in firsts
    )
