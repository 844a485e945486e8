"""Lists of (row label, column label, value), and of asked (row label, column label) pairs."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._checks.bookkeeping import named_role
from .cells.columns import Columns
from .cells.grid import CellBlock, Coded, FrameGrid, Grid
from .cells.naming import chosen_columns, unique_names
from .cells.numbers import is_missing, is_word
from .options import ReadOptions
from .results import Pairs, Ratings
from .wording import counted, listed, quoted

_VALUE_NAME = re.compile(r"(?i)ratings?|value|score|stars")


def as_grid(source: Grid | CellBlock) -> Grid:
    if isinstance(source, Grid):
        return source
    if not isinstance(source.values, np.ndarray):
        raise ValueError(f"{source.name} is a sparse matrix, not a list. Save the list as CSV.")
    return FrameGrid(source.name, pd.DataFrame(source.values), None, source.notes)


def looks_like_ratings(grid: Grid, options: ReadOptions) -> bool:
    """Whether two columns of repeating labels, never the same pair twice, stand before a column of values."""
    if options.transpose or options.log or (grid.shape[1] > 5 and len(options.columns) != 3):
        return False
    names = unique_names(grid.header, grid.shape[1], [])
    listed_columns = _listed_columns(grid, names, options)
    if len(listed_columns) < 3:
        return False
    row, column, value, *rest = _value_third(listed_columns, names, options)
    if named_role(names[row]) == named_role(names[column]) == "ID" and len(rest) <= 1:
        return True
    if any(named_role(names[j]) != "date" for j in rest) and (grid.header is not None or len(rest) > 1):
        return False
    text = grid.text([row, column])
    if not all(cell.isdigit() or is_word(cell) for j in text for cell in text[j].labels[:1000]):
        return False
    repeating = [len(coded.labels) < len(coded.codes) for coded in text.values()]
    if all(is_word(coded.labels[0]) for coded in text.values()):
        return True
    if _VALUE_NAME.fullmatch(names[value]):
        return repeating[0] or is_word(text[column].labels[0])
    if not all(repeating) or _first_repeat(text[row], text[column]) is not None:
        return False
    # Only the shape speaks for a list now, and a list has no reason to hold gaps.
    return not any(map(is_missing, grid.text([value])[value].labels))


def ratings_from_grid(grid: Grid, options: ReadOptions) -> Ratings:
    _refuse_table_flags(options)
    names = unique_names(grid.header, grid.shape[1], grid.notes)
    row, column, value = _leading(grid, names, options, ("ROW", "COLUMN", "VALUE"))
    values = Columns(grid, names, [value], options).take([value])[:, 0]
    rows, columns = _labels(grid, names, row, column)
    if (repeat := _first_repeat(rows, columns)) is not None:
        first, second = repeat
        pair = f"({quoted(rows.labels[rows.codes[first]])}, {quoted(columns.labels[columns.codes[first]])})"
        raise ValueError(
            f"{grid.name}: the pair {pair} is on both {grid.place(first)} and {grid.place(second)}. "
            "Keep one value for each pair, or use --input table if this is no ratings list."
        )
    seen = ~np.isnan(values)
    if not seen.any():
        raise ValueError(
            f"{grid.name} has no values in {quoted(names[value])}. Name the columns with --columns."
        )
    if not seen.all():
        where = grid.place(int(np.argmin(seen)))
        grid.notes.append(
            f"Skipped {counted(int((~seen).sum()), 'row')} without a value, starting with {where}."
        )
    return Ratings(
        rows.codes[seen],
        columns.codes[seen],
        values[seen],
        rows.labels,
        columns.labels,
        () if grid.header is None else (names[row], names[column]),
        tuple(grid.notes),
    )


def ratings_from_sparse(block: CellBlock, options: ReadOptions) -> Ratings:
    """Each stored entry, zeros included, is a rating. Labels count from 1, as in Matrix Market."""
    if options.log or options.columns or options.exclude or options.na:
        raise ValueError(f"{block.name} is sparse: leave out --log, --columns, --exclude and --na.")
    entries = block.values.T if options.transpose else block.values
    rows, columns = (
        Coded(codes.astype(np.intp), np.arange(1, size + 1).astype(str).astype(object))
        for codes, size in zip((entries.row, entries.col), entries.shape, strict=True)
    )
    repeat = _first_repeat(rows, columns)
    for k in repeat or np.flatnonzero(~np.isfinite(entries.data)):
        problem = "is listed twice" if repeat else "is not a finite number"
        raise ValueError(
            f"{block.name}: row {entries.row[k] + 1}, column {entries.col[k] + 1} {problem}. Remove it."
        )
    return Ratings(rows.codes, columns.codes, entries.data.astype(float), rows.labels, columns.labels)


def pairs_from_grid(grid: Grid, options: ReadOptions, label_names: Sequence[str]) -> Pairs:
    _refuse_table_flags(options)
    names = unique_names(grid.header, grid.shape[1], grid.notes)
    if grid.header is not None and not options.columns and set(label_names) <= set(names):
        options = dataclasses.replace(options, columns=tuple(label_names))
    rows, columns = _labels(grid, names, *_leading(grid, names, options, ("ROW", "COLUMN")))
    return Pairs(rows.cells(), columns.cells(), tuple(grid.notes))


def _refuse_table_flags(options: ReadOptions) -> None:
    if options.transpose or options.log:
        raise ValueError("--transpose and --log are for tables, not for a list. Leave them out.")


def _listed_columns(grid: Grid, names: list[str], options: ReadOptions) -> list[int]:
    """The chosen columns, without the row numbers that R and pandas write first."""
    chosen = chosen_columns(grid.name, names, options)
    numbered = grid.header is not None and (not grid.header[0] or named_role(grid.header[0]) == "row names")
    return chosen[1:] if numbered and chosen[0] == 0 and not options.columns else chosen


def _value_third(chosen: list[int], names: list[str], options: ReadOptions) -> list[int]:
    """A column called "rating" is the value wherever it stands, unless --columns gives the order."""
    valued = [j for j in chosen if _VALUE_NAME.fullmatch(names[j])]
    if options.columns or len(valued) != 1:
        return chosen
    others = [j for j in chosen if j not in valued]
    return others[:2] + valued + others[2:]


def _leading(grid: Grid, names: list[str], options: ReadOptions, needed: tuple[str, ...]) -> list[int]:
    chosen = _listed_columns(grid, names, options)
    if len(chosen) < len(needed):
        raise ValueError(
            f"{grid.name} needs {len(needed)} columns ({', '.join(needed).lower()}) but has "
            f"{listed([names[j] for j in chosen])}. Add the rest, or check --delimiter."
        )
    used = _value_third(chosen, names, options)[: len(needed)]
    if not options.columns:
        roles = ", ".join(
            f"{quoted(names[j])} as the {role.lower()}" for j, role in zip(used, needed, strict=True)
        )
        unused = [name for j, name in enumerate(names) if j not in used]
        grid.notes.append(f"Read a list with {roles}." + (f" Set aside {listed(unused)}." if unused else ""))
    return used


def _labels(grid: Grid, names: list[str], row: int, column: int) -> tuple[Coded, Coded]:
    """Labels stay text: 007 is not 7, and NA may be Namibia."""
    text = grid.text(sorted([row, column]))
    for j, coded in text.items():
        for code in np.flatnonzero(coded.labels == ""):
            where = grid.place(int(np.argmax(coded.codes == code)))
            raise ValueError(
                f"{grid.name}, {where}, column {quoted(names[j])}: the label is empty. "
                "Fill it in or delete the row."
            )
    return _without_point_zero(text[row]), _without_point_zero(text[column])


def _without_point_zero(coded: Coded) -> Coded:
    """IDs that passed through a floating-point column come out as 12.0, and must still match 12."""
    if all(re.fullmatch(r"\d+\.0", label) for label in coded.labels):
        return coded._replace(labels=np.array([label[:-2] for label in coded.labels], dtype=object))
    return coded


def _first_repeat(rows: Coded, columns: Coded) -> tuple[int, int] | None:
    keys: Array = rows.codes.astype(np.int64) * len(columns.labels) + columns.codes
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return None
    first, second = np.flatnonzero(keys == repeated[0])[:2]
    return int(first), int(second)
