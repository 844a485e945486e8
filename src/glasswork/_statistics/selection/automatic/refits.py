"""A graph without its penalty: each variable refitted to its own neighbours by least squares.

This is the pseudo-likelihood's refit. It needs no iteration and only the entries of S among neighbours, so its
cost follows the edges and not the size of a component.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...._base.arrays import read_only
from ...._base.types import Array
from ...._covariance.evidence.chi_square import chi_square
from ...._covariance.evidence.pairs import Evidence
from ...._covariance.sources.dense import DenseSource
from ...._covariance.sources.source import Source
from ...._kernels.compilation import kernel
from ...._runtime.parallel import check_cancelled
from ...._solving.problem.norms import excess_root

# A lazy source is read for this many variables at a time, if they have no more than so many neighbours.
_BATCH, _WIDEST_READ = 64, 1024
# Keeps duplicate columns apart. It grows until a block of an indefinite S can be swept.
_RIDGE = 1e-9


class NeighbourLists(NamedTuple):
    """A graph by rows, diagonal included, and `Evidence.of_pairs` for each entry."""

    starts: Array
    columns: Array
    evidence: Array


class Refit(NamedTuple):
    """How much deviance the edges explain, and each one's chi-square given its ends' other neighbours."""

    gain: float
    statistics: Array


def refit_of(evidence: Evidence, graph: csr_array) -> Refit:
    """`graph` is a symmetric CSR matrix of the variables with its diagonal stored, such as a precision.

    An edge of several degrees of freedom gets the chi-square of one that is as rare.
    """
    rows = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    columns = graph.indices.astype(np.int64)
    if (blocks := evidence.source.blocks) is None:
        gain, statistics = _refitted(evidence, evidence.scored, graph)
    else:
        # A category's columns are refitted in turn, each also to those before it, so that their gains add up.
        owners = blocks.owners
        place = csr_array((np.arange(1, graph.nnz + 1), graph.indices, graph.indptr))[owners][
            :, owners
        ].tocoo()
        kept = (owners[place.row] != owners[place.col]) | (place.col <= place.row)
        lists = csr_array((place.data[kept], (place.row[kept], place.col[kept])))
        gain, parts = _refitted(evidence, evidence.whitened, lists)
        roots = np.sqrt(np.bincount(lists.data - 1, parts))
        statistics = np.maximum(roots - excess_root(blocks.sizes[rows] * blocks.sizes[columns]), 0) ** 2
    upper, lower = (np.flatnonzero(side) for side in (rows < columns, rows > columns))
    ends = statistics[upper[np.lexsort((columns[upper], rows[upper]))]]
    return Refit(gain, np.maximum(ends, statistics[lower[np.lexsort((rows[lower], columns[lower]))]]))


def _refitted(evidence: Evidence, source: Source, graph: csr_array) -> tuple[float, Array]:
    """The gain of each column's regression on the others in its row of the graph, and each entry's chi-square."""
    columns = graph.indices.astype(np.int64)
    rows = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    entries = NeighbourLists(graph.indptr.astype(np.int64), columns, evidence.of_pairs(rows, columns))
    gain, statistics = 0.0, np.zeros(len(columns))
    for nodes, matrix, place in _readings(source, graph):
        check_cancelled()
        gain += refit_nodes(matrix, place, nodes, entries, evidence.noise, evidence.overlap, statistics)
    return gain, statistics


def _readings(source: Source, graph: csr_array) -> Iterator[tuple[Array, Array, Array]]:
    """Variables, a matrix that covers their neighbours, and each variable's place in it."""
    joined, place = np.diff(graph.indptr) > 1, np.arange(source.p)
    if isinstance(source, DenseSource):
        yield np.flatnonzero(joined), source.matrix, place
        return
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    order = reverse_cuthill_mckee(graph, symmetric_mode=True).astype(np.int64)
    order = order[joined[order]]
    batches = [order[first : first + _BATCH] for first in range(0, len(order), _BATCH)]
    while batches:
        nodes = batches.pop()
        near = np.unique(
            np.concatenate([graph.indices[graph.indptr[i] : graph.indptr[i + 1]] for i in nodes])
        )
        if len(near) > _WIDEST_READ and len(nodes) > 1:
            batches += np.array_split(nodes, 2)
            continue
        matrix, place[near] = source.square(near)
        yield nodes, read_only(np.ascontiguousarray(matrix, np.float64)), place


