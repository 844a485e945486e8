"""Predicting the pairs of a row and a column that a file lists."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._base.phrases import quoted
from ..._base.telling import note
from ..._base.types import Array, StrPath
from ..._completion.observed import Observed
from ..._completion.result import CompletionFit
from ..._intake.fitted import FittedReading
from ..._io.reading import ReadOptions, read_pairs


def asked_pairs(
    file: StrPath,
    reading: ReadOptions,
    known: Observed | CompletionFit,
    shape: tuple[int, int],
    fitted: FittedReading,
) -> pd.DataFrame:
    if known.row_labels is None or known.column_labels is None:
        note("The fit has no labels, so rows and columns count from 0, as they do in Python.")
    rows, columns = _as_text(known.row_labels, shape[0]), _as_text(known.column_labels, shape[1])
    known_rows, known_columns = set(rows), set(columns)
    pairs = read_pairs(
        file, reading, known_rows=known_rows, known_columns=known_columns, label_names=fitted.label_names
    )
    if known_rows.isdisjoint(pairs["row"]) and known_columns.isdisjoint(pairs["column"]):
        raise ValueError(
            f"No label in {file} is in the fitted data. List pairs as row, then column, such as "
            f"{quoted(rows[0])} and {quoted(columns[0])}."
        )
    return pairs


def predicted_pairs(fit: CompletionFit, pairs: pd.DataFrame) -> pd.DataFrame:
    rows, columns = _as_text(fit.row_labels, fit.shape[0]), _as_text(fit.column_labels, fit.shape[1])
    fit = replace(fit, row_labels=rows, column_labels=columns)
    return pairs.assign(prediction=fit.predict(pairs["row"].to_numpy(), pairs["column"].to_numpy()))


def _as_text(labels: Array | None, size: int) -> Array:
    """Labels in a file are text. A fit made in Python may have other labels, or only positions."""
    return np.array([str(label) for label in (range(size) if labels is None else labels)], dtype=object)
