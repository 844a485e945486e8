"""``glasswork complete``."""

import math
from typing import TYPE_CHECKING, Any

from ..command import InputFile, command
from ..flag import Flag, at_least, requiring
from ..shared_flags import TABLE_OR_RATINGS

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = ("complete survey.csv --out filled", "complete ratings.csv --pairs wanted.csv --out model")
_CENTERS = ("none", "mean", "rows", "columns", "both")


@command(
    Flag("--pairs FILE", str, "A list of row and column labels to predict."),
    Flag(
        "--alpha A",
        float,
        "The penalty; larger gives a lower rank. Held-out values choose it, and the next five.",
        requiring("a number above 0", lambda alpha: 0 < alpha < math.inf),
    ),
    Flag(
        "--center MEANS",
        str,
        "The means to take out: none, mean, rows, columns or both.",
        requiring("none, mean, rows, columns or both", _CENTERS.__contains__),
    ),
    Flag("--scale/--no-scale", bool, "Whether to standardise the columns."),
    Flag("--log/--no-log", bool, "Whether to fit logarithms. Fills are in the table's own units."),
    Flag("--unshrink/--no-unshrink", bool, "Whether to refit the patterns' sizes without the penalty."),
    Flag(
        "--clip LOW,HIGH", str, "Hold predictions to this range, such as 1,5. Either end may be left empty."
    ),
    Flag("--seed N", int, "Fixes the held-out values.", at_least(0)),
    reading=tuple(flag for flag in TABLE_OR_RATINGS if flag.name != "log"),
)
def complete(file: InputFile, **arguments: Any) -> "Output":
    """Fill the gaps in a table, or predict from a list of ratings, by Soft-Impute."""
    from ..._analysis.completion import api

    if "clip" in arguments:
        arguments["clip"] = _range(arguments["clip"])
    if arguments.get("center") == "none":
        arguments["center"] = None
    return api.complete(file, **arguments)._output()


def _range(clip: str) -> tuple[float, float] | None:
    from ..._completion.scaling import checked_range

    try:
        return checked_range([float(end) if end.strip() else None for end in clip.split(",")])
    except ValueError:
        raise ValueError(f"--clip takes a lower and a higher number, such as 1,5; got {clip!r}.") from None
