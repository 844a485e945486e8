"""Groups of variables that are joined more strongly to one another than to the rest.

The Leiden algorithm (Traag, Waltman and van Eck 2019) maximises the modularity of the edges' sizes. Signs are
ignored, since reversing a variable flips them and changes nothing else.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base.types import Array, Names
from .edge_tables import symmetric, upper_entries

# Work is counted in edges visited by one run, so that a large graph gets few runs. It needs few: they differ little.
_MOST_STARTS, _WORK_FOR_STARTS = 10, 50_000
_MOST_REPEATS, _WORK_FOR_REPEATS = 20, 100_000
_MOST_SWAP_ROUNDS = 10
_DEVIATIONS, _LEAST_EXCESS = 2.5, 0.05
JITTER, LEAST_STEADINESS = 0.5, 0.8


class Communities(NamedTuple):
    """labels: 0 is the largest. Unless `found`, they are the connected components.

    modularity: of the best division, whether or not it was kept.
    by_chance: its mean on graphs with the same degrees and weights, joined at random.
    found: whether the division stands clear of those.
    """

    labels: Array
    modularity: float
    by_chance: float
    found: bool

    @property
    def n_joined(self) -> int:
        """How many have more than one variable."""
        return int(np.sum(np.bincount(self.labels) > 1))


def find_communities(weights: sparse.csr_array, names: Names) -> Communities:
    """Of a symmetric matrix with an empty diagonal. The order of named variables makes no difference."""
    if not weights.nnz:
        return Communities(ranked(np.arange(len(names)), names), 0.0, 0.0, False)
    joined, sizes = _joined(weights, names)
    modularity, division = _leiden(sizes)
    # Random graphs divide well too, above all sparse ones (Guimerà, Sales-Pardo and Amaral 2004).
    generator = np.random.default_rng(0)
    chance = np.array([_leiden(_rewired(sizes, generator))[0] for _ in range(_repeats(sizes))])
    found = bool(modularity - chance.mean() > max(_DEVIATIONS * chance.std(), _LEAST_EXCESS))
    if found:
        labels = len(joined) + np.arange(len(names))
        labels[joined] = division
    else:
        labels = sparse.csgraph.connected_components(weights, directed=False)[1]
    return Communities(ranked(labels, names), modularity, float(chance.mean()), found)


def steadiness(weights: sparse.csr_array, names: Names, communities: Communities) -> float:
    """The mean adjusted Rand index with the communities found once each edge's size is changed at random.

    A lattice divides far better than a random graph, but in many ways, of which this finds different ones.
    """
    (joined, sizes), generator, scores = _joined(weights, names), np.random.default_rng(0), []
    upper = sparse.triu(sizes, format="csr")
    for _ in range(_repeats(sizes)):
        changed = upper.copy()
        changed.data *= generator.uniform(1 - JITTER, 1 + JITTER, upper.nnz)
        scores.append(adjusted_rand_index(communities.labels[joined], _leiden(changed + changed.T)[1]))
    return float(np.mean(scores))


def adjusted_rand_index(first: Array, second: Array) -> float:
    """Hubert and Arabie's (1985), of two labellings from 0. Importing scikit-learn's takes a second."""

    def pairs_together(labels: Array) -> float:
        sizes = np.unique(labels, return_counts=True)[1]
        return float(sizes @ (sizes - 1.0))

    in_both = pairs_together(first.astype(np.int64) * (second.max() + 1) + second)
    in_each = pairs_together(first), pairs_together(second)
    by_chance = in_each[0] * in_each[1] / max(len(first) * (len(first) - 1), 1)
    most = sum(in_each) / 2
    return 1.0 if most == by_chance else (in_both - by_chance) / (most - by_chance)


def alphabetical(names: Names) -> Array:
    """The variables in an order that does not depend on that of the columns."""
    if isinstance(names, range):
        return np.arange(len(names))
    texts = list(map(str, names))
    return np.array(sorted(range(len(names)), key=texts.__getitem__), int)


def ranked(labels: Array, names: Names) -> Array:
    """Renumbered by size, with 0 for the largest. Of two equals, the one with the first name comes first."""
    order = alphabetical(names)
    _, first, place, counts = np.unique(
        labels[order], return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -counts)))[place][np.argsort(order)]


def _joined(weights: sparse.csr_array, names: Names) -> tuple[Array, sparse.csr_array]:
    """The variables that have an edge, by name, and the sizes of the edges among them."""
    order = alphabetical(names)
    joined = order[np.diff(weights.indptr)[order] > 0]
    return joined, abs(weights[joined][:, joined]).sorted_indices()


def _starts(sizes: sparse.csr_array) -> int:
    return int(np.clip(2 * _WORK_FOR_STARTS // sizes.nnz, 1, _MOST_STARTS))


def _repeats(sizes: sparse.csr_array) -> int:
    return int(np.clip(2 * _WORK_FOR_REPEATS // (_starts(sizes) * sizes.nnz), 1, _MOST_REPEATS))


def _leiden(sizes: sparse.csr_array) -> tuple[float, Array]:
    from graspologic_native import leiden_csr

    p = sizes.shape[0]
    parts = sizes.indptr.astype(np.int64), sizes.indices.astype(np.int32), sizes.data / sizes.data.mean()
    modularity, community_of = leiden_csr(*parts, p, iterations=2, seed=0, trials=_starts(sizes))
    return modularity, np.fromiter(map(community_of.__getitem__, range(p)), int, p)


def _rewired(sizes: sparse.csr_array, generator: np.random.Generator) -> sparse.csr_array:
    """Pairs of edges swap ends, unless that makes a loop or repeats an edge. The weights are dealt out afresh."""
    rows, columns, values = upper_entries(sizes)
    p, half = sizes.shape[0], len(values) // 2
    ends = np.column_stack([rows, columns]).astype(np.int64)
    for _ in range(_MOST_SWAP_ROUNDS):
        ends = generator.permuted(ends[generator.permutation(len(ends))], axis=1)
        proposed = ends[: 2 * half].copy()
        proposed[:, 1] = np.roll(proposed[:, 1], half)
        first, second = np.concatenate([proposed, ends]).T
        keys = np.minimum(first, second) * p + np.maximum(first, second)
        _, place, counts = np.unique(keys, return_inverse=True, return_counts=True)
        allowed = ((counts[place] == 1) & (first != second))[: 2 * half]
        swapped = np.flatnonzero(allowed & np.roll(allowed, half))
        ends[swapped] = proposed[swapped]
        if len(swapped) > 0.99 * len(ends):
            break
    return symmetric(ends[:, 0], ends[:, 1], generator.permutation(values), p)
