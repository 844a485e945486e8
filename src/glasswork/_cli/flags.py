"""The flags that several commands share."""

import math
import re
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


def flag(spelling: str, metavar: str | None, explanation: str, panel: str | None = None, **rules: Any) -> Any:
    """A switch has no `metavar`. It is given a blank one, where Typer would show "<bool>"."""
    return typer.Option(spelling, metavar=metavar or " ", help=explanation, rich_help_panel=panel, **rules)


def at_least(low: int) -> Callable[[float | None], float | None]:
    def check(value: float | None) -> float | None:
        if value is not None and not low <= value < math.inf:
            raise typer.BadParameter(f"give a number from {low} up, not {value:g}.")
        return value

    return check


def above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"give a number above 0, not {value:g}.")
    return value


def _check_address(address: str | None) -> str | None:
    """Dask takes a malformed address for an internal error, and prints a traceback."""
    if address is not None and not re.fullmatch(r"(?:(?:tcp|tls|ucx|wss?)://)?[^/\s]+:\d+/?", address):
        raise typer.BadParameter("give the address that `dask scheduler` prints, such as tcp://HOST:8786.")
    return address


def between_zero_and_one(value: float | None) -> float | None:
    if value is not None and not 0 < value < 1:
        raise typer.BadParameter(f"give a share between 0 and 1, such as 0.05, not {value:g}.")
    return value


def _check_share(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 1:
        raise typer.BadParameter(f"give a share from 0 to 1, such as 0.1, not {value:g}.")
    return value


def word(choice: StrEnum | None) -> str | None:
    return None if choice is None else choice.value


def factor_count(value: str | None) -> int | str | None:
    return int(value) if value and value.isdigit() else value


def _check_factors(value: str | None) -> str | None:
    if value is not None and not re.fullmatch(r"auto|[0-9]{1,9}", value):
        raise typer.BadParameter(f"give auto or a whole number from 0 up, not {value!r}.")
    return value


class MethodName(StrEnum):
    pearson = "pearson"
    spearman = "spearman"
    kendall = "kendall"
    nonparanormal = "nonparanormal"
    polychoric = "polychoric"


class Missing(StrEnum):
    pairwise = "pairwise"
    em = "em"
    zero = "zero"
    complete = "complete"
    mean = "mean"
    impute = "impute"


class TransformName(StrEnum):
    log = "log"
    clr = "clr"
    difference = "difference"
    log_return = "log-return"


OUTPUT = "Output"
ASSOCIATION = "Measuring association"
LARGE = "Large problems"

Out = Annotated[Path, flag("--out", "DIR", "The folder for the results.", OUTPUT)]
Force = Annotated[bool, flag("--force", None, "Replace earlier results in that folder.", OUTPUT)]
Quiet = Annotated[bool, flag("--quiet", None, "Print only warnings and errors.", OUTPUT)]
AsJson = Annotated[bool, flag("--json", None, "Print the summary as JSON.", OUTPUT)]

TransformFlag = Annotated[
    TransformName | None,
    flag(
        "--transform",
        "NAME",
        "log; clr for counts and compositions; difference or log-return for series, such as prices.",
        ASSOCIATION,
    ),
]
Compositions = Annotated[
    list[str] | None,
    flag(
        "--composition",
        "NAMES",
        "Take log-ratios among these columns alone: a,b,c or FIRST:LAST. Repeat for more sets.",
        ASSOCIATION,
    ),
]
Pseudocount = Annotated[
    float | None,
    flag(
        "--pseudocount",
        "C",
        "Add C before log or clr. Default for counts: 1.",
        ASSOCIATION,
        callback=at_least(0),
    ),
]
MinPrevalence = Annotated[
    float | None,
    flag(
        "--min-prevalence",
        "SHARE",
        "Keep the variables that are non-zero in this share of the rows; 0 keeps even the nearly constant.",
        ASSOCIATION,
        callback=_check_share,
    ),
]
MethodFlag = Annotated[
    MethodName,
    flag("--method", "NAME", f"The correlation: {', '.join(MethodName)} (for ordinal items).", ASSOCIATION),
]
UseCovariance = Annotated[
    bool,
    flag("--covariance", None, "Use covariances, in the data's units, and not correlations.", ASSOCIATION),
]
MissingFlag = Annotated[
    Missing | None,
    flag(
        "--missing",
        "HOW",
        "For gaps: pairwise (the default), em (maximum likelihood), complete (rows), zero, mean or impute (low rank).",
        ASSOCIATION,
    ),
]
Weights = Annotated[str | None, flag("--weights", "COLUMN", "The column that weighs the rows.", ASSOCIATION)]
Adjust = Annotated[
    list[str] | None,
    flag(
        "--adjust",
        "NAMES",
        "Regress out these columns (a,b,c), or those of another file (FILE or FILE:a,b). Repeat for more.",
        ASSOCIATION,
    ),
]
Factors = Annotated[
    str | None,
    flag(
        "--factors",
        "K",
        "Take out K leading principal components; auto for those that are hidden factors.",
        ASSOCIATION,
        callback=_check_factors,
    ),
]
SERIES = "Series and repeated measures"
Subject = Annotated[
    str | None, flag("--subject", "COLUMN", "Whose each row is. Gives the network within subjects.", SERIES)
]
Time = Annotated[
    str | None, flag("--time", "COLUMN", "What orders the rows: a date or number, or DAY,BEEP.", SERIES)
]
Lags = Annotated[
    int,
    flag("--lags", "N", "Also find what predicts what, up to N rows later.", SERIES, callback=at_least(0)),
]
Detrend = Annotated[bool, flag("--detrend", None, "Take a straight line in time out of each series.", SERIES)]
Scheduler = Annotated[
    str | None, flag("--scheduler", "ADDRESS", "Run on this Dask cluster.", LARGE, callback=_check_address)
]
Checkpoint = Annotated[
    Path | None, flag("--checkpoint", "DIR", "Keep finished work here, and resume from it.", LARGE)
]
