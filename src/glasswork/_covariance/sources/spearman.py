"""Spearman's correlation, transformed to estimate that of the underlying Gaussians."""

from collections.abc import Iterator

import numpy as np

from ..._base.types import Array
from .source import Source
from .standardising import set_variances


def sine_of_spearman(rho: Array) -> Array:
    return 2 * np.sin(np.pi / 6 * rho)


class SpearmanSource(Source):
    """2 sin(pi rho / 6) for the entries rho of a lazy correlation of ranks."""

    def __init__(self, ranks: Source) -> None:
        super().__init__(ranks.variances, ranks.n, ranks.names)
        self._ranks = ranks

    def block(self, rows: Array, columns: Array) -> Array:
        block = sine_of_spearman(self._ranks.block(rows, columns))
        set_variances(block, rows, columns, self.variances)
        return block

    def entries(self, rows: Array, columns: Array) -> Array:
        return sine_of_spearman(self._ranks.entries(rows, columns))

    def subset(self, index: Array) -> Source:
        return SpearmanSource(self._ranks.subset(index))

    def content(self) -> Iterator[Array]:
        yield np.frombuffer(b"spearman", np.uint8)
        yield from self._ranks.content()
