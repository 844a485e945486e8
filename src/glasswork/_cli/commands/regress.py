"""``glasswork regress``."""

from enum import StrEnum
from typing import TYPE_CHECKING, Any

from ..command import InputFile, command
from ..flag import REQUIRED, Flag
from ..shared_flags import (
    TABLE,
)

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = ("regress data.csv --target yield --out model", "predict model/fit.glasswork new.csv --out model")

ErrorRule = StrEnum("ErrorRule", ["min", "1se"])
Family = StrEnum("Family", ["gaussian", "binomial"])
Filling = StrEnum("Filling", ["complete", "mean", "impute"])


@command(
    Flag("--target COLUMN", str, "The column to predict.", default=REQUIRED),
    Flag(
        "--family NAME",
        Family,
        "gaussian: squared error. binomial: logistic, the default for a target of two words.",
    ),
    Flag(
        "--rule RULE",
        ErrorRule,
        "min: the least error. 1se: the sparsest within one standard error of it.",
        default=ErrorRule.min,
    ),
    Flag(
        "--missing HOW",
        Filling,
        "For gaps: complete (rows), mean or impute. Default: complete, if half the rows are.",
    ),
    Flag("--subject COLUMN", str, "Whose each row is. The folds hold whole subjects."),
    Flag("--time COLUMN", str, "What orders the rows. The folds are blocks in time."),
    reading=TABLE,
)
def regress(
    file: InputFile,
    *,
    target: str,
    rule: str,
    family: str | None = None,
    missing: str | None = None,
    subject: str | None = None,
    time: str | None = None,
    **reading: Any,
) -> "Output":
    """Find the few variables that predict a target, by cross-validated SparseNet."""
    from ..._analysis.regression import regression
    from ..._io.reading import ReadOptions

    return regression(file, ReadOptions(**reading), target, family, rule, missing, subject, time)
