"""From a file or a table in memory to a `Sheet` for the analyses, or to a data frame for users."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from .._base.checks import as_list
from .._base.frames import is_annotated
from .._base.matching import by_name
from .._base.telling import collected, tell
from .._base.types import Names, StrPath, TableLike
from .._base.wording import Message, argument
from .._io.reading import Layout, ReadOptions, open_table, read_matrix
from .._io.reading.cells.grid import Grid, spelled_column
from .._io.reading.options import LISTS
from .._preparing.checks.verdicts import AmbiguousError
from .._preparing.sheet import Sheet
from .._runtime.frames import labelled_frame
from .checks import FOR_ANY_TABLE
from .claims import Claims
from .settling import read_with_doubts

# Columns with these roles say nothing that an analysis could use.
_NOT_KEPT = ("bookkeeping", "empty")


def read_table(
    path: StrPath,
    *,
    columns: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    rows: str | Sequence[str] = (),
    exclude_rows: str | Sequence[str] = (),
    transpose: bool = False,
    long: str | Sequence[str] = (),
    log: bool = False,
    header: bool | None = None,
    header_rows: int | None = None,
    levels: str | Sequence[str] = (),
    delimiter: str | None = None,
    decimal: str | None = None,
    na: str | float | Sequence[str | float] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    input: str | None = None,
    as_is: str | float | Sequence[str | float] = (),
) -> pd.DataFrame:
    """Read a file of any format as the commands do. Each argument is the flag of that name.

    The result's columns are the variables, as numbers with NaN for a gap. Columns that describe the rows, such as
    identifiers, dates and groups in words, are the levels of its index, where `adjust`, `by` and `groupby` find them.
    ``attrs["notes"]`` says what was set aside or assumed, and ``attrs["labels"]`` what the file calls each variable.

    columns, exclude: names, or text such as "a,b", "first:last" or "item_*".
    rows, exclude_rows: samples, in the same forms, by their labels or as "COLUMN=VALUES".
    long: for a table with a row for each value, the columns of the sample (one or more), the variable and the value.
    levels: answers from lowest to highest, such as ["low", "mid", "high"]; or several scales, each as "no,yes".
    na: one or several more spellings of missing, such as -999; or "NAMES=9", for those columns only.
    as_is: what no check may change: columns, numbers that are no codes, kinds of finding, or "all".
    input: "covariance" reads a matrix, or one triangle of it, as a square frame.

    Examples
    --------
    >>> import pathlib, glasswork as gw
    >>> _ = pathlib.Path("answers.csv").write_text("id;calm;tired\\nA;1,5;often\\nB;-9;never\\nC;2,5;rarely\\n")
    >>> gw.read_table("answers.csv", na=-9).loc["B"].tolist()
    [nan, 1.0]
    """
    flags = dict(locals())
    del flags["path"]
    with collected(pass_on=False) as findings:
        if input == "covariance":
            frame = read_matrix(path, read_options(flags))
        else:
            table = _as_far_as_clear(*opened(path, flags))
            remedy = "Give the path itself to glasswork.network, which keeps the table as it is stored."
            frame = labelled_frame(table.values, _row_index(table), list(table.names), remedy)
            frame.attrs["labels"] = dict(table.labels)
    frame.attrs["notes"] = [str(finding) for finding in findings]
    return frame


def _as_far_as_clear(layout: Layout, options: ReadOptions) -> Sheet:
    """A doubt does not keep the user from looking at the table. It stops the analysis that is given it."""
    received, doubts = read_with_doubts(layout, options, Claims(), FOR_ANY_TABLE)
    if received is None or received.description.strays or (doubts and options.log):
        raise AmbiguousError.of(doubts, vars(options))
    for doubt in doubts:
        tell(doubt.finding)
    return received.sheet


def _row_index(sheet: Sheet) -> pd.Index:
    aside = [column for column in sheet.described if column.role not in _NOT_KEPT]
    aside.sort(key=lambda column: column.cells is not sheet.row_labels)
    levels = [
        pd.Index([cell or None for cell in spelled_column(own.cells).cells()], name=own.name or None)
        for own in aside
    ]
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels)
    return levels[0] if levels else pd.RangeIndex(sheet.n)


def opened(source: StrPath | TableLike, arguments: Mapping[str, object]) -> tuple[Layout, ReadOptions]:
    """`arguments` are the reading flags by name."""
    options = read_options(arguments)
    layout = open_table(source, options)
    return layout, with_masks(source, layout, options, arguments)


def with_masks(
    source: StrPath | TableLike, layout: Layout, options: ReadOptions, arguments: Mapping[str, object]
) -> ReadOptions:
    """With the names that masks among the arguments stand for."""
    # An AnnData's genes may go by their symbols, and a mask by their identifiers.
    labels = list(source.var_names) if is_annotated(source) else None
    for name in ("columns", "exclude"):
        if is_mask(mask := arguments.get(name)):
            masked = _masked_names(layout(options), name, mask, labels)
            if name == "columns" and not masked:
                raise ValueError(argument("columns") + " is a mask that keeps no column.")
            options = (
                replace(options, columns=masked) if name == "columns" else replace(options, exclude=masked)
            )
    return options


def read_options(arguments: Mapping[str, Any]) -> ReadOptions:
    """From the flags as Python users give them, who need not spell everything as text. Masks wait for the table."""
    if unknown := arguments.keys() - ReadOptions.__dataclass_fields__.keys():
        raise TypeError(f"There is no argument {min(unknown)!r}.")
    for name in (name for name in LISTS if is_mask(arguments.get(name))):
        if name not in ("columns", "exclude") or arguments.get("input") == "covariance":
            cause = "A mask can choose only among the columns of a table, and " + argument(name) + " has one."
            raise ValueError(Message(cause, "give names", "apply the mask first"))
    lists = {
        name: () if is_mask(arguments.get(name)) else tuple(map(str, as_list(arguments.get(name))))
        for name in LISTS
    }
    if len(lists["levels"]) > 1 and not any("," in level for level in lists["levels"]):
        lists["levels"] = (",".join(lists["levels"]),)
    return ReadOptions(**{**arguments, **lists})


def is_mask(given: object) -> bool:
    entries = as_list(given)
    return bool(entries) and all(isinstance(entry, bool | np.bool_) for entry in entries)


def _masked_names(grid: Grid, name: str, mask: object, labels: Names | None) -> tuple[str, ...]:
    """A series goes by its index, which holds the columns' `labels`, or else their names."""
    names = [own for j, own in enumerate(grid.names) if j not in grid.index and j not in grid.annotation]
    marks = as_list(by_name(labels or names, mask, name))
    if len(marks) != len(names):
        raise ValueError(
            argument(name) + f" is a mask of {len(marks):,} columns, and {grid.name} has {len(names):,}."
        )
    return tuple(map(str, compress(names, marks)))
