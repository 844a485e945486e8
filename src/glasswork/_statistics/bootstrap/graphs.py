"""What is kept of each resample's fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..._base.types import Array
from ..._solving.results.edge_tables import have_signs, upper_entries
from ..._solving.results.fit import GraphFit
from ..._solving.results.nodes import are_bridges

CENTRALITIES = ("strength", "expected_influence")
MEASURES = (*CENTRALITIES, "bridge_strength", "bridge_expected_influence")
_CHUNK_CELLS = 1 << 22  # 32 MB of the table of edges by graphs is held in full at a time.


class Graph(NamedTuple):
    """Its edges, each as row * p + column, and their partial correlations."""

    keys: Array
    partials: Array
    alpha: float
    converged: bool
    at_edge: bool = False  # Of the grid on which its alpha was chosen.
    is_category: Array | None = None
    by_column: "Graph | None" = None  # For comparing edges level by level.
    unshrunken: "Graph | None" = None  # For intervals that cover the truth.
    shrunken: "Graph | None" = None  # For the centralities, if they are not its own.

    def centralities(self, p: int, sides: Array | None = None) -> Array:
        """A row for each of `CENTRALITIES`, or with `sides` for each of `MEASURES`."""
        if self.shrunken is not None:
            return self.shrunken.centralities(p, sides)
        first, second = np.divmod(self.keys, p)
        weights = [np.abs(self.partials), self.partials * have_signs(self.is_category, first, second)]
        if sides is not None:
            weights += [one * are_bridges(sides[first], sides[second]) for one in weights]
        ends = np.concatenate([first, second])
        return np.array([np.bincount(ends, np.tile(one, 2), p) for one in weights], np.float64)

    def among(self, keys: Array) -> "Graph":
        kept = np.isin(self.keys, keys)
        return self._replace(keys=self.keys[kept], partials=self.partials[kept])

    def at(self, keys: Array) -> Array:
        """The partial correlations of those pairs, which must be in order."""
        values, own = np.zeros(len(keys)), self.among(keys)
        values[np.searchsorted(keys, own.keys)] = own.partials
        return values


def graph_of(fit: GraphFit) -> Graph:
    rows, columns, values = upper_entries(fit.precision)
    scales = fit.precision.diagonal() ** -0.5
    partials = -values * (scales[rows] * scales[columns])
    alpha = fit.alpha if np.ndim(fit.alpha) == 0 else 1.0
    return Graph(rows * len(scales) + columns, partials, alpha, fit.converged, is_category=fit._is_category)


def by_edge(graphs: list[Graph]) -> tuple[Array, Iterator[tuple[slice, Array]]]:
    """The keys of all the edges, and for one part of them after another a table of their values in each graph."""
    keys, place = np.unique(np.concatenate([graph.keys for graph in graphs]), return_inverse=True)
    starts = np.cumsum([0, *(len(graph.keys) for graph in graphs)])
    partials = np.concatenate([graph.partials for graph in graphs])
    table = scipy.sparse.csc_array((partials, place, starts), shape=(len(keys), len(graphs))).tocsr()
    height = max(1, _CHUNK_CELLS // len(graphs))
    parts = (slice(first, first + height) for first in range(0, len(keys), height))
    return keys, ((part, table[part].toarray()) for part in parts)
