"""The penalty with categories: a pair's block of the whitened precision costs its Frobenius norm, times a weight."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._covariance.sources.whitened import WhitenedSource
from .penalty import Penalty

# A normal deviate passes this one time in a thousand, which is about where an edge begins to be believed.
_FAIR_AT = 3.3


def excess_root(freedom: Array) -> Array:
    """How much further out the root of a chi-square has its tail than with one degree of freedom."""
    return np.asarray(np.sqrt(np.maximum(freedom, 1)) - 1)


def size_weights(freedom: Array) -> Array:
    """With these, an unrelated pair of any size has the same small chance of passing the penalty as two numbers."""
    return 1 + excess_root(freedom) / _FAIR_AT


def radii(source: WhitenedSource, penalty: Penalty, rows: Array, columns: Array) -> Array:
    """What the norm costs for those pairs of variables, which broadcast; infinite for forced zeros."""
    rows, columns = np.broadcast_arrays(rows, columns)
    weights = size_weights(source.ranks[rows] * source.ranks[columns])
    return np.asarray(weights * penalty.between(rows.flatten(), columns.flatten()).reshape(rows.shape))


def on_own_columns(source: WhitenedSource, penalty: Penalty) -> Array:
    """What the penalty on the diagonal adds to each column's variance."""
    blocks = source.inner_blocks
    return np.asarray(penalty.on_diagonal(len(blocks.names))[blocks.owners] * source.level_variances)


def without_held(source: WhitenedSource, penalty: Penalty) -> Penalty:
    """The penalty by column, under which no pair with a held variable is joined."""
    owners = source.inner_blocks.owners
    penalty = penalty.subset(owners)
    weights = np.ones(source.p) if penalty.weights is None else penalty.weights
    weights[source.columns] = weights[..., source.columns] = np.inf
    return replace(penalty, weights=weights)


def joining_levels(source: WhitenedSource, penalty: Penalty) -> Array:
    """For each held variable and each variable, the level of the penalty under which they are sure to be connected."""
    blocks, held = source.inner_blocks, np.flatnonzero(source.held)
    squares = np.add.reduceat(source.rows**2, np.searchsorted(source.columns, blocks.starts[held]))
    norms = np.sqrt(np.add.reduceat(squares, blocks.starts[:-1], axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(norms / radii(source, penalty.at(1.0), held[:, None], np.arange(len(blocks.names))))


def paid_by_norm(source: WhitenedSource, penalty: Penalty, whitened_precision: csr_array) -> float:
    entries, owners = whitened_precision.tocoo(), source.inner_blocks.owners
    first, second, count = owners[entries.row], owners[entries.col], len(source.held)
    apart = first != second
    keys, pair_of = np.unique((first * count + second)[apart], return_inverse=True)
    norms = np.sqrt(np.bincount(pair_of, entries.data[apart] ** 2))
    own = on_own_columns(source, penalty) @ whitened_precision.diagonal()
    return float(radii(source, penalty, *np.divmod(keys, count)) @ norms + own)
