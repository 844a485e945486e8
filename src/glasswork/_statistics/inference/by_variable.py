"""One test for each pair of variables, from the partial correlations of their columns."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.sources.whitened import WhitenedSource
from ..._solving.results.by_level import sizes_of_pairs
from .partials import PartialPairs


class VariablePairs(NamedTuple):
    """As `PartialPairs`, with a size for a pair that has a category, and an F `ratio` on `degrees` and `freedom`.

    `rows` is the `freedom` of a single one of its partial correlations.
    """

    row: Array
    column: Array
    partial: Array
    freedom: Array
    degrees: Array
    ratio: Array
    rows: Array

    def at(self, which: Array) -> "VariablePairs":
        return VariablePairs(*(part[which] for part in self))

    def statistics(self) -> Array:
        """No less than the Gaussian deviate that has the same p-value."""
        return np.asarray(np.sqrt(self.degrees * self.ratio))

    def p_values(self) -> Array:
        from scipy.special import fdtrc

        return np.asarray(fdtrc(self.degrees, self.freedom, self.ratio))

    def intervals(self, confidence: float) -> tuple[Array, Array]:
        """A size's allow for what chance adds to its square."""
        ends = np.arctanh(PartialPairs(self.row, self.column, self.partial, self.rows).intervals(confidence))
        sizes = np.sqrt(np.maximum(np.maximum(ends, 0) ** 2 - (self.degrees - 1) / self.rows, 0))
        lower, upper = np.tanh(np.where(self.degrees > 1, sizes, ends))
        return lower, np.maximum(upper, self.partial)


class ByVariable:
    """The `strips` must hold whole variables, each with uncorrelated residuals."""

    def __init__(self, strips: Iterable[PartialPairs], whitened: WhitenedSource) -> None:
        self._strips = strips
        self._blocks = whitened.inner_blocks
        self._ranks = np.maximum(whitened.ranks, 1)

    def __iter__(self) -> Iterator[VariablePairs]:
        owners = self._blocks.owners
        for strip in self._strips:
            yield self._tested(strip.at(owners[strip.row] != owners[strip.column]))

    def _tested(self, strip: PartialPairs) -> VariablePairs:
        """By Pillai's trace, which for a number is the F test of its regression, and for two categories Pearson's."""
        first, second, sizes, pair_of = sizes_of_pairs(self._blocks, strip.row, strip.column, strip.partial)
        squares = strip.partial**2 + 1e-300
        trace = np.bincount(pair_of, squares)
        rows = np.bincount(pair_of, squares * strip.freedom) / trace
        degrees = self._ranks[first] * self._ranks[second]
        fewer = np.minimum(self._ranks[first], self._ranks[second])
        freedom = fewer * (rows + fewer - 1)
        ratio = trace / np.maximum(fewer - trace, 1e-15) * freedom / degrees
        return VariablePairs(first, second, sizes.clip(-1, 1), freedom, degrees, ratio, rows)
