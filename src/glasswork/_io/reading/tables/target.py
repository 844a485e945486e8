"""The column that --target names."""

import numpy as np

from ...._base.phrases import listed
from ...._base.types import Array
from ..cells.columns import Columns
from ..cells.naming import plain_label
from ..cells.numbers import is_missing
from ..options import ReadOptions


def target_of(
    columns: Columns, column: int, coded: bool, options: ReadOptions
) -> tuple[Array, tuple[str, str] | None]:
    """Its numbers. Two words become 0 and 1, in their own order if they were `coded` and else as sorted."""
    if columns.is_text(column):
        cells = [plain_label(cell) for cell in columns.text[column].labels]
        words = sorted({cell for cell in cells if not is_missing(cell, options.na)})
        if len(words) != 2:
            raise ValueError(
                f"The target holds {len(words):,} different words ({listed(words)}). It needs numbers, "
                "two words for a yes/no outcome, or answers whose order --levels gives."
            )
        columns.recode(column, np.array([words.index(cell) if cell in words else np.nan for cell in cells]))
        coded = True
    values = columns.take([column])[:, 0]
    levels = np.unique(values[~np.isnan(values)])
    if not coded or len(levels) != 2:
        return values, None
    low, high = (columns.text[column].plain().cells()[np.argmax(values == level)] for level in levels)
    return (values - levels[0]) / (levels[1] - levels[0]), (low, high)
