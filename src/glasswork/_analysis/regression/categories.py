"""Predictors in words, as a column of zeros and ones for each category."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ..._base.arrays import is_sparse
from ..._base.phrases import listed, quoted
from ..._base.telling import note
from ..._base.types import Array, Rectangle
from ..._io.reading.cells.numbers import is_missing, loose_number
from ..._preparing.category import Category, respelled

Categories = Mapping[str, Sequence[str]]  # By column, the commonest first. A gap is the category "".


def levels_of(category: Category) -> list[str]:
    counts = pd.Series(category.cells()).fillna("").value_counts().sort_index()
    return list(counts.sort_values(ascending=False, kind="stable").index)


def indicators_of(categories: Categories) -> dict[str, tuple[str, str]]:
    """By each indicator's name, its column and its category. Of two categories, the rarer says all."""
    return {
        f"{name}={category or '(missing)'}": (name, category)
        for name, own in categories.items()
        for category in own[len(own) <= 2 :]
    }


def with_indicators(numbers: Rectangle, columns: Mapping[str, Array], categories: Categories) -> Rectangle:
    """They follow the numbers, and are gaps where a category is unknown or its column lacking."""
    if not (indicators := indicators_of(categories)):
        return numbers
    places = {name: np.full(numbers.shape[0], -1) for name in categories}
    places |= {name: _places(name, cells, categories[name]) for name, cells in columns.items()}
    indicating = np.column_stack(
        [
            np.where(places[name] < 0, np.nan, places[name] == categories[name].index(category))
            for name, category in indicators.values()
        ]
    )
    if is_sparse(numbers):
        return sparse.csr_array(sparse.hstack([numbers, indicating]))
    return np.hstack([numbers, indicating])


def _places(name: str, cells: Array, known: Sequence[str]) -> Array:
    """Among the known categories, in any spelling, or else -1. "None" is a gap, unless it is one of them."""
    codes, labels = pd.factorize(pd.Series(cells, dtype=object).fillna(""))
    by_number = {number: own for own in known if (number := loose_number(own)) is not None}
    spellings = [
        own if own in known else "" if is_missing(own) else by_number.get(loose_number(own), own)  # type: ignore[arg-type]
        for own in respelled(labels, known)
    ]
    if new := [own for own in spellings if own and own not in known]:
        note(
            f"The fit never saw {listed(new)} under {quoted(name)}, so such cells count as gaps.", kind="gaps"
        )
    return np.asarray(pd.Index(known).get_indexer(spellings)[codes])
