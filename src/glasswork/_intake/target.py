"""The column that --target names."""

from typing import NamedTuple

import numpy as np

from .._base.phrases import listed
from .._base.types import Array
from .._io.reading.cells.columns import Columns
from .._io.reading.cells.naming import plain_label
from .._io.reading.cells.numbers import is_missing
from .._io.reading.options import LEVELS
from .._io.reading.tables.ordinal import code_answers


class Target(NamedTuple):
    values: Array
    classes: tuple[str, str] | None = None  # The words that 0 and 1 stand for.


def target_of(columns: Columns, column: int, coded: bool) -> Target:
    """Its numbers. Two words become 0 and 1, in their own order if they were `coded` and else as sorted."""
    grid = columns.grid
    if column in (*grid.index, *grid.annotation):  # Parsed apart, so that an array stays sparse.
        columns = Columns(grid, [column], columns.options)
        coded = column in code_answers(columns, [column], [column])
    if columns.is_text(column):
        cells = [plain_label(cell) for cell in columns.text[column].labels]
        words = sorted({cell for cell in cells if not is_missing(cell, columns.options.na)})
        if len(words) != 2:
            raise ValueError(
                f"The target holds {len(words):,} different words ({listed(words)}). It needs numbers, "
                "two words for a yes/no outcome, or answers whose order " + LEVELS + " gives."
            )
        columns.recode(column, np.array([words.index(cell) if cell in words else np.nan for cell in cells]))
        coded = True
    values = columns.take([column])[:, 0]
    levels = np.unique(values[~np.isnan(values)])
    if not coded or len(levels) != 2:
        return Target(values)
    low, high = (columns.text[column].plain().cells()[np.argmax(values == level)] for level in levels)
    return Target((values - levels[0]) / (levels[1] - levels[0]), (low, high))
