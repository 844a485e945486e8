"""From the graphs of many resamples to frequencies, intervals and stability."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..._base.types import Array
from ..._solving.results.edge_tables import have_signs, upper_entries
from ..._solving.results.fit import GraphFit
from ..._solving.results.nodes import are_bridges

CENTRALITIES = ("strength", "expected_influence")
_CHUNK_CELLS = 1 << 22  # 32 MB of the table of edges by graphs is held in full at a time.


class Graph(NamedTuple):
    """What is kept of a fit: its edges, each as row * p + column, and their partial correlations."""

    keys: Array
    partials: Array
    alpha: float
    converged: bool
    at_edge: bool = False  # Of the grid on which its alpha was chosen.
    is_category: Array | None = None
    by_column: "Graph | None" = None  # For comparing edges level by level.

    def centralities(self, p: int, sides: Array | None = None) -> Array:
        """Each node's sum of absolute, then of signed, partial correlations; with `sides`, then its bridge strength."""
        first, second = np.divmod(self.keys, p)
        weights = [np.abs(self.partials), self.partials * have_signs(self.is_category, first, second)]
        if sides is not None:
            weights.append(weights[0] * are_bridges(sides[first], sides[second]))
        ends = np.concatenate([first, second])
        return np.array([np.bincount(ends, np.tile(one, 2), p) for one in weights], np.float64)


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


def without_bias(original: Graph, graphs: list[Graph], p: int) -> list[Graph]:
    """Chance adds to the square of a size without a sign: once in the estimate, and as much again in each resample."""
    if original.is_category is None:
        return graphs
    keys, parts = by_edge([original, *graphs])
    bias = np.concatenate(
        [(np.median(sizes[:, 1:], axis=1) ** 2 - sizes[:, 0] ** 2) * (sizes[:, 0] != 0) for _, sizes in parts]
        or [[]]
    )
    bias = np.maximum(bias, 0) * ~have_signs(original.is_category, *np.divmod(keys, p))
    squares = (
        np.maximum(graph.partials**2 - 2 * bias[np.searchsorted(keys, graph.keys)], 0) for graph in graphs
    )
    return [
        graph._replace(partials=np.copysign(np.sqrt(own), graph.partials))
        for graph, own in zip(graphs, squares, strict=True)
    ]


def summarise_edges(
    original: Graph, graphs: list[Graph], attenuation: Array, confidence: float
) -> dict[str, Array]:
    """For each pair that is an edge anywhere. A resample that lacks it counts as zero.

    Every resample shares each variable's `attenuation`, so the intervals reach as much further from zero.
    """
    p = len(attenuation)
    keys, parts = by_edge([original, *graphs])
    counts = np.bincount(
        np.searchsorted(keys, np.concatenate([graph.keys for graph in graphs])), minlength=len(keys)
    )
    columns = np.empty((5, len(keys)))
    for part, values in parts:
        drawn = values[:, 1:]
        figures = (
            values[:, 0],
            counts[part] / len(graphs),
            drawn.mean(axis=1),
            *_interval(drawn.T, confidence),
        )
        columns[:, part] = figures
    further = (columns[3:] / (attenuation[keys // p] * attenuation[keys % p])).clip(-1, 1)
    columns[3:] = np.minimum(columns[3], further[0]), np.maximum(columns[4], further[1])
    names = "partial_correlation", "inclusion", "mean", "lower", "upper"
    return {"row": keys // p, "column": keys % p} | dict(zip(names, columns, strict=True))


def summarise_nodes(
    original: Graph, graphs: list[Graph], p: int, confidence: float, sides: Array | None
) -> dict[str, Array]:
    values = np.array([graph.centralities(p, sides) for graph in (original, *graphs)])
    lower, upper = _interval(values[1:], confidence)
    ends = {"": values[0], "_lower": lower, "_upper": upper}
    names = CENTRALITIES if sides is None else (*CENTRALITIES, "bridge_strength")
    return {name + end: column[i] for i, name in enumerate(names) for end, column in ends.items()}


def summarise_dropping(original: Graph, graphs: dict[float, list[Graph]], p: int) -> dict[str, Array]:
    """For each subsample, the share of rows dropped and its centralities' correlation with the original's."""
    reference = _unit(original.centralities(p))
    pairs = [(share, graph) for share, group in graphs.items() for graph in group]
    agreement = np.array([(_unit(graph.centralities(p)) * reference).sum(axis=1) for _, graph in pairs])
    columns = dict(zip(CENTRALITIES, agreement.reshape(-1, 2).T.clip(-1, 1), strict=True))
    return {"dropped": np.array([share for share, _ in pairs])} | columns


def _interval(values: Array, confidence: float) -> Array:
    return np.quantile(values, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)


def _unit(rows: Array) -> Array:
    """Centred, of length one. Nodes that are all alike have no ranking, and correlate with nothing."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    return np.divide(centred, lengths, out=np.zeros_like(centred), where=lengths > 1e-12)
