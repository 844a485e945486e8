"""``glasswork compare``."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..command import command
from ..flag import Flag, at_least, panel
from ..shared_flags import (
    FACTORS,
    KINDS,
    LAYOUT,
    PREPARING,
    SCHEDULER,
    SERIES,
    TABLE,
)

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = (
    "compare survey.csv --by gender",
    "compare patients.csv controls.csv --method spearman",
    "compare visits.csv --by visit --paired subject",
)

OwnChoice = StrEnum("OwnChoice", ["refit-ebic", "ebic"])
Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...", show_default=False, help="One table with --by, or a table for each group."
    ),
]
_GROUPS = panel(
    "The groups",
    Flag("--by COLUMN", str, "The column that gives each row's group."),
    Flag("--paired COLUMN", str, "The groups measure the same subjects, whom this column identifies."),
    Flag(
        "--permutations N",
        int,
        "How many times to reassign the rows.",
        at_least(19),
        default=1000,
        argument="n_permutations",
    ),
    Flag("--seed N", int, "Fixes the reassignments.", at_least(0), default=0),
)
_PENALTY = panel(
    "Choosing the penalty",
    Flag("--alpha A", float, "The penalty of every fit. Default: from the groups' sizes.", at_least(0)),
    Flag("--select RULE", OwnChoice, f"Let each fit choose its own, by {' or '.join(OwnChoice)}."),
)


@command(*_GROUPS, *_PENALTY, *PREPARING, *KINDS, *FACTORS, *SERIES, LAYOUT, SCHEDULER, reading=TABLE)
def compare(
    files: Files, *, alpha: float | None = None, select: str | None = None, **arguments: Any
) -> "Output":
    """Test whether the networks of two or more groups differ, and where."""
    from ..._analysis import comparison

    if alpha is not None and select is not None:
        raise ValueError("--alpha fixes the penalty and --select chooses it. Leave one out.")
    return comparison.compare(files, alpha=select or alpha, **arguments)._output()
