"""Columns that are adjusted for, or that label the rows: as numbers, times or categories."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._base.frames import EXACT_IN_FLOATS
from .._base.naming import find_columns
from .._base.phrases import quoted
from .._base.types import Array, Names
from .._covariance.kinds import MOST_LEVELS
from .._io.reading import ReadOptions
from .._io.reading.cells.columns import Columns
from .._io.reading.cells.grid import Grid
from .._preparing.checks.bookkeeping import labels_groups
from .._preparing.covariates import ADJUST, AS_CATEGORY
from .._preparing.times.reading import are_dates, read_times
from .labels import labels_in

ROWS_A_CATEGORY = 3  # With fewer, words are names or remarks, and dates are times.
_FILE = re.compile(r"(?i).*\.(?:csv|tsv|txt|gz|xlsx|parquet|npy|npz)(?::.*)?")


def find_covariates(file: str, names: Names, asked: Sequence[str]) -> dict[int, bool]:
    """Their positions, and for each whether it was asked for as a category."""
    found: dict[int, bool] = {}
    for entry in asked:
        if _FILE.fullmatch(entry) and entry not in names:
            raise ValueError(
                f"There is no file {quoted(entry)} for " + ADJUST + f", and {file} has no such column."
            )
        marked = entry.startswith(AS_CATEGORY) and entry not in names
        for j in find_columns(file, names, [entry.removeprefix(AS_CATEGORY) if marked else entry], ADJUST):
            found[j] = marked or found.get(j, False)
    return found


def covariate_frame(grid: Grid, wanted: Mapping[int, bool], options: ReadOptions) -> pd.DataFrame:
    """`wanted` says of each column whether it was asked for as a category."""
    if not wanted:
        return pd.DataFrame(index=range(grid.shape[0]))
    columns = Columns(grid, list(wanted), options)
    return pd.DataFrame({grid.names[j]: _covariate(columns, j, is_marked) for j, is_marked in wanted.items()})


def _covariate(columns: Columns, j: int, is_marked: bool) -> Array | pd.Index | pd.Categorical:
    """Words are categories, as are dates that several rows share, and whole numbers under a name such as "batch"."""
    grid = columns.grid
    is_marked |= j in grid.categorical
    if columns.has_words(j):
        labels = pd.Series(labels_in(columns.text[j], grid, columns.options.na), name=grid.names[j])
        if not is_marked and labels.nunique() > max(MOST_LEVELS, len(labels) / ROWS_A_CATEGORY):
            if j in grid.dated and (stored := grid.stored(j)) is not None and stored.dtype.kind in "mM":
                return stored
            if are_dates(labels):
                return pd.to_timedelta(read_times(labels), "D")
        if is_marked or columns.is_text(j) or labels.nunique() <= MOST_LEVELS:
            return pd.Categorical(labels)
    values = columns.take([j])[:, 0]
    if not (is_marked or labels_groups(grid.names[j], values)):
        return values
    if (values > EXACT_IN_FLOATS).any():  # As floats, long identifiers run together.
        return pd.Categorical(pd.Series(grid.text([j])[j].cells()).mask(np.isnan(values)))
    return pd.Categorical(values)
