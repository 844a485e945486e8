"""The table of a graph's variables: where each belongs, and how central it is."""

from collections.abc import Collection, Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import find

from ..._base.matching import by_name, places_of
from ..._base.types import Array, Names
from ..inputs import GroupsLike
from .communities import Communities, find_communities, ranked
from .edge_tables import have_signs, kinds_of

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
    if (is_category := fit._is_category) is not None:
        columns["kind"] = kinds_of(is_category)
    if groups is not None:
        columns["group"] = group_of_each(groups, names)
    shrunken = getattr(fit, "_shrunken", None)
    rows, others, values = find(partial if shrunken is None else shrunken.partial_correlation())
    sizes, signed = np.abs(values), values * have_signs(is_category, rows, others)
    sides = sides_of(columns.get("group"), communities)
    bridges = are_bridges(sides[rows], sides[others])

    def sums(weights: Array) -> Array:
        return np.bincount(rows, weights, len(names)).astype(np.float64)

    columns |= {
        "component": ranked(fit.labels, names) + 1,
        "degree": np.diff(partial.indptr).astype(np.int64),
        "strength": sums(sizes),
        "expected_influence": sums(signed),
        "community": communities.labels + 1,
        "bridge_strength": sums(sizes * bridges),  # Jones, Ma and McNally (2021).
        "bridge_expected_influence": sums(signed * bridges),
    }
    if shrunken is not None:
        is_edge = np.isin(
            rows * np.int64(len(names)) + others, np.ravel_multi_index(partial.nonzero(), partial.shape)
        )
        columns["strength_off_edges"] = sums(sizes * ~is_edge)
    return pd.DataFrame(columns)


def sides_of(groups: list[Hashable] | None, communities: Communities) -> Array:
    """What bridges lead between: the groups, or without them the communities."""
    return communities.labels if groups is None else numbered(groups)


def numbered(groups: list[Hashable]) -> Array:
    """With -1 for no group."""
    import pandas as pd

    return np.asarray(pd.factorize(pd.Series(groups))[0])


def are_bridges(own: Array, other: Array) -> Array:
    return (own != other) & (own >= 0) & (other >= 0)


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
