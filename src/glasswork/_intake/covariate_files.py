"""Covariates from a file of their own, lined up with the rows of the table."""

from pathlib import Path

import numpy as np
import pandas as pd

from .._base.phrases import counted, listed, quoted
from .._base.roles import named_role
from .._base.types import Array
from .._io.reading import ReadOptions, note_reading
from .._io.reading.cells.grid import Grid, spelled_column
from .._io.reading.cells.numbers import loose_number
from .._io.reading.formats.detection import list_grid, open_content
from .._preparing.covariates import ADJUST
from .._preparing.sheet import Sheet
from .covariates import covariate_frame, find_covariates


def file_and_columns(entry: str) -> tuple[str, str] | None:
    """The parts of FILE or FILE:NAMES. None if the entry names no file, and so must name columns."""
    for end in (len(entry), *(at for at, mark in enumerate(entry) if mark == ":")):
        path = Path(entry[:end])
        try:
            if (path.suffix or path.name != entry[:end]) and path.is_file():
                return entry[:end], entry[end + 1 :]
        except OSError:  # A long list of names is too long for a path.
            continue
    return None


def read_covariates(path: str, asked: str, sheet: Sheet, na: tuple[str, ...]) -> pd.DataFrame:
    """The `asked` columns, or else all that do not label the rows."""
    options = ReadOptions(na=na)
    grid = list_grid(open_content(path, options), options)
    names, labels = grid.names, _label_columns(grid)
    if asked:
        frame = covariate_frame(grid, find_covariates(grid.name, names, [asked]), options)
    else:
        others = {j: False for j in range(len(names)) if j not in labels}
        frame = covariate_frame(grid, others, options).dropna(axis=1, how="all")
    if frame.empty:
        raise ValueError(f"{grid.name} has no covariates for " + ADJUST + f", only {listed(names)}.")
    rows, how = _matching_rows(grid, {str(names[j]): cells for j, cells in labels.items()}, sheet)
    note_reading(f"The rows of {grid.name} were matched {how}.")
    return frame.iloc[rows].reset_index(drop=True)


def _label_columns(grid: Grid) -> dict[int, Array]:
    """Words or named identifiers that tell all rows apart."""
    named = [j for j, name in enumerate(grid.names) if named_role(str(name)) in ("ID", "row names")]
    unnamed = [0] if grid.header and not grid.header[0] else []
    doubtful = grid.plain_numbers(list(range(grid.shape[1])))[1]
    return {
        j: coded.cells()
        for j, coded in grid.text(sorted({*named, *unnamed, *doubtful})).items()
        if len(coded.labels) == grid.shape[0]
        and (j in (*named, *unnamed) or all(loose_number(cell) is None for cell in coded.labels[:20]))
    }


def _matching_rows(grid: Grid, labels: dict[str, Array], sheet: Sheet) -> tuple[Array, str]:
    n = sheet.n
    if sheet.row_labels is not None and labels:
        samples = spelled_column(sheet.row_labels).cells()
        places = {name: pd.Index(cells).get_indexer(samples) for name, cells in labels.items()}
        name = max(places, key=lambda name: np.count_nonzero(places[name] >= 0))
        lacking = samples[places[name] < 0]
        if not len(lacking):
            return places[name], f"by {quoted(name)}"
        if len(lacking) < n:
            raise ValueError(
                f"{grid.name} has no row for {counted(len(lacking), 'sample')}: {listed(lacking.tolist())}. "
                "Add them, or delete them from the table."
            )
    if grid.shape[0] != n:
        raise ValueError(
            f"{grid.name} has {counted(grid.shape[0], 'row')} and the table {n:,}. "
            + ADJUST
            + " needs one for each sample, in the same order or under the same labels."
        )
    return np.arange(n), "by position"
