"""Telling a ratings list from a table with gaps."""

import re

import numpy as np

from ...._base.roles import named_role
from ..cells.columns import Columns
from ..cells.grid import Coded, Grid
from ..cells.numbers import is_missing, is_word
from ..options import ReadOptions
from .labels import first_repeat
from .ratings import VALUE_NAME, listed_columns, value_third

_RATING_NAME = re.compile(r"(?i)ratings?|stars")
_WIDEST_LIST = 12


def looks_like_ratings(grid: Grid, options: ReadOptions) -> bool:
    """Whether two columns of repeating labels, never the same pair twice, stand before a column of values."""
    if options.transpose or options.log or (grid.shape[1] > _WIDEST_LIST and len(options.columns) != 3):
        return False
    names = list(map(str, grid.names))
    chosen = listed_columns(grid, options)
    if len(chosen) < 3:
        return False
    row, column, value, *rest = value_third(chosen, names, options)
    if named_role(names[row]) == named_role(names[column]) == "ID" and len(rest) <= 1:
        return True
    undated = [j for j in rest if named_role(names[j]) != "date"]
    doubtful = bool(undated) and (grid.header is not None or len(rest) > 1)
    if doubtful and not _only_remarks(grid, value, undated, bool(_RATING_NAME.fullmatch(names[value]))):
        return False
    text = grid.text(sorted([row, column]))
    if doubtful and not _pairs_once(text[row], text[column]):
        return False
    if not all(cell.isdigit() or is_word(cell) for j in text for cell in text[j].labels[:1000]):
        return False
    if all(is_word(coded.labels[0]) for coded in text.values()):
        return True
    if VALUE_NAME.fullmatch(names[value]):
        return _repeats(text[row]) or is_word(text[column].labels[0])
    if not _pairs_once(text[row], text[column]):
        return False
    # Only the shape speaks for a list now, and a list has no reason to hold gaps.
    return not any(map(is_missing, grid.text([value])[value].labels))


def _only_remarks(grid: Grid, value: int, others: list[int], rated: bool) -> bool:
    """Whether the other columns leave nothing to complete: words, or beside a rating, numbers without gaps."""
    columns = Columns(grid, [value, *others], ReadOptions())
    gaps = [np.isnan(columns[j]) for j in others if not columns.is_text(j)]
    return not columns.is_text(value) and all(gap.all() or (rated and not gap.any()) for gap in gaps)


def _repeats(coded: Coded) -> bool:
    return len(coded.labels) < len(coded.codes)


def _pairs_once(rows: Coded, columns: Coded) -> bool:
    return _repeats(rows) and _repeats(columns) and first_repeat(rows, columns) is None
