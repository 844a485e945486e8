"""``glasswork predict``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..command import InputFile, command
from ..shared_flags import (
    TABLE,
)

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = ("predict model/fit.glasswork new.csv --out model", "predict filled/fit.glasswork pairs.csv")

SavedFit = Annotated[
    Path, typer.Argument(metavar="FIT", help="The fit.glasswork of `regress` or `complete`.")
]


@command(reading=TABLE)
def predict(fit: SavedFit, file: InputFile, **reading: Any) -> "Output":
    """Use a saved fit: a regression on new rows, or a completion on a list of row and column labels."""
    from ..._analysis.prediction import prediction
    from ..._io.reading import ReadOptions

    return prediction(fit, file, ReadOptions(**reading))