@kernel
def refit_nodes(
    S: Array,
    place: Array,
    nodes: Array,
    entries: NeighbourLists,
    noise: Array,
    overlap: Array,
    statistics: Array,
) -> float:
    """Fill in the nodes' statistics. Returns half their regressions' deviance, as each edge is in two."""
    starts, columns, evidence = entries
    total, most = 0.0, 1
    for i in nodes:
        most = max(most, starts[i + 1] - starts[i])
    room, strengths = np.empty(most * most), np.empty(most)
    order, members, noises = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    for i in nodes:
        # Neighbours enter strongest first, an order that stays the same along a path. The node comes last.
        size = starts[i + 1] - starts[i]
        for k in range(size):
            j = columns[starts[i] + k]
            strength = -1.0 if j == i else S[place[i], place[j]] ** 2 / max(S[place[j], place[j]], 1e-300)
            at = k
            while at and strengths[at - 1] < strength:
                strengths[at], order[at], at = strengths[at - 1], order[at - 1], at - 1
            strengths[at], order[at] = strength, starts[i] + k
        for k in range(size):
            members[k], noises[k] = columns[order[k]], noise[columns[order[k]]]
        A, ridge, gain = room[: size * size].reshape(size, size), _RIDGE, -1.0
        while gain < 0 and ridge < 1e9:
            _gather(S, place, members, overlap, ridge, A)
            gain, ridge = _sweep_neighbours(A, noises, evidence, order), max(4 * ridge, 1e-2)
        if gain >= 0:
            _test_each(A, noises, evidence, order, statistics)
            total += gain
    return 0.5 * total


@kernel
def _gather(S: Array, place: Array, members: Array, overlap: Array, ridge: float, R: Array) -> None:
    """The members' correlations. Where two share few rows, theirs leans on what the node implies."""
    last = len(R) - 1
    for a in range(last + 1):
        i = place[members[a]]
        R[a, a] = 1 / math.sqrt(max(S[i, i], 1e-300))
        for b in range(a):
            R[a, b] = R[b, a] = S[i, place[members[b]]] * R[a, a] * R[b, b]
    for a in range(last + 1):
        R[a, a] = 1 + ridge
        for b in range(a if len(overlap) and a < last else 0):
            implied = R[last, a] * R[last, b]
            R[a, b] = R[b, a] = implied + overlap[members[a], members[b]] * (R[a, b] - implied)


@kernel
def _sweep_neighbours(A: Array, noise: Array, evidence: Array, order: Array) -> float:
    """The sum of each neighbour's chi-square given those before it; -1 unless A is positive definite.

    A is left with minus the neighbours' inverse, and in its last row the coefficients and what is unexplained.
    """
    last, gain = len(A) - 1, 0.0
    for k in range(last):
        if not (A[k, k] > 0.1 * _RIDGE and A[last, last] - A[last, k] ** 2 / A[k, k] > 0.1 * _RIDGE):
            return -1.0
        mine, theirs = noise[last], noise[k]
        for m in range(k):
            mine += noise[m] * A[last, m] ** 2
            theirs += noise[m] * A[k, m] ** 2
        inflation = (1 + mine / A[last, last]) * (1 + theirs / A[k, k]) / (1 + noise[last]) / (1 + noise[k])
        gain += chi_square(A[last, k] ** 2 / (A[k, k] * A[last, last]), evidence, order[k], k, inflation)
        pivot = 1 / A[k, k]
        for a in range(last + 1):
            if a != k:
                factor = A[a, k] * pivot
                for b in range(np.uintp(last + 1)):
                    A[a, b] -= factor * A[k, b]
                A[a, k] = factor
        for b in range(last + 1):
            A[k, b] *= pivot
        A[k, k] = -pivot
    return gain


@kernel
def _test_each(A: Array, noise: Array, evidence: Array, order: Array, statistics: Array) -> None:
    """Each neighbour's chi-square given all the others, from the swept A."""
    last = len(A) - 1
    for k in range(last):
        own = -1 / A[k, k]
        without = A[last, last] + A[last, k] ** 2 * own
        mine, theirs = noise[last], 0.0
        for m in range(last):
            mine += noise[m] * (A[last, m] + A[last, k] * own * A[k, m]) ** 2
            theirs += noise[m] * (own * A[k, m]) ** 2
        inflation = (1 + mine / without) * (1 + theirs / own) / (1 + noise[last]) / (1 + noise[k])
        square = 1 - A[last, last] / without
        statistics[order[k]] = chi_square(square, evidence, order[k], last - 1, inflation)
