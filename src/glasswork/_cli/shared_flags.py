"""The flags that several commands share. Help is printed from these, so this module imports nothing heavy."""

import re
from enum import StrEnum
from pathlib import Path

from .flag import Flag, at_least, panel, requiring, switch

MethodName = StrEnum(
    "MethodName", ["auto", "mixed", "pearson", "spearman", "kendall", "nonparanormal", "polychoric"]
)
Missing = StrEnum("Missing", ["auto", "pairwise", "em", "zero", "complete", "mean", "impute"])
TransformName = StrEnum("TransformName", ["auto", "none", "log", "clr", "difference", "log-return"])

QUIET = switch("--quiet", "Print only warnings and errors.")

ASSOCIATION = "Measuring association"
PREPARING = panel(
    ASSOCIATION,
    Flag(
        "--transform NAME",
        TransformName,
        "By default, a series loses its trend, season and own past, and parts that add up become log-ratios. "
        "Or none, log, clr, difference or log-return.",
    ),
    Flag(
        "--composition NAMES",
        list[str],
        "Take log-ratios among these columns alone: a,b,c or FIRST:LAST. Repeat for more sets.",
        argument="compositions",
    ),
    Flag("--pseudocount C", float, "Add C before log or clr. Default for counts: 1.", at_least(0)),
    Flag(
        "--min-prevalence SHARE",
        float,
        "Keep the variables that are non-zero in this share of the rows; 0 keeps even the nearly constant.",
        requiring("a share from 0 to 1, such as 0.1", lambda share: 0 <= share <= 1),
    ),
    Flag(
        "--method NAME",
        MethodName,
        f"The correlation: {', '.join(MethodName)}. auto gives each column the scale that it needs.",
        default=MethodName.auto,
    ),
    Flag(
        "--missing HOW",
        Missing,
        "For gaps: auto, em (maximum likelihood), pairwise, complete (rows), zero, mean or impute (low rank).",
    ),
    Flag("--weights COLUMN", str, "The column that weighs the rows."),
    Flag(
        "--adjust NAMES",
        list[str],
        "Regress out these columns (a,b,c), or those of another file (FILE or FILE:a,b). "
        "category:a reads numbers as categories. Repeat for more.",
    ),
)


def _factor_count(value: str | None) -> int | str | None:
    requiring("auto or a whole number from 0 up", re.compile(r"auto|[0-9]{1,9}").fullmatch)(value)
    return int(value) if value and value.isdigit() else value


FACTORS = panel(
    ASSOCIATION,
    Flag(
        "--factors K",
        str,
        "Allow for K hidden factors, such as a market or a batch. auto keeps those that beat the graph without them.",
        _factor_count,
    ),
)
# Groups are compared on their correlations, so `compare` lacks the first.
OF_ONE_TABLE = (
    *panel(
        ASSOCIATION, switch("--covariance", "Use covariances, in the data's units, and not correlations.")
    ),
    *FACTORS,
)
KINDS = panel(
    ASSOCIATION,
    Flag("--nominal NAMES", list[str], "These columns are categories, whose numbers have no order."),
    Flag("--ordinal NAMES", list[str], "These columns are ordered, as answers on a scale are."),
)
_SERIES = "Series and repeated measures"
LABELLING = panel(
    _SERIES,
    Flag("--subject COLUMN", str, "Whose each row is. Gives the network within subjects."),
    Flag("--time COLUMN", str, "What orders the rows: a date or number, DAY,BEEP or YEAR,MONTH,DAY,HOUR."),
    Flag("--time-format FORMAT", str, "How the times are written, such as %d.%m.%Y; or number."),
)
SERIES = (
    *LABELLING,
    *panel(
        _SERIES,
        Flag("--lags N", int, "Also find what predicts what, up to N rows later.", at_least(0), default=0),
        switch("--detrend", "Take a straight line in time out of each series."),
    ),
)

# Dask takes a malformed address for an internal error, and prints a traceback.
_an_address = requiring(
    "the address that `dask scheduler` prints, such as tcp://HOST:8786",
    re.compile(r"(?:(?:tcp|tls|ucx|wss?)://)?[^/\s]+:\d+/?").fullmatch,
)
SCHEDULER, CHECKPOINT = panel(
    "Large problems",
    Flag("--scheduler ADDRESS", str, "Run on this Dask cluster.", _an_address),
    Flag("--checkpoint DIR", Path, "Keep finished work here, and resume from it."),
)

# Each has the name of its field in `ReadOptions`.
_READING = "Reading the file"
TABLE = panel(
    _READING,
    Flag("--columns NAMES", list[str], "Use only these columns: a,b,c, FIRST:LAST or 'item_*'."),
    Flag("--exclude NAMES", list[str], "Leave these columns out."),
    Flag("--rows LABELS", list[str], "Use only these samples: by label, or COLUMN=VALUES."),
    Flag("--exclude-rows LABELS", list[str], "Leave these samples out."),
    switch("--transpose", "The variables, such as genes, are in rows."),
    Flag("--long NAMES", list[str], "The table has a row for each value: SAMPLE,VARIABLE,VALUE."),
    switch("--log", "Take base-2 logarithms of the variables."),
    Flag("--header/--no-header", bool, "Whether the first row holds names."),
    Flag("--header-rows N", int, "Join this many rows into the names."),
    Flag("--levels ANSWERS", list[str], "Answers in order: low,mid,high. Repeat for more."),
    Flag("--delimiter MARK", str, "What separates cells: tab, space, ';' and so on."),
    Flag("--decimal MARK", str, "The decimal mark: '.' or ','."),
    Flag("--na TEXT", list[str], "Another spelling of missing, such as -999, or NAMES=9. Repeat for more."),
    Flag(
        "--as-is WHAT", list[str], "Let no check change this: a column, a number, a kind of finding, or all."
    ),
    Flag("--encoding NAME", str, "The text encoding, such as cp1251."),
    Flag("--sheet NAME", str, "Which sheet, array, R object or AnnData layer to read."),
)
TABLE_OR_MATRIX = panel(
    _READING,
    Flag("--input KIND", str, "What the file holds: table or covariance."),
    Flag("--n N", int, "The number of samples behind a covariance matrix."),
    *TABLE,
)
TABLE_OR_RATINGS = panel(
    _READING, Flag("--input KIND", str, "What the file holds: table or ratings."), *TABLE
)
LAYOUT = Flag("--layout FILE", str, "Place the nodes as in an earlier layout.csv, or give circle.")
