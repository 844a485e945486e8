"""``glasswork predict``."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..command import InputFile, command
from ..flag import Flag
from ..shared_flags import TABLE

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = ("predict model/fit.glasswork new.csv --out model", "predict filled/fit.glasswork pairs.csv")

SavedFit = Annotated[
    Path, typer.Argument(metavar="FIT", help="The fit.glasswork of `regress` or `complete`.")
]


def _column_or_number(value: str | None) -> str | float | None:
    with contextlib.suppress(ValueError):
        return value and float(value)
    return value


@command(
    Flag(
        "--exposure COLUMN",
        str,
        "The new rows' exposure, or one number. Default: the fitted column.",
        _column_or_number,
    ),
    Flag("--offset COLUMN", str, "The same for an offset.", _column_or_number),
    reading=TABLE,
)
def predict(
    fit: SavedFit,
    file: InputFile,
    *,
    exposure: str | float | None = None,
    offset: str | float | None = None,
    **reading: Any,
) -> "Output":
    """Use a saved fit: a regression on new rows, or a completion on new rows or on pairs of labels."""
    from ..._analysis.prediction import prediction
    from ..._io.reading import ReadOptions

    return prediction(fit, file, ReadOptions(**reading), {"offset": offset, "exposure": exposure})
