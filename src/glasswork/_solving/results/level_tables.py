"""What an edge with a category means, level by level."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from ..._base.blocks import Blocks, contrasts
from ..._base.types import Array
from .by_level import ByLevel
from .edge_tables import upper_entries

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

# Two categories of 20 levels take 400 rows, so the table of all edges could run to millions.
MOST_EDGES = 1000


def level_table(by_level: ByLevel, first: int, second: int) -> "pd.DataFrame":
    """With a category's levels as rows. The columns are the other's levels, or the number."""
    import pandas as pd

    blocks = by_level.blocks
    if not blocks.levels[first]:
        first, second = second, first
    rows = pd.Index(blocks.levels[first], name=blocks.names[first])
    columns = pd.Index([blocks.names[second]], tupleize_cols=False)
    if blocks.levels[second]:
        columns = pd.Index(blocks.levels[second], name=blocks.names[second])
    return pd.DataFrame(_effects(by_level, first, second), rows, columns)


def long_level_table(by_level: ByLevel, partial: "csr_array") -> "pd.DataFrame":
    """A row for each cell of the strongest edges' tables. The source is always a category."""
    import pandas as pd

    blocks, is_category = by_level.blocks, by_level.blocks.is_category
    rows, columns, sizes = upper_entries(partial)
    edges = np.column_stack([rows, columns])[np.argsort(-sizes, kind="stable")]
    cells: list[tuple[Hashable, Hashable, str, str, float, str]] = []
    for first, second in edges[is_category[edges].any(axis=1)][:MOST_EDGES].tolist():
        if not is_category[first]:
            first, second = second, first
        unit = "share of rows" if is_category[second] else "standard deviations"
        cells += [
            (blocks.names[first], blocks.names[second], own, other, effect, unit)
            for own, row in zip(blocks.levels[first], _effects(by_level, first, second).tolist(), strict=True)
            for other, effect in zip(blocks.levels[second] or [""], row, strict=True)
        ]
    return pd.DataFrame(cells, columns=["source", "target", "source_level", "target_level", "effect", "unit"])


def _effects(by_level: ByLevel, category: int, other: int) -> Array:
    blocks = by_level.blocks
    index = np.r_[blocks.columns(category), blocks.columns(other)]
    pair, k = by_level.precision[index][:, index].toarray(), len(blocks.levels[category]) - 1
    if not blocks.levels[other]:
        # The number's regression on the contrasts, over its residual standard deviation.
        slopes = -pair[:k, k:] / np.sqrt(pair[k, k]) / _units(blocks, category)[:, None]
        return np.asarray(contrasts(np.array(blocks.shares[category])) @ slopes + 0.0)
    # The covariance of the two levels' indicators, given the rest.
    covariance = np.linalg.inv(pair)[:k, k:]
    return np.asarray(_indicators(blocks, category) @ covariance @ _indicators(blocks, other).T + 0.0)


def _indicators(blocks: Blocks, category: int) -> Array:
    """Each level's, less its share, as a combination of the estimate's columns."""
    shares = np.array(blocks.shares[category])
    return np.asarray(shares[:, None] * contrasts(shares) * _units(blocks, category))


def _units(blocks: Blocks, category: int) -> Array:
    if blocks.units is None:
        return np.ones(len(blocks.levels[category]) - 1)
    return blocks.units[blocks.columns(category)]
