"""Giving a table or a list back as it came, with its gaps filled."""

from collections.abc import Collection
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..._base.codes import codes_settled
from ..._base.frames import as_pandas, is_frame
from ..._base.telling import collected
from ..._base.types import Array
from ..._completion.lookup import positions_in
from ..._completion.result import CompletionFit
from ..._intake.gathering import Received
from ..._io.reading import Layout, Ratings
from ..._io.reading.cells.grid import Grid, spelled

FilledTable: TypeAlias = pd.DataFrame | Array


def filled_table(
    fit: CompletionFit, data: object, layout: Layout, received: Received, n_jobs: int | None
) -> FilledTable:
    """Rows of totals come back too, and a table that was transposed is turned back."""
    options, variables = received.options, received.description.variables
    values = np.asarray(received.sheet.values, float)
    with codes_settled():
        filled, gaps = CompletionFit.fill(fit, values, n_jobs=n_jobs), np.isnan(values)
    with collected(pass_on=False):  # Reading it has told of all that.
        grid = layout(replace(options, summaries=())) if options.summaries else received.grid
        unturned = replace(options, transpose=False, rows=(), exclude_rows=(), summaries=())
        raw = layout(unturned) if options.transpose else grid
    rows = np.delete(np.arange(grid.shape[0]), options.summaries)
    is_whole = not (options.transpose or options.long or options.rows or options.exclude_rows)
    table, first = _as_given(data if is_whole else None, grid, variables)
    places, is_worded = np.array(variables) - first, np.isin(variables, list(received.description.codings))
    is_plain = table.dtypes.eq(float).to_numpy()[places] & ~is_worded
    # At once, since they may be very many.
    block = table.iloc[:, places[is_plain]].to_numpy(float, copy=True)
    block[rows] = np.where(gaps[:, is_plain], filled[:, is_plain], block[rows])
    others = np.flatnonzero(gaps.any(axis=0) & ~is_plain)
    parts = [
        _with_fills(table.iloc[:, places[k]], rows, filled[:, k], gaps[:, k], is_worded[k]) for k in others
    ]
    table = _with_columns(table, [*places[is_plain], *places[others]], [pd.DataFrame(block), *parts])
    if options.transpose and (samples := _samples_in(raw, grid)):
        table = _turned_back(table, data, raw, samples, places[gaps.any(axis=0)].tolist())
    return table.to_numpy() if isinstance(raw.keys, range) else table


def filled_list(fit: CompletionFit, data: object, ratings: Ratings, n_jobs: int | None) -> pd.DataFrame:
    """Its blank values are predicted. A row that the fit has not seen goes by its other values in the list."""
    assert ratings.grid is not None
    rows, columns = ratings.row_labels[ratings.rows], ratings.column_labels[ratings.columns]
    filled, gaps = ratings.values.copy(), np.isnan(ratings.values)
    with collected(pass_on=False):
        is_new = positions_in(rows, fit.row_labels, fit.shape[0], "row") < 0
        places = positions_in(columns, fit.column_labels, fit.shape[1], "column")
    filled[gaps] = fit.predict(rows[gaps], columns[gaps])
    if (is_new & ~gaps & (places >= 0)).any():
        with codes_settled():
            entries = rows[is_new], columns[is_new], ratings.values[is_new]
            table = CompletionFit.fill(fit, entries, n_jobs=n_jobs)
        asked = is_new & gaps & (places >= 0)
        filled[asked] = table.to_numpy()[table.index.get_indexer(rows[asked]), places[asked]]
    j = ratings.places[-1]
    is_whole = is_frame(data := as_pandas(data)) and len(data) == len(gaps)
    table, first = _as_given(data if is_whole else None, ratings.grid, [j])
    column = _with_fills(table.iloc[:, j - first], np.arange(len(gaps)), filled, gaps, is_worded=False)
    return _with_columns(table, [j - first], [column])


