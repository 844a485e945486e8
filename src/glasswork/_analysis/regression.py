"""From a file to a cross-validated SparseNet of one of its columns."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.codes import codes_settled
from .._base.folds import Fold
from .._base.phrases import counted
from .._base.telling import note, warn
from .._base.types import Array, Names, Rectangle, StrPath
from .._intake.checks import FOR_REGRESSION
from .._intake.claims import Claims, labels_by_role
from .._intake.settling import settled
from .._intake.target import Target
from .._io.outputs import SAVED_FIT
from .._io.reading import ReadOptions, open_table
from .._preparing.gaps import gaps_of, treating_gaps
from .._preparing.sheet import Sheet
from .._regression.api import sparsenet
from .._regression.cautions import has_two_classes
from .._regression.result import RegressionSurface
from .._report.output import Output, csv_file, source_name
from .._report.regression_report import regression_output
from .categories import categories_in, with_indicators
from .loading import FittedReading, save_with_reading
from .regression_folds import N_FOLDS, regression_folds

# Complete rows bias no coefficient, as filled cells do. With less than this share of the rows, they cost too much.
_ENOUGH_COMPLETE = 0.5
_FEWEST_ROWS = 5  # With fewer, the held-out error is noise.


def regression(
    file: StrPath,
    reading: ReadOptions,
    target: str,
    family: str | None,
    rule: str,
    missing: str | None,
    subject: str | None = None,
    time: str | None = None,
) -> Output:
    claims = Claims(target=target, labels=labels_by_role(subject, time))
    received = settled(open_table(file, reading), reading, claims, FOR_REGRESSION)
    table, _, outcome, worded, _, reading, _ = received
    assert outcome is not None
    categories = categories_in(worded)
    table = with_indicators(table, worded, categories)
    X, used = _usable_rows(Sheet(table.values, table.names), outcome.values, missing)
    y = outcome.values[used]
    folds = regression_folds(received, used, y) or min(N_FOLDS, len(y))
    surface = _fitted(table.names, X, outcome._replace(values=y), family, folds, rule)
    coefficients = _coefficients(surface, X)
    facts = _facts(surface, y, folds)
    fitted = FittedReading(
        reading.log,
        reading.na,
        codings={str(name): own for name, own in table.codings.items()},
        categories=categories,
    )
    files = {
        "coefficients.csv": csv_file(coefficients),
        SAVED_FIT: lambda path: save_with_reading(surface, path, fitted),
    }
    return replace(
        regression_output(source_name(file), target, surface, coefficients, facts), facts=facts, files=files
    )


def _usable_rows(sheet: Sheet, y: Array, missing: str | None) -> tuple[Rectangle, Array]:
    """Their values, and their places."""
    if (unknown := np.isnan(y)).any():
        note(f"Left out {counted(int(unknown.sum()), 'row')} with no value for the target.")
    sheet = sheet.keeping_rows(~unknown)
    if (gaps := gaps_of(sheet)) is not None:
        if missing is None:
            missing = "complete" if np.mean(gaps.sum(axis=1) == 0) >= _ENOUGH_COMPLETE else "impute"
        sheet = treating_gaps(sheet, gaps, missing).told().apply(sheet)
    if sheet.n < _FEWEST_ROWS:
        raise ValueError(
            f"Only {counted(sheet.n, 'row')} can be used. Cross-validation needs {_FEWEST_ROWS}."
        )
    return sheet.values, np.arange(len(y)) if sheet.kept is None else np.flatnonzero(sheet.kept)


def _fitted(
    names: Names, X: Rectangle, target: Target, family: str | None, folds: int | list[Fold], rule: str
) -> RegressionSurface:
    y, classes = target
    values, counts = np.unique(y, return_counts=True)
    if classes and family == "gaussian":
        raise ValueError("The target holds two words, and --family gaussian needs numbers. Leave it out.")
    if family is None and not classes and has_two_classes(y):
        note(
            "The target has two values, so the regression is logistic. For least squares, add --family gaussian."
        )
        family = "binomial"
    if classes or family == "binomial":
        if values.size != 2:
            raise ValueError(
                f"Logistic regression needs a target with two values, and the usable rows have {values.size:,}. "
                "Check --target" + (", or leave out --family." if values.size > 2 else ".")
            )
        if counts.min() < 2:
            raise ValueError(
                "One class of the target has a single row. Cross-validation needs at least 2 of each."
            )
        if classes:
            y = pd.Categorical.from_codes(y.astype(int), classes)
            family = "binomial"
        elif not (values % 1).any():
            y = y.astype(int)  # So that predictions read 1 and not 1.0.
    elif values.size == 1:
        warn("The target is the same in every row, so there is nothing to explain. Check --target.")
    # With their names, the order of the columns in the file does not matter.
    named = pd.DataFrame(X, columns=list(names), copy=False) if isinstance(X, np.ndarray) else X
    with codes_settled():
        surface = sparsenet(named, y, family=family, cv=folds, rule=rule)
    surface._names = list(map(str, names))
    return surface


def _coefficients(surface: RegressionSurface, X: Rectangle) -> pd.DataFrame:
    """The variables in the chosen model, the most influential first."""
    coef = surface.coef()
    names = surface.names
    used = np.flatnonzero(coef)
    columns = X[:, used] if isinstance(X, np.ndarray) else X[:, used].toarray()
    table = pd.DataFrame(
        {
            "name": [names[j] for j in used],
            "coefficient": coef[used],
            "standardized": coef[used] * columns.std(axis=0, dtype=float),
        }
    )
    return table.sort_values("standardized", key=abs, ascending=False, kind="stable")


def _facts(surface: RegressionSurface, y: Array, folds: int | list[Fold]) -> dict[str, Any]:
    assert surface.cv is not None
    point, count = surface.cv.chosen, folds if isinstance(folds, int) else len(folds)
    return {
        "n": len(y),
        "p": len(surface.names),
        "family": surface.family,
        "classes": None if surface.classes is None else surface.classes.tolist(),
        "alpha": surface.alphas[point[1]],
        "gamma": surface.gammas[point[0]],
        "n_nonzero": surface.n_nonzero[point],
        "intercept": surface.intercept(),
        "objective": surface.objective[point],
        "stationarity": surface.stationarity[point],
        "converged": surface.converged[point],
        "selection": {"rule": surface.cv.rule, "n_folds": count, **_held_out_errors(surface, y, folds)},
    }


def _held_out_errors(surface: RegressionSurface, y: Array, folds: int | list[Fold]) -> dict[str, float]:
    """The baselines use no variable: the mean of the other rows, or the commoner class."""
    assert surface.cv is not None
    point = surface.cv.chosen
    n = len(y)
    if surface.classes is None:
        baseline = y.std() * n / (n - 1)
        if not isinstance(folds, int):
            baseline = np.sqrt(sum(np.sum((y[test] - y[train].mean()) ** 2) for train, test in folds) / n)
        return {"rmse": surface.cv.mean_error[point] ** 0.5, "baseline_rmse": baseline}
    assert surface.cv.misclassified is not None
    counts = np.unique(y, return_counts=True)[1]
    return {
        "deviance": surface.cv.mean_error[point],
        "baseline_deviance": -2 * counts @ np.log((counts - 1) / (n - 1)) / n,
        "misclassified": surface.cv.misclassified[point],
        "baseline_misclassified": counts.min() / n,
    }
