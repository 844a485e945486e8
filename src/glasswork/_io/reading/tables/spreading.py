"""Spreading a long table, which has a row for each value, into one with a row for each sample."""

import numpy as np
import pandas as pd

from ...._base.naming import find_columns
from ...._base.phrases import counted, listed, quoted
from ...._covariance.sources.source import check_room
from ..cells.columns import Columns
from ..cells.grid import FrameGrid, Grid, spelled
from ..notes import note_reading
from ..options import LONG, ReadOptions


def spread_if_long(grid: Grid, options: ReadOptions) -> Grid:
    if not options.long:
        return grid
    names = grid.names
    if len(places := find_columns(grid.name, names, options.long, LONG)) < 3:
        raise ValueError(
            LONG + " names three different columns: the sample's, the variable's and the value's, such as "
            "date,symbol,price. The sample may take several."
        )
    *samples, variable, value = places
    parsed = Columns(grid, [*(j for j in samples if j not in grid.dated), value], options)
    columns = {j: grid.stored(j) for j in range(len(names)) if j in places or j not in grid.index or names[j]}
    if not parsed.has_words(value) and value not in grid.codings:
        columns[value] = parsed.take([value])[:, 0]
    for j, cells in grid.text([j for j, stored in columns.items() if stored is None]).items():
        columns[j] = np.array([label or None for label in cells.labels], object)[cells.codes]
    long = pd.DataFrame(columns).set_axis(pd.Index([names[j] for j in columns], tupleize_cols=False), axis=1)
    excluded = {name.strip() for entry in options.exclude for name in (entry, *entry.split(","))}
    wide = _spread(long, [list(columns).index(j) for j in places], excluded)
    result = FrameGrid(grid.name, wide, [spelled(name) for name in wide.columns])
    result.style = grid.style
    result.keys = grid.keys and list(wide.columns)
    # Numbers that only name samples.
    result.unordered = [k for k, j in enumerate(samples) if not parsed.is_text(j)]
    if value in grid.codings:
        first = wide.shape[1] - pd.Series(columns[variable]).nunique()
        result.codings = dict.fromkeys(range(first, wide.shape[1]), grid.codings[value])
    return result


def _spread(frame: pd.DataFrame, places: list[int], excluded: set[str]) -> pd.DataFrame:
    """The sample's columns, any others that have one value for each sample, and then the variables.

    The `excluded` columns stay too, to be found by their names.
    """
    is_placed = frame.iloc[:, places[:-1]].notna().all(axis=1).to_numpy()
    if not is_placed.all():
        lacking = f"{counted(int(np.sum(~is_placed)), 'row')} that name no sample or no variable"
        if not is_placed.any():
            raise ValueError(f"There are only {lacking}. Check " + LONG + ".")
        note_reading(f"Left out {lacking}.")
    frame, numbers = frame[is_placed], np.flatnonzero(is_placed) + 1
    *keys, variable, value = (frame.iloc[:, j].reset_index(drop=True) for j in places)
    samples = pd.MultiIndex.from_arrays(keys).factorize()[0] if len(keys) > 1 else keys[0].factorize()[0]
    variables, names = variable.factorize()
    firsts = np.unique(samples, return_index=True)[1]
    check_room(2 * len(firsts) * len(names), "The spread table")
    rows = np.full((len(firsts), len(names)), -1)
    rows[samples, variables] = np.arange(len(frame))
    if len(repeats := np.flatnonzero(rows[samples, variables] != np.arange(len(frame)))):
        row = repeats[0]
        raise ValueError(
            f"Rows {numbers[row]:,} and {numbers[rows[samples[row], variables[row]]]:,} both hold "
            f"{quoted(variable[row])} for {listed([key[row] for key in keys])}. "
            "Keep one, or put what tells them apart first in " + LONG + "."
        )
    others = [j for j in range(frame.shape[1]) if j not in places]
    codes = {j: frame.iloc[:, j].factorize()[0] for j in others}
    kept = [
        j
        for j in others
        if str(frame.columns[j]) in excluded or (codes[j] == codes[j][firsts][samples]).all()
    ]
    cells = value.to_numpy(float, na_value=np.nan) if value.dtype.kind in "iuf" else value.to_numpy(object)
    wide = pd.DataFrame(np.append(cells, np.nan)[rows], columns=list(names))
    described = frame.iloc[firsts, [*places[:-2], *kept]].reset_index(drop=True)
    if clashes := [name for name in described.columns if name in names]:
        raise ValueError(
            f"{quoted(clashes[0])} names both a column and a variable under {quoted(variable.name)}. Rename one."
        )
    size = f"{counted(len(firsts), 'sample')} of {counted(len(names), 'variable')}"
    note_reading(f"Spread {quoted(value.name)} into {size}.")
    if dropped := [frame.columns[j] for j in others if j not in kept]:
        note_reading(f"Left out {listed(dropped)}, which a sample has several values of.")
    return pd.concat([described, wide], axis=1)
