"""From the graphs of the observed groups and of their permutations to p-values."""

from typing import NamedTuple

import numpy as np

from ..._base.blocks import Blocks
from ..._base.types import Array
from ..._solving.problem.norms import size_weights
from ..._solving.results.fit import GraphFit
from ..bootstrap.graphs import CENTRALITIES, Graph, by_edge, graph_of

_ROUNDING = 1e-9  # A draw that equals the observed one must count as being as extreme.


class Tests(NamedTuple):
    """Columns of the edge and node tables. Those with a value for each group have a row for each."""

    p_structure: float
    p_strength: float
    edges: dict[str, Array]
    nodes: dict[str, Array]


def with_levels(fit: GraphFit) -> Graph:
    graph = graph_of(fit)
    if fit._by_level is None:
        return graph
    rows, columns, partials = fit._by_level.partials()
    keys = rows * fit._by_column.shape[0] + columns
    return graph._replace(by_column=graph._replace(keys=keys, partials=partials))


def tests_of(
    draws: list[list[Graph]], sizes: list[int], p: int, shared: Graph | None, blocks: Blocks | None
) -> Tests:
    """``draws[0]`` is the observed one. Corrections compare with each draw's largest (Westfall and Young 1993).

    Noise alone adds to a sum of absolute values. Where the draws only approximate each group's noise, strengths are
    tested with the signs that the edges have in the `shared` graph, under which it cancels.
    """
    graphs = [graph for draw in draws for graph in draw]
    shares = np.array(sizes) / sum(sizes)
    keys, parts = by_edge(graphs)
    largest = np.zeros(len(draws))
    own = np.empty(len(keys))
    plain = np.empty(len(keys))
    observed = np.empty((len(keys), len(sizes)))
    by_level = None if blocks is None else _by_level(graphs, keys, blocks, shares)
    for part, values in parts:
        observed[part] = values[:, : len(sizes)]
        if by_level is None:
            spread = _spread(values.reshape(-1, len(draws), len(sizes)), shares)
        else:
            spread = by_level.spreads[part]
        largest = np.maximum(largest, spread.max(axis=0))
        own[part] = spread[:, 0]
        plain[part] = _p_values(spread, spread[:, 0])
    seen = observed.any(axis=1)
    edges = {"row": keys // p, "column": keys % p, "p_value": plain, "p_adjusted": _corrected(largest, own)}
    if by_level is not None:
        edges["distance"] = by_level.distances
    edges = {name: column[seen] for name, column in edges.items()} | {"values": observed[seen].T}

    centralities = np.array([graph.centralities(p) for graph in graphs])
    nodes = {name: centralities[: len(sizes), k].copy() for k, name in enumerate(CENTRALITIES)}
    if shared is not None:
        centralities[:, 0] = [_with_signs_of(shared, graph).centralities(p)[1] for graph in graphs]
    centralities = centralities.reshape(len(draws), len(sizes), -1, p)
    for name, values in zip(CENTRALITIES, centralities.transpose(2, 3, 0, 1), strict=True):
        spread = _spread(values, shares)
        nodes[f"{name}_p_value"] = _p_values(spread, spread[:, 0])
        nodes[f"{name}_p_adjusted"] = _corrected(spread.max(axis=0), spread[:, 0])
    strength = _spread(centralities[None, :, :, 0].sum(axis=3) / 2, shares)
    p_structure = _corrected(largest, largest[:1])[0]
    p_strength = _p_values(strength, strength[:, 0])[0]
    return Tests(float(p_structure), float(p_strength), edges, nodes)


class _LevelDifferences(NamedTuple):
    """For each edge: how far apart the groups are in each draw, and the length of their observed difference."""

    spreads: Array
    distances: Array


def _by_level(graphs: list[Graph], keys: Array, blocks: Blocks, shares: Array) -> _LevelDifferences:
    """Levels can trade their effects and leave a size as it was, so the squared differences of all add up."""
    owners, p, count = blocks.owners, len(blocks.names), len(shares)
    entries, parts = by_edge([graph.by_column for graph in graphs if graph.by_column is not None])
    rows, columns = np.divmod(entries, len(owners))
    edge_of = np.searchsorted(keys, owners[rows] * p + owners[columns])
    squares, distances = np.zeros((len(keys), len(graphs) // count)), np.zeros(len(keys))
    for part, values in parts:
        np.add.at(squares, edge_of[part], _spread(values.reshape(len(values), -1, count), shares) ** 2)
        np.add.at(distances, edge_of[part], np.ptp(values[:, :count], axis=1) ** 2)
    # Otherwise the edges with the most levels would set the bar for all.
    weights = size_weights(blocks.sizes[keys // p] * blocks.sizes[keys % p])
    return _LevelDifferences(np.sqrt(squares) / weights[:, None], np.sqrt(distances))


def _with_signs_of(shared: Graph, graph: Graph) -> Graph:
    """The edges that both have, each positive if it agrees."""
    keys, own, there = np.intersect1d(graph.keys, shared.keys, assume_unique=True, return_indices=True)
    partials = graph.partials[own] * np.sign(shared.partials[there])
    return graph._replace(keys=keys, partials=partials, is_category=None)


def _spread(values: Array, shares: Array) -> Array:
    """How far apart the groups are, for values[item, draw, group]. For two it is a multiple of |difference|.

    A smaller group's network is shrunk differently, so each group is measured from its mean over all the draws.
    """
    values = values - values.mean(axis=1, keepdims=True)
    return np.sqrt((values - (values @ shares)[..., None]) ** 2 @ shares)


def _p_values(spread: Array, observed: Array) -> Array:
    return np.mean(spread >= observed[:, None] - _ROUNDING, axis=1)


def _corrected(largest: Array, observed: Array) -> Array:
    return (len(largest) - np.searchsorted(np.sort(largest), observed - _ROUNDING)) / len(largest)


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
