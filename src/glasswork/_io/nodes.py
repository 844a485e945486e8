"""The node table of a graph."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.types import Array


def ranked_components(labels: Array) -> Array:
    """Components renumbered by size, with 0 for the largest."""
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]


def node_table(fit: Any, groups: Mapping[str, str] | None = None) -> Any:
    """One row for each variable, in the order of the precision matrix."""
    import pandas as pd

    partial = fit.partial_correlation()
    table = pd.DataFrame(
        {
            "name": list(fit.names),
            "component": ranked_components(fit.labels) + 1,
            "degree": np.diff(partial.indptr),
            "strength": abs(partial).sum(axis=1),
            "expected_influence": partial.sum(axis=1),
        }
    )
    if groups is not None:
        table.insert(1, "group", [groups.get(name) for name in fit.names])
    return table
