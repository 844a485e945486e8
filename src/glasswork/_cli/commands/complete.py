"""``glasswork complete``."""

import math
from typing import TYPE_CHECKING, Any

from ..command import InputFile, command
from ..flag import Flag, requiring, switch
from ..shared_flags import TABLE_OR_RATINGS

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = ("complete survey.csv --out filled", "complete ratings.csv --pairs wanted.csv --out model")


@command(
    Flag(
        "--alpha A",
        float,
        "The penalty; larger gives a lower rank. Default: chosen on held-out values.",
        requiring("a number above 0", lambda alpha: 0 < alpha < math.inf),
    ),
    Flag("--pairs FILE", str, "A list of row and column labels to predict."),
    Flag(
        "--clip LOW,HIGH", str, "Hold predictions to this range, such as 1,5. Either end may be left empty."
    ),
    switch("--scale", "Standardise the columns of a list, as those of a table always are."),
    reading=TABLE_OR_RATINGS,
)
def complete(
    file: InputFile,
    *,
    scale: bool,
    alpha: float | None = None,
    pairs: str | None = None,
    clip: str | None = None,
    **reading: Any,
) -> "Output":
    """Fill the gaps in a table, or predict from a list of ratings, by Soft-Impute."""
    from ..._analysis.completion import completion
    from ..._io.reading import ReadOptions

    return completion(file, ReadOptions(**reading), alpha, pairs, clip, scale)
