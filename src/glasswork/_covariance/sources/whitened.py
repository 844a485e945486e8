"""A source in the basis that gives each category uncorrelated columns of variance one."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..._base.blocks import contrasts
from ..._base.types import Array
from .dense import DenseSource, holding
from .padded import PaddedSource
from .source import Source, check_room

# Contrasts start with a variance of one. A direction with less than this is a level that the rows lack.
_ABSENT = 1e-8
# Under this size, or with this share of its entries, a sparse matrix is multiplied sooner in full.
_ALWAYS_DENSE, _DENSE_SHARE = 150, 0.1


class WhitenedSource(Source):
    """T S T', where T is the block-diagonal `transform` nearest to the identity that whitens each category.

    An absent direction gets a variance of one and no correlations. `ranks` counts each variable's other directions.
    The variables that T changes are `held`: their `columns` have their `rows` in memory. The rest is read from `inner`.

    With `turned`, each block's basis is also turned so that adding one to the variance of each level's indicator
    adds only to the diagonal, by `level_variances`.
    """

    def __init__(self, inner: Source, *, turned: bool = False) -> None:
        assert inner.blocks is not None
        blocks, p = inner.blocks, inner.p
        is_ready = (blocks.sizes == 1) & (np.abs(inner.variances[blocks.starts[:-1]] - 1) < 1e-12)
        self.held = blocks.is_category & ~is_ready
        is_held = self.held[blocks.owners]
        self.columns = np.flatnonzero(is_held)
        self._places = np.where(is_held, np.cumsum(is_held) - 1, -1)
        check_room(3 * len(self.columns) * p, f"Holding the {len(self.columns):,} columns of the categories")
        if 2 * len(self.columns) > p and not isinstance(inner, DenseSource):  # Its triangle is no more work.
            whole = inner.square(np.arange(p))[0]
            inner = holding(0.5 * (whole + whole.T), inner)
        self.inner, self.inner_blocks = inner, blocks
        rows = inner.block(self.columns, np.arange(p)) if len(self.columns) else np.empty((0, p))
        self.ranks, self.level_variances = blocks.sizes, np.ones(p)
        self.logdet = 0.0  # Of the categories' own blocks of S.
        groups, roots, readings = blocks.by_size(self.held), [], []
        for own in groups:
            values, vectors = np.linalg.eigh(rows[self._places[own][:, :, None], own[:, None, :]])
            present = values > _ABSENT
            values[~present] = 1.0
            self.ranks[blocks.owners[own[:, 0]]] = present.sum(axis=1)
            self.logdet += float(np.log(values).sum())
            scaled = vectors.mT / np.sqrt(values)[:, :, None]
            if turned and own.shape[1] > 1:
                codes = np.array([contrasts(np.array(blocks.shares[j])) for j in blocks.owners[own[:, 0]]])
                levels = (codes - codes.mean(axis=1, keepdims=True)) @ scaled.mT
                self.level_variances[own], vectors = np.linalg.eigh(levels.mT @ levels)
                vectors = vectors.mT
            roots.append(vectors @ scaled)
            readings.append(vectors @ (scaled * present[:, :, None]))
        self.transform = block_diagonal(groups, roots, np.ones(p))
        self.restoring = block_diagonal(groups, list(map(np.linalg.inv, roots)), np.ones(p))  # Its inverse.
        reading = block_diagonal(groups, readings, np.ones(p))
        self.rows = np.ascontiguousarray(reading[self.columns][:, self.columns] @ rows @ reading.T)
        among = self.rows[:, self.columns]
        self.rows[:, self.columns] = 0.5 * (among + among.T)
        for own in groups:
            self.rows[self._places[own][:, :, None], own[:, None, :]] = np.eye(own.shape[1])
        super().__init__(np.where(is_held, 1.0, inner.variances), inner.n, inner.names)

    def block(self, rows: Array, columns: Array) -> Array:
        down, across = self._places[rows], self._places[columns]
        if (down >= 0).all():
            return self.rows[np.ix_(down, columns)]
        block = self.inner.block(rows, columns)
        block[down >= 0] = self.rows[np.ix_(down[down >= 0], columns)]
        block[:, across >= 0] = self.rows[np.ix_(across[across >= 0], rows)].T
        return block

    def entries(self, rows: Array, columns: Array) -> Array:
        down, across = self._places[rows], self._places[columns]
        values = np.empty(len(rows))
        values[down >= 0] = self.rows[down[down >= 0], columns[down >= 0]]
        values[across >= 0] = self.rows[across[across >= 0], rows[across >= 0]]
        if len(numbers := np.flatnonzero((down < 0) & (across < 0))):
            values[numbers] = self.inner.entries(rows[numbers], columns[numbers])
        return values

    def subset(self, index: Array) -> Source:
        if (self._places[index] < 0).all():
            return self.inner.view(index)
        return PaddedSource(self, index, self.variances[index], self.n)

    def content(self) -> Iterator[Array]:
        yield self.rows
        yield from self.inner.content()


def block_diagonal(groups: list[Array], squares: list[Array], diagonal: Array) -> csr_array:
    """With those stacks of `squares` at the columns from `Blocks.by_size`, and the `diagonal` at all others."""
    lengths = np.ones(len(diagonal), np.int64)
    for own in groups:
        lengths[own] = own.shape[1]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    columns, values = np.repeat(np.arange(len(diagonal)), lengths), np.repeat(diagonal, lengths)
    for own, square in zip(groups, squares, strict=True):
        at = starts[own][:, :, None] + np.arange(own.shape[1])
        columns[at], values[at] = own[:, None, :], square
    return csr_array((values, columns, starts), shape=(len(diagonal),) * 2)


def inverse_root(squares: Array) -> Array:
    """Of each matrix in a stack: the symmetric one, which turns the basis least. It drops an absent direction."""
    values, vectors = np.linalg.eigh(squares)
    scales = (values > _ABSENT) / np.sqrt(values.clip(_ABSENT))
    return np.asarray((vectors * scales[..., None, :]) @ vectors.mT)


def congruent(transform: csr_array, matrix: csr_array) -> csr_array:
    """T M T' for a symmetric M, exactly symmetric."""
    is_dense = matrix.shape[0] < _ALWAYS_DENSE or matrix.nnz > _DENSE_SHARE * matrix.shape[0] ** 2
    product = transform @ (transform @ (matrix.toarray() if is_dense else matrix)).T
    return csr_array(0.5 * (product + product.T)).sorted_indices()
