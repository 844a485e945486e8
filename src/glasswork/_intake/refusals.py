"""Signs that a table cannot be used as it stands."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from .._base.phrases import listed, quoted
from .._base.wording import Message, argument
from .._io.reading.cells.columns import Columns
from .._io.reading.cells.grid import Grid
from .._io.reading.options import COLUMNS, EXCLUDE, TRANSPOSE
from .._io.reading.tables.transposing import annotation_columns
from .._preparing.sheet import Sheet

_SUMMARY = re.compile(r"(?i)(?:grand )?totals?:?|sum|mean|average")


def no_numbers(grid: Grid) -> ValueError:
    checking = "" if grid.keys is not None else "check " + argument("delimiter")
    cause = f"{grid.name} has no columns of numbers to use; it has {listed(grid.names)}."
    return ValueError(Message(cause, checking, "name the columns with " + COLUMNS))


def refuse_repeated_names(grid: Grid, variables: list[int], named: Collection[int]) -> None:
    """A file's have been numbered. Arguments found the `named` columns by text, in which 1 and "1" are the same."""
    if not isinstance(grid.keys, list):
        return
    names = list(map(str, grid.keys)) if named else grid.keys
    if len(set(names)) < len(names):
        counts = Counter(names[j] for j in {*variables, *named})
        for name in (names[j] for j in variables if counts[names[j]] > 1):
            raise ValueError(f"Several columns are named {quoted(name)}. Make the names distinct.")


def refuse_totals(grid: Grid, sheet: Sheet) -> None:
    """A row of totals would pass for one huge sample, and correlate everything with everything."""
    label = next(filter(_SUMMARY.fullmatch, (str(column.cells[-1]) for column in sheet.described)), None)
    if label is None or grid.is_array or sheet.n < 3 or np.isnan(sheet.values[-1]).all():
        return
    values = sheet.values[:, ~np.isnan(sheet.values[-1])]  # Nobody adds up words.
    sums = np.nansum(values[:-1], axis=0)
    means = sums / np.maximum(1, np.count_nonzero(~np.isnan(values[:-1]), axis=0))
    if any(np.isclose(values[-1], summary, rtol=1e-3, atol=0).mean() >= 0.5 for summary in (sums, means)):
        raise ValueError(
            f"{grid.name}, {grid.place(sheet.n - 1)}: {quoted(label)} sums up the samples before it. Add "
            + argument("exclude_rows", label)
            + ", or delete it."
        )


def refuse_variables_in_rows(columns: Columns, kept: list[int]) -> None:
    """Words among the numbers are no mistakes if they describe the samples, or the genes, of a turned table."""
    grid = columns.grid
    worded = [j for j in kept if columns.has_words(j)] if columns.text else []
    if not worded or grid.header is None:
        return
    across = np.mean([columns.worded_rows(j)[:10] for j in worded], axis=0) * len(worded) / len(kept)
    row = int(np.argmax(across))
    if len(kept) > 2 and across[row] >= 0.8:
        words = listed(list(dict.fromkeys(columns.text[j].cells()[row] for j in worded[:50])), 3)
        other = (
            " If they belong to the names, add " + argument("header_rows", row + 2) + "."
            if grid.keys is None and across[: row + 1].min() >= 0.8
            else ""
        )
        raise ValueError(
            f"{grid.name}, {grid.place(row)} holds words ({words}) where the other rows hold numbers. "
            "If they describe samples that lie in columns, add " + TRANSPOSE + "." + other
        )
    annotation = annotation_columns(grid.header)
    if len(annotation) > 2 and set(worded) <= set(annotation):
        raise ValueError(
            f"{grid.name}: {listed([grid.header[j] for j in annotation])} describe genes, so the samples seem "
            "to lie in columns. Add " + TRANSPOSE + ", or leave those columns out with " + EXCLUDE + "."
        )
