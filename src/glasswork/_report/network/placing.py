"""One layout for several pictures: making it from their networks, and reading one that is given."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
from scipy import sparse

from ..._base.matching import places_of
from ..._base.types import Array, Names, StrPath
from ..._base.wording import Message, argument
from ..._io.layouts import read_layout
from .layout import ring

if TYPE_CHECKING:
    import pandas as pd

# Each variable's x and y, with y upwards; or "circle".
LayoutLike: TypeAlias = Union["pd.DataFrame", Mapping[Hashable, Sequence[float]], Array, StrPath]
_FLIP = np.array([1.0, -1.0])
_CLOSEST, _FURTHEST = 0.9, 2.0  # How far apart our own layouts put the closer neighbours.


def union_of(matrices: Iterable[sparse.csr_array]) -> sparse.csr_array:
    """Each pair's largest size in any of them."""
    first, *others = map(abs, matrices)
    for other in others:
        first = first.maximum(other)
    return sparse.csr_array(first)


def layout_table(names: Names, shown: Array, positions: Array) -> "pd.DataFrame":
    """Of the `shown` variables, in the order of the columns."""
    import pandas as pd

    index = pd.Index(names, name="name", tupleize_cols=False)[np.sort(shown)]
    return pd.DataFrame(positions[np.argsort(shown)] * _FLIP + 0.0, index, ["x", "y"])


def opened(layout: LayoutLike | None) -> LayoutLike | None:
    """What a file holds, and anything else as it is."""
    return read_layout(layout) if isinstance(layout, str | os.PathLike) and layout != "circle" else layout


def given_positions(layout: LayoutLike | None, names: Names) -> Array | None:
    """A row for each variable, in the units of `layout.py`. It is NaN for one that the layout lacks."""
    if (layout := opened(layout)) is None:
        return None
    if isinstance(layout, str):
        return ring(len(names))
    table = _as_table(layout, names)
    places = np.array([-1 if place is None else place for place in places_of(list(table.index), list(names))])
    positions = np.vstack([table.to_numpy() * _FLIP, [np.nan, np.nan]])[places]
    known = np.isfinite(positions).all(axis=1)
    if not known.any():
        raise ValueError(
            Message(argument("layout") + f" places none of the variables, such as {names[0]!r}.")
        )
    positions[~known] = np.nan
    return positions * _scale(np.unique(positions[known], axis=0))


def _as_table(layout: LayoutLike, names: Names) -> "pd.DataFrame":
    import pandas as pd

    try:
        if isinstance(layout, Mapping):
            table = pd.DataFrame(list(layout.values()), pd.Index(list(layout), tupleize_cols=False))
        elif isinstance(layout, pd.DataFrame):
            table = layout.set_index("name") if "name" in layout else layout
            table = table[["x", "y"]] if {"x", "y"} <= set(table) else table
        else:
            table = pd.DataFrame(np.asarray(layout), pd.Index(names, tupleize_cols=False))
        return table.set_axis(["x", "y"], axis=1).astype(float)
    except (TypeError, ValueError):
        cause = (
            argument("layout") + ' must give each variable an x and a y, as plot.layout does, or be "circle".'
        )
        raise ValueError(Message(cause)) from None


def _scale(points: Array) -> float:
    from scipy.spatial import KDTree

    if len(points) < 2:
        return 1.0
    apart = np.quantile(KDTree(points).query(points, 2)[0][:, 1], 0.25)
    return float(np.clip(apart, _CLOSEST, _FURTHEST) / apart)


def with_the_rest(positions: Array) -> Array:
    """Those that have no place go in rows below the others."""
    lacking = np.isnan(positions[:, 0])
    known = positions[~lacking] if not lacking.all() else np.zeros((1, 2))
    across = max(int(np.ptp(known[:, 0]) / _FURTHEST) + 1, int(lacking.sum() ** 0.5))
    rows, columns = np.divmod(np.arange(lacking.sum()), across)
    placed = positions.copy()
    placed[lacking] = [known[:, 0].min(), known[:, 1].max()] + _FURTHEST * np.column_stack(
        [columns, rows + 1]
    )
    return placed
