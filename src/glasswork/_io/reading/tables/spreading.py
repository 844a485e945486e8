"""What --long makes of a file's cells."""

from typing import Any

import numpy as np
import pandas as pd

from ...._preparing.long import long_columns, spread
from ..cells.columns import Columns
from ..cells.grid import CellBlock, FrameGrid, Grid, as_grid, spelled
from ..cells.naming import unique_names
from ..options import ReadOptions


def spread_if_long(content: Grid | CellBlock, options: ReadOptions) -> Grid | CellBlock:
    if not options.long:
        return content
    grid = as_grid(content)
    names = unique_names(grid.header, grid.shape[1], [])
    places = long_columns(grid.name, names, options.long)
    *samples, _, value = places
    parsed = Columns(grid, names, [*samples, value], options)
    in_words = parsed.is_text(value) or value in grid.codings
    text = grid.text([j for j in range(len(names)) if j != value or in_words])
    columns: dict[int, Any] = {
        j: np.array([label or None for label in own.labels], object)[own.codes] for j, own in text.items()
    }
    if not in_words:
        columns[value] = parsed.take([value])[:, 0]
    wide, notes = spread(pd.DataFrame({names[j]: columns[j] for j in sorted(columns)}), places)
    result = FrameGrid(grid.name, wide, [spelled(name) for name in wide.columns], grid.notes)
    result.notes += notes
    result.style = grid.style
    # Numbers that only name samples.
    result.unordered = [k for k, j in enumerate(samples) if not parsed.is_text(j)]
    if value in grid.codings:
        count = len(text[places[-2]].labels)
        result.codings = dict.fromkeys(range(wide.shape[1] - count, wide.shape[1]), grid.codings[value])
    return result
