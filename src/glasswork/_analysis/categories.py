"""Predictors in words, as a column of zeros and ones for each category."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.phrases import listed, quoted
from .._base.telling import note
from .._base.types import Array
from .._io.reading.cells.numbers import is_missing
from .._preparing.category import respelled
from .._preparing.sheet import Sheet

Categories = Mapping[str, Sequence[str]]  # By column, the commonest first. A gap is the category "".


def categories_in(columns: pd.DataFrame) -> Categories:
    if not columns.shape[1]:
        return {}
    categories = {}
    for name, column in columns.fillna("").items():
        counts = column.value_counts().sort_index()
        categories[name] = counts.sort_values(ascending=False, kind="stable").index.tolist()
    note(f"Used {listed(list(categories))} as categories, with a variable of zeros and ones for each value.")
    return categories


def indicators_of(categories: Categories) -> dict[str, tuple[str, str]]:
    """By each indicator's name, its column and its category. Of two categories, the rarer says all."""
    return {
        f"{name}={category or '(missing)'}": (name, category)
        for name, own in categories.items()
        for category in own[len(own) <= 2 :]
    }


def with_indicators(table: Sheet, columns: pd.DataFrame, categories: Categories) -> Sheet:
    """They follow the other variables. A category that is not among those given has NaN in all of its column's."""
    if not (indicators := indicators_of(categories)):
        return table
    if clashes := [name for name in indicators if name in table.names]:
        raise ValueError(f"{quoted(clashes[0])} names both a column and a category. Rename the column.")
    cells = {name: _as_fitted(columns[name], own) for name, own in categories.items()}
    known = {name: pd.Index(cells[name]).isin(own) for name, own in categories.items()}
    for name in (name for name in categories if not known[name].all()):
        new = [cell or "(missing)" for cell in pd.unique(cells[name][~known[name]])]
        note(f"The fit never saw {listed(new)} under {quoted(name)}, so such rows get no prediction.")
    indicating = [
        np.where(known[name], cells[name] == category, np.nan) for name, category in indicators.values()
    ]
    return replace(
        table, values=np.column_stack([table.values, *indicating]), names=(*table.names, *indicators)
    )


def _as_fitted(column: pd.Series, known: Sequence[str]) -> Array:
    """In the fit's spellings. "None" is a gap, unless the fit has such a category."""
    codes, labels = pd.factorize(column.fillna(""))
    spellings = [own if own in known or not is_missing(own) else "" for own in respelled(labels, known)]
    return np.asarray(np.array(spellings, object)[codes])
