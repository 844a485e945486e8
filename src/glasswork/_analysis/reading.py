"""From a file to a data frame for users, or to a `Sheet` for the analyses."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._base.arguments import naming_arguments
from .._base.checks import as_list
from .._base.matching import rows_by_name
from .._base.naming import normal_name
from .._base.phrases import quoted
from .._base.telling import collected, note
from .._base.types import Array, StrPath
from .._io import reading
from .._io.covariate_files import file_and_columns, read_covariates
from .._io.reading import FileTable, Matrix, ReadOptions
from .._io.reading.options import LISTS
from .._io.reading.tables.labelled import read_labelled_table
from .._preparing.checks.examination import Examination
from .._preparing.covariates import split_off, with_covariates
from .._preparing.recipe import Recipe
from .._preparing.sheet import Described, Sheet
from .._preparing.tables import checked_weights
from .._runtime.frames import labelled_frame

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
    na: Any = (),
    encoding: str | None = None,
    sheet: str | None = None,
    input: str | None = None,
) -> pd.DataFrame:
    """Read a file of any format as the commands do. Each argument is the flag of that name.

    The result's columns are the variables, as numbers with NaN for a gap. Columns that describe the rows, such as
    identifiers, dates and groups in words, are the levels of its index, where `adjust`, `by` and `groupby` find them.
    ``attrs["notes"]`` says what was set aside or assumed, and ``attrs["labels"]`` what the file calls each variable.

    columns, exclude: names, or text such as "a,b", "first:last" or "item_*".
    rows, exclude_rows: samples, in the same forms, by their labels or as "COLUMN=VALUES".
    long: for a table with a row for each value, the columns of the sample (one or more), the variable and the value.
    levels: answers from lowest to highest, such as ["low", "mid", "high"]; or several scales, each as "no,yes".
    na: one or several more spellings of missing, such as -999.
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
    with collected(pass_on=False) as findings, naming_arguments():
        content = reading.read_table_or_matrix(path, read_options(flags))
        note(*content.notes, kind="reading")
    if isinstance(content, Matrix):
        frame = pd.DataFrame(content.values, list(content.names), list(content.names))
    else:
        remedy = "Give the path itself to glasswork.network, which keeps the table as it is stored."
        frame = labelled_frame(content.values, _row_index(content), list(content.names), remedy)
        frame.attrs["labels"] = dict(content.labels)
    frame.attrs["notes"] = [str(finding) for finding in findings]
    return frame


def _row_index(table: FileTable) -> pd.Index:
    aside = [column for column in table.set_aside if column.reason not in _NOT_KEPT]
    aside.sort(key=lambda column: column.values is not table.row_labels)
    levels = [
        pd.Index([cell or None for cell in column.values], name=column.name or None) for column in aside
    ]
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels)
    return levels[0] if levels else pd.RangeIndex(table.values.shape[0])


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def read_options(arguments: dict[str, Any]) -> ReadOptions:
    """From the flags as Python users give them, who need not spell everything as text."""
    if unknown := arguments.keys() - ReadOptions.__dataclass_fields__.keys():
        raise TypeError(f"There is no argument {min(unknown)!r}.")
    lists: dict[str, Any] = {name: tuple(map(str, as_list(arguments.get(name)))) for name in LISTS}
    if len(lists["levels"]) > 1 and not any("," in level for level in lists["levels"]):
        lists["levels"] = (",".join(lists["levels"]),)
    with naming_arguments():
        return ReadOptions(**arguments | lists)


def read_sheet(
    path: StrPath,
    options: ReadOptions,
    weights: Any = None,
    adjust: Any = None,
    labelled: dict[str, str] | None = None,
) -> tuple[Sheet, dict[str, Array]]:
    """The table, and for each flag in `labelled` the cells of the column that it names.

    `weights` and `adjust` are as the flags take them, or else the values themselves.
    """
    entries = [adjust] if is_path(adjust) else adjust
    by_name = isinstance(entries, list | tuple) and all(map(is_path, entries))
    places = {str(entry): file_and_columns(str(entry)) for entry in entries} if by_name else {}
    columns = [entry for entry, place in places.items() if place is None]
    options = replace(options, weights=weights if isinstance(weights, str) else None)
    cells: dict[str, Array] = {}
    with naming_arguments():
        if labelled is None:
            table = reading.read_table(path, options, adjust=columns)
        else:
            table, cells = read_labelled_table(path, options, labelled, columns)
        note(*table.notes, kind="reading")
        frames = [] if table.covariates is None else [table.covariates]
        if options.weights is not None:
            weights = _weights_in(frames[0].pop(normal_name(options.weights)))
        for file, asked in filter(None, places.values()):
            frame, notes = read_covariates(file, asked, table, options.na)
            note(*notes, kind="reading")
            frames.append(frame)
        if table.values.shape[0] < 2:
            raise ValueError(
                "The table has only one row. Samples go in rows; if they are in columns, add --transpose."
            )
    sheet = sheet_of_file(table, options)
    rows = rows_of(sheet)
    if adjust is not None and not by_name:
        frames.append(split_off(rows, adjust, "adjust")[1].reset_index(drop=True))
    if weights is not None:
        sheet = replace(sheet, weights=checked_weights(rows_by_name(rows, weights, "weights"), sheet.n))
    return with_covariates(sheet, pd.concat(frames, axis=1) if frames else None), cells


def rows_of(sheet: Sheet) -> pd.DataFrame:
    """A frame without columns, by which labelled values are matched with a file's rows as they are with a table's."""
    return pd.DataFrame(index=range(sheet.n) if sheet.row_labels is None else sheet.row_labels)


def _weights_in(column: pd.Series) -> Array:
    try:
        return column.to_numpy(float)
    except ValueError:
        raise ValueError(f"{quoted(column.name)} holds words, and --weights needs numbers.") from None


def checked_sheet(table: FileTable, options: ReadOptions, target: str | None = None) -> Sheet:
    """With the reader's notes told, and the checks that matter where no graph is fitted."""
    note(*table.notes, kind="reading")
    sheet = sheet_of_file(table, options)
    examination = Examination(Recipe())
    if sheet.p:  # Every predictor may be in words.
        examination.as_read(sheet)
    if target is not None and table.target is not None and table.target.dtype.kind == "f":
        examination.target(sheet, target, table.target)
    return sheet


def sheet_of_file(table: FileTable, options: ReadOptions) -> Sheet:
    labelling = next((column for column in table.set_aside if column.values is table.row_labels), None)
    return Sheet(
        table.values,
        table.names,
        row_labels=table.row_labels,
        row_title="" if labelling is None or options.transpose else labelling.name,
        dates=next((column.values for column in table.set_aside if column.reason == "date"), None),
        described=tuple(Described(*column) for column in table.set_aside),
        chosen=bool(options.columns),
        labels=table.labels,
        n_coded=len(table.ordinal),
        rows_are_variables=table.rows_are_variables or (False if table.oriented else None),
        transposed=options.transpose,
        logged=options.log,
    )
