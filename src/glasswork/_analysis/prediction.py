"""Using a saved fit on another file."""

import dataclasses

import numpy as np
import pandas as pd

from .._base.phrases import counted
from .._base.telling import note
from .._base.types import StrPath
from .._completion.result import CompletionFit
from .._intake import fitted
from .._io.outputs import PREDICTIONS
from .._io.reading import ReadOptions
from .._regression.result import RegressionSurface
from .._report.output import Output, csv_file
from .filling import LOGARITHMS_NOTE, asked_pairs, predicted_pairs
from .loading import FittedReading, load_with_reading
from .regression.new_rows import NewOffset, predictions_table
from .regression.predictors import RowPlan
from .regression.result import Regression


def prediction(fit: StrPath, file: StrPath, reading: ReadOptions, offsets: dict[str, NewOffset]) -> Output:
    model, fitted_with = load_with_reading(fit)
    if isinstance(model, Regression):
        table = predictions_table(model.fit, model._plan, file, vars(reading), offsets)
    elif isinstance(model, RegressionSurface):  # From `sparsenet`, or from the command of 0.3.0 or earlier.
        plan = RowPlan(fitted.FittedReading(**fitted_with._asdict()))
        table = predictions_table(model, plan, file, vars(reading), offsets)
    elif isinstance(model, CompletionFit):
        table = _predict_pairs(model, file, reading, fitted_with)
    else:
        raise ValueError(f"{fit} holds a {type(model).__name__}. Give the fit of `regress` or `complete`.")
    if not (count := int(table["prediction"].count())):
        raise ValueError(f"No row of {file} has all that the model uses, so there is no prediction.")
    sentences = [f"Made {counted(count, 'prediction')}."]
    return Output(
        "Predictions",
        sentences,
        table.head(5),
        facts={"n_predictions": count},
        files={PREDICTIONS: csv_file(table)},
    )


def _predict_pairs(
    fit: CompletionFit, file: StrPath, reading: ReadOptions, fitted_with: FittedReading
) -> pd.DataFrame:
    if fitted_with.log:
        note(LOGARITHMS_NOTE)
    if fit.row_labels is None or fit.column_labels is None:
        note("The fit has no labels, so rows and columns count from 0, as they do in Python.")
    # Labels in a file are text. A fit made in Python may have other labels, or only positions.
    rows, columns = (
        np.array([str(label) for label in (range(size) if labels is None else labels)], dtype=object)
        for labels, size in zip((fit.row_labels, fit.column_labels), fit.shape, strict=True)
    )
    pairs = asked_pairs(file, reading, rows, columns, fitted_with.label_names)
    return predicted_pairs(dataclasses.replace(fit, row_labels=rows, column_labels=columns), pairs)
