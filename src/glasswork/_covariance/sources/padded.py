"""A source with unconnected variables put in among its own."""

from collections.abc import Iterator

import numpy as np

from ..._base.types import Array
from .source import Source


class PaddedSource(Source):
    """The unconnected variables are those whose `place` in `inner` is -1."""

    def __init__(self, inner: Source | None, place: Array, variances: Array, n: int | None) -> None:
        self._inner, self._place = inner, place
        variances = variances.copy()
        if inner is not None:
            variances[place >= 0], n = inner.variances[place[place >= 0]], inner.n
        super().__init__(variances, n, None)

    def block(self, rows: Array, columns: Array) -> Array:
        block = (rows[:, None] == columns) * self.variances[columns]
        down, across = self._place[rows], self._place[columns]
        if self._inner is not None and down.max() >= 0 and across.max() >= 0:
            block[np.ix_(down >= 0, across >= 0)] = self._inner.block(down[down >= 0], across[across >= 0])
        return block

    def entries(self, rows: Array, columns: Array) -> Array:
        down, across, values = self._place[rows], self._place[columns], np.zeros(len(rows))
        if self._inner is not None and len(inside := np.flatnonzero((down | across) >= 0)):
            values[inside] = self._inner.entries(down[inside], across[inside])
        return values

    def subset(self, index: Array) -> Source:
        return PaddedSource(self._inner, self._place[index], self.variances[index], self.n)

    def content(self) -> Iterator[Array]:
        yield from (self._place, self.variances)
        if self._inner is not None:
            yield from self._inner.content()
