"""From a file's cells to those of the chosen samples, one in each row."""

from ..cells.grid import CellBlock, Grid
from ..options import ReadOptions
from .measures import refuse_several_measures
from .rows import chosen_rows
from .spreading import spread_if_long
from .transposing import transposed


def arranged(content: Grid | CellBlock, options: ReadOptions) -> Grid | CellBlock:
    if isinstance(content, Grid):
        refuse_several_measures(content, options)
    if options.transpose:
        content = transposed(content, options) if isinstance(content, Grid) else content.turned()
    content = spread_if_long(chosen_rows(content, options), options)
    if options.log:
        content.notes.append("Took base-2 logarithms of the variables.")
    return content
