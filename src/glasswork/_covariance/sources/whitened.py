"""A source in the basis that gives each category uncorrelated columns of variance one."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from .padded import PaddedSource
from .source import Source, check_room

# Contrasts start with a variance of one. A direction with less than this is a level that the rows lack.
_ABSENT = 1e-8


class WhitenedSource(Source):
    """T S T', where the block-diagonal `transform` T leaves numbers as they are.

    An absent direction gets a variance of one and no correlations. `ranks` counts each variable's other directions.
    The categories' `columns` have their `rows` in memory, and the rest is read from `inner`.
    """

    def __init__(self, inner: Source) -> None:
        assert inner.blocks is not None
        blocks, p = inner.blocks, inner.p
        self.inner = inner
        is_category = np.repeat(blocks.is_category, blocks.sizes)
        self.columns = np.flatnonzero(is_category)
        self._places = np.where(is_category, np.cumsum(is_category) - 1, -1)
        check_room(3 * len(self.columns) * p, f"Holding the {len(self.columns):,} columns of the categories")
        rows = inner.block(self.columns, np.arange(p))
        present, roots = np.ones(p, bool), []
        self.logdet = 0.0  # Of the categories' own blocks of S.
        groups = blocks.by_size(blocks.is_category)
        for own in groups:
            values, vectors = np.linalg.eigh(rows[self._places[own][:, :, None], own[:, None, :]])
            present[own] = values > _ABSENT
            values[~present[own]] = 1.0
            roots.append(vectors.transpose(0, 2, 1) / np.sqrt(values)[:, :, None])
            self.logdet += float(np.log(values).sum())
        self.transform = block_diagonal(groups, roots, np.ones(p))
        self.ranks = np.add.reduceat(present.astype(np.int64), blocks.starts[:-1])
        self.rows = np.ascontiguousarray(
            self.transform[self.columns][:, self.columns] @ rows @ self.transform.T
        )
        self.rows[~present[self.columns]] = self.rows[:, ~present] = 0.0
        among = self.rows[:, self.columns]
        self.rows[:, self.columns] = 0.5 * (among + among.T)
        for own in groups:
            self.rows[self._places[own][:, :, None], own[:, None, :]] = np.eye(own.shape[1])
        super().__init__(np.where(is_category, 1.0, inner.variances), inner.n, inner.names)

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
        values = np.where(down >= 0, self.rows[down, columns], self.rows[across, rows])
        if len(numbers := np.flatnonzero((down < 0) & (across < 0))):
            values[numbers] = self.inner.entries(rows[numbers], columns[numbers])
        return values

    def subset(self, index: Array) -> Source:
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
