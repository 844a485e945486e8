"""``glasswork regress``."""

from enum import StrEnum
from typing import TYPE_CHECKING, Any

from ..command import InputFile, command
from ..flag import REQUIRED, Flag, at_least, panel, switch
from ..shared_flags import TABLE

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = (
    "regress data.csv --target yield --out model",
    "regress trial.csv --target days --event died --adjust age,arm",
    "regress claims.csv --target claims --exposure policies",
    "predict model/fit.glasswork new.csv --out model",
)

ErrorRule = StrEnum("ErrorRule", ["min", "1se"])
Family = StrEnum("Family", ["gaussian", "binomial", "poisson", "cox"])
Filling = StrEnum("Filling", ["auto", "impute", "mean", "complete"])

_OUTCOME = panel(
    "The outcome",
    Flag("--target COLUMN", str, "The column to predict. For Cox regression, the time.", default=REQUIRED),
    Flag("--family NAME", Family, f"{', '.join(Family)}. By default, the one that suits the target."),
    Flag(
        "--event COLUMN",
        str,
        "Whether each time ended in the event. COLUMN=2 also says which code means that.",
    ),
    Flag("--exposure COLUMN", str, "What each count is a rate of, such as years at risk."),
    Flag("--offset COLUMN", str, "A known term of the linear predictor, such as the exposure's logarithm."),
    Flag("--weights COLUMN", str, "The column that weighs the rows."),
)
_MODEL = panel(
    "The model",
    Flag("--adjust NAMES", list[str], "Keep these covariates in every model, with no penalty."),
    Flag("--nominal NAMES", list[str], "These columns are categories, whose numbers have no order."),
    Flag(
        "--missing HOW",
        Filling,
        "For gaps: impute (from the other predictors; the default), mean or complete (rows).",
    ),
    switch("--lasso", "Fit only the lasso, and not the non-convex penalties."),
    Flag("--ridge R", float, "Add R / 2 times each squared standardized coefficient.", at_least(0)),
)
_FOLDS = panel(
    "Cross-validation",
    Flag("--subject COLUMN", str, "Whose each row is. The folds hold whole subjects."),
    Flag("--groups COLUMN", str, "The same as --subject."),
    Flag("--time COLUMN", str, "What orders the rows. The folds are blocks in time."),
    Flag(
        "--rule RULE",
        ErrorRule,
        "min: the least error. 1se: the sparsest within one standard error of it.",
        default=ErrorRule.min,
    ),
    Flag("--seed N", int, "Fixes the folds.", at_least(0), default=0),
)


@command(*_OUTCOME, *_MODEL, *_FOLDS, reading=TABLE)
def regress(file: InputFile, **arguments: Any) -> "Output":
    """Find the few columns that predict a number, a yes or no, a count or a survival time."""
    from ..._analysis.regression.api import regress

    return regress(file, **arguments)._output()
