"""Spreading a long table, which has a row for each value, into one with a row for each sample."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.naming import find_columns
from .._base.phrases import counted, listed, quoted
from .._covariance.sources.source import check_room

if TYPE_CHECKING:
    import pandas as pd


def long_columns(table: str, names: list[str], asked: Sequence[str]) -> list[int]:
    """The positions of the sample's columns, of the variable's and of the value's."""
    found = find_columns(table, names, asked, "--long")
    if len(found) < 3:
        raise ValueError(
            "--long names three different columns: the sample's, the variable's and the value's, such as "
            "date,symbol,price. The sample may take several."
        )
    return found


def spread(frame: "pd.DataFrame", places: list[int]) -> tuple["pd.DataFrame", list[str]]:
    """The wide table, and notes on it. `places` are from `long_columns`.

    Its first columns are the sample's. Any other that has one value for each sample comes next, and then the variables.
    """
    import pandas as pd

    *keys, variable, value = (frame.iloc[:, j].reset_index(drop=True) for j in places)
    for column in (*keys, variable):
        if column.isna().any():
            raise ValueError(
                f"Row {column.isna().argmax() + 1:,} has nothing under {quoted(column.name)}, so --long cannot "
                "place its value. Fill it in, or delete the row."
            )
    samples = pd.MultiIndex.from_arrays(keys).factorize()[0] if len(keys) > 1 else keys[0].factorize()[0]
    variables, names = variable.factorize()
    firsts = np.unique(samples, return_index=True)[1]
    check_room(2 * len(firsts) * len(names), "The spread table")
    rows = np.full((len(firsts), len(names)), -1)
    rows[samples, variables] = np.arange(len(frame))
    if len(repeats := np.flatnonzero(rows[samples, variables] != np.arange(len(frame)))):
        row = repeats[0]
        raise ValueError(
            f"Rows {row + 1:,} and {rows[samples[row], variables[row]] + 1:,} both hold {quoted(variable[row])} for "
            f"{listed([key[row] for key in keys])}. Keep one, or put what tells them apart first in --long."
        )
    others = [j for j in range(frame.shape[1]) if j not in places]
    codes = {j: frame.iloc[:, j].factorize()[0] for j in others}
    kept = [j for j in others if (codes[j] == codes[j][firsts][samples]).all()]
    cells = value.to_numpy(float, na_value=np.nan) if value.dtype.kind in "iuf" else value.to_numpy(object)
    wide = pd.DataFrame(np.append(cells, np.nan)[rows], columns=list(names))
    described = frame.iloc[firsts, [*places[:-2], *kept]].reset_index(drop=True)
    if clashes := [name for name in described.columns if name in names]:
        raise ValueError(
            f"{quoted(clashes[0])} names both a column and a variable under {quoted(variable.name)}. Rename one."
        )
    notes = [
        f"Spread {quoted(value.name)} into {counted(len(firsts), 'sample')} of {counted(len(names), 'variable')}."
    ]
    if dropped := [frame.columns[j] for j in others if j not in kept]:
        notes.append(f"Left out {listed(dropped)}, which a sample has several values of.")
    return pd.concat([described, wide], axis=1), notes
