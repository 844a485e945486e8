"""Columns that are adjusted for, or that label the rows: as numbers, times or categories."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._base.naming import find_columns
from .._base.phrases import quoted
from .._base.types import Array, Names
from .._covariance.kinds import MOST_LEVELS
from .._io.reading import ReadOptions
from .._io.reading.cells.columns import Columns
from .._io.reading.cells.grid import Coded, Grid
from .._io.reading.cells.numbers import is_missing
from .._preparing.checks.bookkeeping import labels_groups
from .._preparing.covariates import ADJUST, AS_CATEGORY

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
    """Words are categories, as are the columns asked for so, and whole numbers under a name such as "batch"."""
    undated = [j for j in wanted if j not in grid.dated]
    columns = Columns(grid, undated, options) if undated else None
    frame = {}
    for j, is_marked in wanted.items():
        is_marked |= j in grid.categorical
        if columns is None or j in grid.dated:
            cells = grid.stored(j)
        elif columns.is_text(j) or (
            columns.has_words(j) and (is_marked or len(columns.text[j].labels) <= MOST_LEVELS)
        ):
            cells = pd.Categorical(labels_in(columns.text[j], options.na))
        else:
            cells = columns.take([j])[:, 0]
            is_marked = is_marked or labels_groups(grid.names[j], cells)
        frame[grid.names[j]] = pd.Categorical(cells) if is_marked else cells
    return pd.DataFrame(frame, range(grid.shape[0]))


def labels_in(column: Coded, na: Sequence[str]) -> Array:
    """Each row's cell, with one spelling for each label, and None for a gap."""
    codes, spellings = column.plain()
    return np.array([None if is_missing(cell, na) else cell for cell in spellings], object)[codes]
