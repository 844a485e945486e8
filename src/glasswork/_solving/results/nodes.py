"""The table of a graph's variables: where each belongs, and how central it is."""

from collections.abc import Collection, Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from ..._base.matching import by_name, places_of
from ..._base.types import Array, Names
from ..inputs import GroupsLike
from .communities import Communities, find_communities, ranked
from .edge_tables import kinds_of

if TYPE_CHECKING:
    import pandas as pd


def node_table(
    fit: Any, groups: GroupsLike | None = None, communities: Communities | None = None
) -> "pd.DataFrame":
    """One row for each variable, in the order of the precision matrix. Pass `communities` if they are known."""
    import pandas as pd

    partial, names = fit.partial_correlation(), fit.names
    communities = communities or find_communities(partial, names)
    columns: dict[str, Any] = {"name": pd.Index(names, tupleize_cols=False)}
    influence = partial.sum(axis=1)
    if (is_category := fit._is_category) is not None:
        columns["kind"] = kinds_of(is_category)
        influence = np.where(is_category, 0.0, partial @ ~is_category)
    if groups is not None:
        columns["group"] = group_of_each(groups, names)
    columns |= {
        "component": ranked(fit.labels, names) + 1,
        "degree": np.diff(partial.indptr).astype(np.int64),
        "strength": abs(partial).sum(axis=1),
        "expected_influence": influence,
        "community": communities.labels + 1,
        "bridge_strength": _bridge_strength(partial, sides_of(columns.get("group"), communities)),
    }
    return pd.DataFrame(columns)


def sides_of(groups: list[Hashable] | None, communities: Communities) -> Array:
    """What bridges lead between: each variable's group as a number, or -1 for none; without groups, its community."""
    import pandas as pd

    return communities.labels if groups is None else pd.factorize(pd.Series(groups))[0]


def are_bridges(own: Array, other: Array) -> Array:
    return (own != other) & (own >= 0) & (other >= 0)


def _bridge_strength(partial: csr_array, sides: Array) -> Array:
    """Jones, Ma and McNally (2021)."""
    entries = partial.tocoo()
    bridges = are_bridges(sides[entries.row], sides[entries.col])
    return np.bincount(entries.row[bridges], np.abs(entries.data[bridges]), len(sides)).astype(np.float64)


def group_of_each(groups: GroupsLike, names: Names) -> list[Hashable]:
    """From a mapping or a series, which may leave variables out, or from a list. None stands for no group."""
    import pandas as pd

    if isinstance(groups, pd.Series) and groups.index.equals(pd.RangeIndex(len(names))):
        groups = by_name(names, groups, "groups").tolist()
    elif isinstance(groups, Mapping | pd.Series):
        given = dict(groups.items())
        places, values = places_of(list(given), list(names)), list(given.values())
        if any(place is not None for place in places):
            groups = [None if place is None else values[place] for place in places]
        elif isinstance(groups, pd.Series) and groups.index.dtype.kind in "iu":
            # Some rows of a table, in order.
            groups = groups.tolist()
    unordered = isinstance(groups, Mapping | pd.Series | pd.DataFrame | str | set)
    if unordered or not isinstance(groups, Collection) or len(groups) != len(names):
        raise ValueError(f"groups must map the variables' names to groups, or list all {len(names):,}.")
    return [None if pd.isna(group) is True else group for group in pd.Series(list(groups), dtype=object)]
