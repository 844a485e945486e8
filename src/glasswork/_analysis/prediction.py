"""Using a saved fit on another file."""

from .._base.archive import read_archive
from .._base.phrases import counted
from .._base.result import unpack
from .._base.types import StrPath
from .._completion.result import CompletionFit
from .._intake.fitted import FittedReading
from .._io.outputs import PREDICTIONS
from .._io.reading import ReadOptions
from .._regression.result import RegressionSurface
from .._report.output import Output, csv_file
from .completion.result import predictions_from
from .loading import load
from .regression.new_rows import NewOffset, predictions_table
from .regression.predictors import RowPlan
from .regression.result import Regression


def prediction(fit: StrPath, file: StrPath, reading: ReadOptions, offsets: dict[str, NewOffset]) -> Output:
    model, count = load(fit), None
    if isinstance(model, Regression):
        table = predictions_table(model.fit, model._plan, file, vars(reading), offsets)
    elif isinstance(model, RegressionSurface):  # From `sparsenet`, or from the command of 0.3.0 or earlier.
        plan = RowPlan(unpack(FittedReading, read_archive(fit).fields.get("reading", {}), {}))
        table = predictions_table(model, plan, file, vars(reading), offsets)
    elif isinstance(model, CompletionFit):
        table, count = predictions_from(model, file, reading)
    else:
        raise ValueError(f"{fit} holds a {type(model).__name__}. Give the fit of `regress` or `complete`.")
    if count is None and not (count := int(table["prediction"].count())):
        raise ValueError(f"No row of {file} has all that the model uses, so there is no prediction.")
    sentences = [f"Made {counted(count, 'prediction')}."]
    return Output(
        "Predictions",
        sentences,
        table.head(5) if "prediction" in table else None,  # Filled rows may be of any width.
        facts={"n_predictions": count},
        files={PREDICTIONS: csv_file(table)},
    )
