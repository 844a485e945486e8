"""``glasswork regress``."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from .._io.folder import SUMMARY
from .flags import AsJson, Force, Out, Quiet, flag
from .reading_options import InputFile, with_read_options
from .run import REPORT, SAVED_FIT, Run, csv_file

if TYPE_CHECKING:
    from .._io.reading import FileTable, ReadOptions

EXAMPLES = ("regress data.csv --target yield --out model", "predict model/fit.glasswork new.csv --out model")
_OUTPUTS = ("coefficients.csv", SAVED_FIT, REPORT, SUMMARY)
_FOLDS, _FEWEST_ROWS = 10, 5


class Rule(StrEnum):
    minimum = "min"
    one_se = "1se"


class Filling(StrEnum):
    complete = "complete"
    mean = "mean"
    impute = "impute"


@with_read_options()
def regress(
    file: InputFile,
    *,
    target: Annotated[str, flag("--target", "COLUMN", "The column to predict.")],
    rule: Annotated[
        Rule,
        flag("--rule", "RULE", "min: the least error. 1se: the sparsest within one standard error of it."),
    ] = Rule.minimum,
    missing: Annotated[
        Filling | None,
        flag("--missing", "HOW", "For gaps in the variables: complete (rows), mean or impute."),
    ] = None,
    out: Out = Path("glasswork-regress"),
    force: Force = False,
    quiet: Quiet = False,
    as_json: AsJson = False,
    reading: "ReadOptions",
) -> None:
    """Find the few variables that predict a target, by cross-validated SparseNet."""
    with Run("regress", locals(), _OUTPUTS).working() as run:
        from .._io.loading import FittedReading, save_with_reading
        from .._io.reading import read_table
        from .._regression.api import sparsenet
        from .._report.regression_report import regression_findings

        table = read_table(file, reading, target=target)
        run.note(*table.notes)
        X, y = _usable_rows(run, table, missing)
        folds = min(_FOLDS, len(y))
        surface = sparsenet(X, y, cv=folds, rule=rule.value)
        surface._names = list(table.names)
        coefficients, facts = _coefficients(surface, X), _facts(surface, y, folds)
        run.finish(
            regression_findings(run.source_name, target, surface, coefficients, facts),
            facts,
            {
                "coefficients.csv": csv_file(coefficients),
                SAVED_FIT: lambda path: save_with_reading(
                    surface, path, FittedReading(reading.log, reading.na)
                ),
            },
        )


def _usable_rows(run: Run, table: "FileTable", missing: Filling | None) -> tuple[Any, Any]:
    import numpy as np

    from .._io.reading.wording import counted
    from .gaps import describe_gaps, gaps_of, without_gaps

    X, y = table.values, np.asarray(table.target)
    if (unknown := np.isnan(y)).any():
        run.note(f"Left out {counted(int(unknown.sum()), 'row')} with no value for the target.")
        X, y = X[~unknown], y[~unknown]
    if (gaps := gaps_of(X)) is not None:
        if missing is None:
            found = describe_gaps(gaps, table.names)
            raise ValueError(f"{found} Add --missing complete (to drop those rows), mean or impute.")
        X, rows = without_gaps(run, X, gaps, table.names, missing)
        y = y[rows]
    if len(y) < _FEWEST_ROWS:
        raise ValueError(f"Only {counted(len(y), 'row')} can be used. Cross-validation needs {_FEWEST_ROWS}.")
    if y.min() == y.max():
        run.warn("The target is the same in every row, so there is nothing to explain. Check --target.")
    return X, y


def _coefficients(surface: Any, X: Any) -> Any:
    """The variables in the chosen model, the most influential first."""
    import numpy as np
    import pandas as pd

    coef, names = surface.coef(), surface.names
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


def _facts(surface: Any, y: Any, folds: int) -> dict[str, Any]:
    point = surface.cv.chosen
    return {
        "n": len(y),
        "p": len(surface.names),
        "alpha": surface.alphas[point[1]],
        "gamma": surface.gammas[point[0]],
        "n_nonzero": surface.n_nonzero[point],
        "intercept": surface.intercept(),
        "objective": surface.objective[point],
        "stationarity": surface.stationarity[point],
        "converged": surface.converged[point],
        "selection": {
            "rule": surface.cv.rule,
            "n_folds": folds,
            "rmse": surface.cv.mean_error[point] ** 0.5,
            "baseline_rmse": y.std() * len(y) / (len(y) - 1),  # Of the mean of the other rows.
        },
    }
