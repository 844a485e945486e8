"""R's rds and RData files: data frames and matrices. No code in them is run."""

import re
from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from ....._base.phrases import listed
from ... import limits
from ...cells.grid import ArrayGrid, Grid
from ...notes import note_reading
from ...options import ReadOptions
from ..arrays import checked_array, compressed_array
from ..parsing import choose, optional, parsing
from ..source import RawFile, RefusedError
from .r_objects import RObject, parsed
from .variables import Variable, labelled_grid

R_MAGIC = re.compile(rb"RD[XA][23]\r?\n|X\n\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")
_DEEPEST = 3  # Lists within lists.
_SAVE_ALONE = "In R, take the table out of any other object, and save it alone with saveRDS()."
_DATES = {"Date": "D", "POSIXct": "s"}


def r_content(source: RawFile, options: ReadOptions) -> Grid:
    optional("rdata", name := source.name)
    with parsing(name, "R data"):
        try:
            content = parsed(source.data)
        except (NotImplementedError, RecursionError, ImportError):
            raise RefusedError(
                f"{name} holds R objects that cannot be read here, or too many. {_SAVE_ALONE}"
            ) from None
        encoding = options.encoding or content.extra.encoding or "utf-8"
        tables = dict(_tables(RObject(content.object, encoding, limits.Allowance(name, source.size)), ()))
        if not tables:
            raise RefusedError(
                f"{name} holds no data frame or matrix of numbers that can be read. {_SAVE_ALONE}"
            )
        chosen = choose(name, "table", list(tables), options.sheet)
        table = tables[chosen]
        if "data.frame" not in table.classes:
            return _matrix(name, table)
        variables, nested = _variables(name, table)
    grid = labelled_grid(name, variables)
    if nested:
        note_reading(f"Left out {listed(nested)}, whose cells are not single values.")
    return grid


def _tables(parent: RObject, path: tuple[str, ...]) -> Iterator[tuple[str, RObject]]:
    matrix = parent.is_numeric and len(parent.attribute("dim")) == 2
    if matrix or {"data.frame", "dgCMatrix"}.intersection(parent.classes):
        yield "/".join(path), parent
    elif len(path) < _DEEPEST:
        for name, member in parent.members().items():
            yield from _tables(member, (*path, name))


def _matrix(name: str, matrix: RObject) -> ArrayGrid:
    if matrix.is_numeric:
        shape = tuple(map(int, matrix.attribute("dim")))
        limits.check_shape(name, *shape)
        values = checked_array(name, matrix.values().reshape(shape, order="F"))
    else:
        entries, rows, starts, shape = map(matrix.attribute, ("x", "i", "p", "Dim"))
        values = compressed_array(name, "csc", entries, rows.astype(int), starts.astype(int), shape)
    sides = matrix.attribute("dimnames") or matrix.attribute("Dimnames")
    row_names, names = [[name or "" for name in side.values()] or None for side in sides] or (None, None)
    return ArrayGrid(name, values, names, row_names)


def _variables(file: str, frame: RObject) -> tuple[list[Variable], list[str]]:
    """The columns, after the row names if there are any, and the names of those that are lists."""
    names, columns = frame.attribute("names"), frame.values()
    is_plain = [column.type == "STR" or (column.is_numeric and not _is_wide(column)) for column in columns]
    longest = max((column.length for column in compress(columns, is_plain)), default=0)
    limits.check_shape(file, longest, sum(is_plain))
    variables, nested, row_names = [], [], frame.attribute("row.names")
    # R writes the row names 1 to n as NA and -n.
    automatic = not isinstance(row_names, list) and len(row_names) == 2 and np.isnan(row_names[0])
    height = int(abs(row_names[1])) if automatic else len(row_names)
    if not automatic:
        variables.append(Variable("", row_names))
    labels = frame.attribute("variable.labels") or frame.attribute("var.labels")  # From the foreign package.
    for j, (name, column) in enumerate(zip(names, columns, strict=True)):
        if _is_wide(column):
            inner = _matrix(name, column)
            titles = inner.names_of_columns or range(1, inner.values.shape[1] + 1)
            variables += [
                Variable(f"{name}.{title}", values)
                for title, values in zip(titles, inner.values.T, strict=True)
            ]
        elif is_plain[j] and column.length == height:
            variables.append(_variable(name or "", column, labels[j] if len(labels) == len(names) else ""))
        else:
            nested.append(name)
    return variables, nested


def _is_wide(column: RObject) -> bool:
    return column.is_numeric and len(shape := column.attribute("dim")) == 2 and shape[1] > 1


def _variable(name: str, column: RObject, label: str | None) -> Variable:
    values, label = column.values(), next(iter(column.attribute("label")), label)
    variable = Variable(name, values, label if isinstance(label, str) else "")
    if "factor" in column.classes:
        levels = np.array([*column.attribute("levels"), None], dtype=object)
        cells = levels[np.nan_to_num(values).astype(int) - 1]
        order = [level for level in levels if level is not None]
        return variable._replace(values=pd.Categorical(cells, order, ordered="ordered" in column.classes))
    if not column.is_numeric:
        return variable
    for kind in _DATES.keys() & column.classes:
        return variable._replace(values=pd.to_datetime(values, unit=_DATES[kind], errors="coerce"))
    if "integer64" in column.classes:  # Whole numbers kept in the bytes of doubles.
        whole = column.bits()
        return variable._replace(values=pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    missing = [(code, code) for code in column.attribute("na_values")]
    missing += [tuple(ends) for ends in [column.attribute("na_range")] if len(ends)]
    labels = column.attributes.get("labels") or column.attributes.get("value.labels")
    if labels is None or not labels.is_numeric:
        return variable._replace(missing=missing)
    pairs = zip(labels.values().tolist(), labels.attribute("names"), strict=False)
    return variable._replace(
        missing=missing, value_labels={code: text or "" for code, text in pairs if not np.isnan(code)}
    )
