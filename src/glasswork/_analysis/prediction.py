"""Using a saved fit on another file."""

import dataclasses

import numpy as np
import pandas as pd
from scipy.special import expit

from .._base.naming import normal_name
from .._base.phrases import counted, quoted
from .._base.telling import note
from .._base.types import Array, StrPath
from .._completion.result import CompletionFit
from .._intake.checks import FOR_ANY_TABLE
from .._intake.claims import Claims
from .._intake.settling import settled
from .._io.outputs import PREDICTIONS
from .._io.reading import ReadOptions, open_table
from .._preparing.sheet import Sheet
from .._regression.result import RegressionSurface
from .._report.output import Output, csv_file
from .categories import indicators_of, with_indicators
from .filling import LOGARITHMS_NOTE, asked_pairs, predicted_pairs, row_labels
from .loading import FittedReading, load_with_reading


def prediction(fit: StrPath, file: StrPath, reading: ReadOptions) -> Output:
    model, fitted_with = load_with_reading(fit)
    if isinstance(model, RegressionSurface):
        table = _predict_rows(model, file, _as_fitted(reading, fitted_with), fitted_with)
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


def _as_fitted(reading: ReadOptions, fitted_with: FittedReading) -> ReadOptions:
    if reading.columns or reading.exclude:
        raise ValueError("The fit names its own columns. Leave out --columns and --exclude.")
    log = reading.log if fitted_with.log is None else fitted_with.log
    if reading.log and not log:
        raise ValueError("The fit was made without --log. Leave it out here too.")
    codes = [code for code in fitted_with.na if code not in reading.na]
    repeated = ["--log"] * (log and not reading.log) + [f"--na={code}" for code in codes]
    if repeated:
        note(f"The file is read as the fitted one was, with {' '.join(repeated)}.")
    return dataclasses.replace(reading, log=log, na=(*reading.na, *codes))


def _predict_rows(
    surface: RegressionSurface, file: StrPath, reading: ReadOptions, fitted_with: FittedReading
) -> pd.DataFrame:
    categories = fitted_with.categories
    if surface.cv is None and surface.objective.size > 1:
        raise ValueError("The saved surface has no chosen model. Fit it with `glasswork regress`.")
    coef = surface.coef()
    used = np.flatnonzero(coef)  # A gap in an unused variable does no harm.
    table, places = _variables_used(surface, used, file, reading, fitted_with)
    predictions = table.values[:, places] @ coef[used] + surface.intercept()
    are_numbers = (
        [j for j in places if table.names[j] not in indicators_of(categories)] if categories else places
    )
    if lacking := int(np.isnan(table.values[:, are_numbers] @ np.ones(len(are_numbers))).sum()):
        note(
            f"No prediction for {counted(lacking, 'row')} with a gap in a variable that the model uses. "
            "`glasswork complete` can fill the gaps first."
        )
    if surface.classes is None:
        return pd.DataFrame({"row": row_labels(table), "prediction": predictions})
    note(f"Each probability is that of {quoted(str(surface.classes[1]))}.")
    likelier = surface.classes.astype(object)[(predictions > 0).astype(int)]
    likelier[np.isnan(predictions)] = None
    return pd.DataFrame({"row": row_labels(table), "prediction": likelier, "probability": expit(predictions)})


def _variables_used(
    surface: RegressionSurface, used: Array, file: StrPath, reading: ReadOptions, fitted_with: FittedReading
) -> tuple[Sheet, list[int]]:
    """The new table, and where it has those variables. A fit to a bare array has no names, and goes by position."""
    names, categories = surface._names or [], fitted_with.categories
    indicators = indicators_of(categories)
    worded = {indicators[names[j]][0] for j in used if names and names[j] in indicators}
    columns = tuple(name for name in names if name not in indicators)
    needed = {name: own for name, own in categories.items() if name in worded or not columns}
    reading = dataclasses.replace(reading, columns=(*columns, *needed))
    claims = Claims(keeps_empty=True, codings=fitted_with.codings, categories=list(needed))
    table, _, _, in_words, *_ = settled(open_table(file, reading), reading, claims, FOR_ANY_TABLE)
    if not names:
        if len(table.names) != len(surface.names):
            raise ValueError(
                f"{file} has {len(table.names):,} variables. Give the {len(surface.names):,} of the fit."
            )
        return table, used.tolist()
    table = with_indicators(table, in_words, needed)
    place_of = {name: j for j, name in enumerate(table.names)}
    return table, [place_of[normal_name(names[j])] for j in used]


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