def _as_given(data: object, grid: Grid, variables: Collection[int]) -> tuple[pd.DataFrame, int]:
    """The user's own data frame, or else the grid's cells; and the grid's position of its first column."""
    if is_frame(data := as_pandas(data)):
        return data, len(grid.index)
    numbers, doubtful = grid.plain_numbers(places := sorted(variables))
    columns = dict(zip(places, np.array(numbers, float).T, strict=True))
    others = sorted({*range(grid.shape[1])} - columns.keys() | {*doubtful})
    for j, (codes, labels) in grid.text(others).items():
        columns[j] = _as_numbers(labels)[codes]
    table = pd.DataFrame({j: columns[j] for j in range(grid.shape[1])})
    return table.set_axis(list(grid.names) if grid.header is None else grid.header, axis=1), 0


def _as_numbers(labels: Array) -> Array:
    """Only if they would be spelled the same again, which 007 would not."""
    cells = np.array([label or None for label in labels], object)
    numbers = np.asarray(pd.to_numeric(cells, errors="coerce"))
    return numbers if list(map(spelled, numbers.tolist())) == labels.tolist() else cells


def _with_fills(column: pd.Series, rows: Array, filled: Array, gaps: Array, is_worded: bool) -> pd.Series:
    """`filled` and `gaps` are for those `rows`. Among answers, a gap gets the nearest that the column has."""
    if (is_worded or column.dtype.kind == "b" or column.dtype == "category") and not gaps.all():
        codes, firsts = np.unique(filled[~gaps], return_index=True)
        sources = np.arange(len(column))
        sources[rows[gaps]] = rows[~gaps][firsts[np.abs(filled[gaps, None] - codes).argmin(axis=1)]]
        return column.take(sources).set_axis(column.index)
    if column.dtype.kind in "iuf":
        cells = column.to_numpy(float, copy=True, na_value=np.nan)
        cells[rows[gaps]] = filled[gaps]
        widened = float if isinstance(column.dtype, np.dtype) else "Float64"
        return pd.Series(cells, column.index, column.dtype if column.dtype.kind == "f" else widened)
    cells = column.to_numpy(object, copy=True)
    cells[rows] = filled
    return pd.Series(cells, column.index).infer_objects()


def _with_columns(
    table: pd.DataFrame, places: list[int], parts: list[pd.DataFrame | pd.Series]
) -> pd.DataFrame:
    """The columns of `parts` take those places. They go by position, since labels may repeat."""
    kept = np.delete(np.arange(table.shape[1]), places)
    pieces = [own.reset_index(drop=True) for own in (table.iloc[:, kept], *parts)]
    joined = pd.concat(pieces, axis=1, ignore_index=True).iloc[:, np.argsort([*kept, *places])]
    return joined.set_axis(table.columns, axis=1).set_axis(table.index)


def _samples_in(raw: Grid, turned: Grid) -> list[int]:
    """The columns that became the rows of `turned`; none if they cannot be told."""
    count, first = turned.shape[0], turned.shape[1] - raw.shape[0]
    if raw.rows_are_variables is False or first not in (0, 1):
        return []
    if raw.header is None or not first:
        return list(range(raw.shape[1]))[-count:] if raw.shape[1] - count in (0, 1) else []
    labels = set(turned.text([0])[0].labels)
    samples = [j for j, title in enumerate(raw.header) if title.strip() in labels and j not in raw.index]
    return samples if len(samples) == count else []


def _turned_back(
    turned: pd.DataFrame, data: object, raw: Grid, samples: list[int], changed: list[int]
) -> pd.DataFrame:
    table, first = _as_given(data, raw, samples)
    rows = np.array(changed, int) - (turned.shape[1] - raw.shape[0])
    columns = {}
    for j, own in zip(samples, turned.iloc[:, changed].to_numpy(), strict=True):
        column = table.iloc[:, j - first]
        if not np.array_equal((cells := column.to_numpy(object, copy=True, na_value=np.nan))[rows], own):
            cells[rows] = own
            columns[j - first] = pd.Series(cells).infer_objects()
    return _with_columns(table, list(columns), list(columns.values()))
