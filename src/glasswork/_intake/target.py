"""The column that --target names."""

from typing import NamedTuple

import numpy as np

from .._base.phrases import listed
from .._base.types import Array
from .._io.reading.cells.columns import Columns
from .._io.reading.options import LEVELS
from .._io.reading.tables.ordinal import code_answers
from .labels import labels_in, spelled_alike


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
        text, options = columns.text[column], columns.options
        labels = spelled_alike(grid.names[column], labels_in(text, grid, options.na), options)
        words = sorted(labels.levels)
        if len(words) != 2:
            raise ValueError(
                f"The target holds {len(words):,} different words ({listed(words)}). It needs numbers, "
                "two words for a yes/no outcome, or answers whose order " + LEVELS + " gives."
            )
        numbers = np.array([*map(words.index, labels.levels), np.nan])
        return Target(numbers[labels.codes], (words[0], words[1]))
    values = columns.take([column])[:, 0]
    levels = np.unique(values[~np.isnan(values)])
    if not coded or len(levels) != 2:
        return Target(values)
    low, high = (columns.text[column].plain().cells()[np.argmax(values == level)] for level in levels)
    return Target((values - levels[0]) / (levels[1] - levels[0]), (low, high))
