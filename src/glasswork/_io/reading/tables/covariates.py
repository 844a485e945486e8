"""The columns that --adjust names, as numbers or as categories."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...._base.naming import find_column, find_columns
from ...._base.phrases import quoted
from ...._preparing.checks.bookkeeping import labels_groups
from ...._preparing.covariates import AS_CATEGORY
from ..cells.columns import Columns
from ..cells.grid import Grid
from ..cells.numbers import is_missing
from ..options import ReadOptions

_FILE = re.compile(r"(?i).*\.(?:csv|tsv|txt|gz|xlsx|parquet|npy|npz)(?::.*)?")


def find_covariates(
    file: str, names: list[str], asked: Sequence[str], weights: str | None = None
) -> dict[int, bool]:
    """Their positions, with that of the `weights` last, and for each whether it was asked for as a category."""
    found: dict[int, bool] = {}
    for entry in asked:
        if _FILE.fullmatch(entry) and entry not in names:
            raise ValueError(f"There is no file {quoted(entry)} for --adjust, and {file} has no such column.")
        marked = entry.startswith(AS_CATEGORY) and entry not in names
        for j in find_columns(
            file, names, [entry.removeprefix(AS_CATEGORY) if marked else entry], "--adjust"
        ):
            found[j] = marked or found.get(j, False)
    if weights is not None:
        if (j := find_column(file, names, weights, "--weights")) in found:
            raise ValueError(f"{quoted(weights)} is in both --adjust and --weights. Leave it out of one.")
        found[j] = False
    return found


def covariate_frame(grid: Grid, names: list[str], wanted: dict[int, bool], options: ReadOptions) -> Any:
    """Words are categories, and so are whole numbers under a name such as "subject" or "batch"."""
    if not wanted:
        return None
    columns, frame = Columns(grid, names, list(wanted), options), {}
    for j, marked in wanted.items():
        if names[j] in options.worded or columns.is_text(j) or (marked and columns.has_words(j)):
            cells = (columns.text.get(j) or grid.text([j])[j]).plain().cells()
            frame[names[j]] = pd.Categorical(
                [None if is_missing(cell, options.na) else cell for cell in cells]
            )
            continue
        values = columns.take([j])[:, 0]
        frame[names[j]] = pd.Categorical(values) if marked or labels_groups(names[j], values) else values
    return pd.DataFrame(frame)


def block_frame(values: Any, names: list[str], wanted: dict[int, bool]) -> Any:
    if not wanted:
        return None
    part = values[:, list(wanted)]
    part = np.array(part if isinstance(part, np.ndarray) else part.toarray(), dtype=float)
    columns = zip(wanted.items(), part.T, strict=True)
    return pd.DataFrame(
        {names[j]: pd.Categorical(cells) if marked else cells for (j, marked), cells in columns}
    )
