"""The tables that `complete` and `predict` make from a fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._base.phrases import quoted
from .._base.types import Array, StrPath
from .._completion.result import CompletionFit
from .._io.reading import ReadOptions, read_pairs
from .._io.reading.cells.grid import spelled_column
from .._preparing.sheet import Sheet

LOGARITHMS_NOTE = "The results are base-2 logarithms, as the fitted values were."


def row_labels(table: Sheet) -> Array:
    """The file's own labels, or else the rows' numbers from 1."""
    if table.row_labels is not None:
        return spelled_column(table.row_labels).cells()
    return np.arange(1, table.values.shape[0] + 1).astype(str).astype(object)


def completed_table(fit: CompletionFit, table: Sheet) -> pd.DataFrame:
    """The columns that were set aside, then the variables with their gaps filled."""
    aside = [pd.Series(spelled_column(own.cells).cells(), name=own.name) for own in table.described]
    return pd.concat([*aside, pd.DataFrame(fit.fill(table.values), columns=list(table.names))], axis=1)


def gap_counts(table: Sheet) -> pd.DataFrame:
    gaps = np.isnan(table.values)
    counts = pd.DataFrame(
        {"column": table.names, "filled": gaps.sum(axis=0), "observed": (~gaps).sum(axis=0)}
    )
    return counts[counts["filled"] > 0].sort_values("filled", ascending=False, kind="stable")


def asked_pairs(
    file: StrPath, reading: ReadOptions, rows: Array, columns: Array, label_names: Sequence[str]
) -> pd.DataFrame:
    """Read the pairs to predict, given the labels that the fit knows."""
    known_rows = set(map(str, rows))
    known_columns = set(map(str, columns))
    pairs = read_pairs(
        file, reading, known_rows=known_rows, known_columns=known_columns, label_names=label_names
    )
    if known_rows.isdisjoint(pairs["row"]) and known_columns.isdisjoint(pairs["column"]):
        raise ValueError(
            f"No label in {file} is in the fitted data. List pairs as row, then column, such as "
            f"{quoted(rows[0])} and {quoted(columns[0])}."
        )
    return pairs


def predicted_pairs(fit: CompletionFit, pairs: pd.DataFrame) -> pd.DataFrame:
    return pairs.assign(prediction=fit.predict(pairs["row"].to_numpy(), pairs["column"].to_numpy()))
