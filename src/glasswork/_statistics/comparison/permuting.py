"""Reassigning the rows at random, which gives an exact test if only their networks can tell the groups apart."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..selection.problem import GraphProblem
from ..units import RowUnits


class Reassignment(NamedTuple):
    """A problem for each group, on the pooled table, in which the groups' rows follow one another.

    The groups have `counts` of the `units`. If they are paired, `partners` holds each subject's rows, and those with
    one number in `blocks` change places alike.
    """

    problems: list[GraphProblem]
    units: RowUnits
    counts: list[int]
    partners: Array | None
    blocks: Array
    seed: int

    def observed(self) -> list[GraphProblem]:
        return self._on(self._rows(np.arange(self.units.size)))

    def drawn(self, number: int) -> list[GraphProblem]:
        """Each permutation has a stream of its own, so it does not matter who makes it, or when."""
        generator = np.random.default_rng([self.seed, number])
        if self.partners is None:
            return self._on(self._rows(generator.permutation(self.units.size)))
        places = np.tile(np.arange(len(self.counts)), (self.blocks.max() + 1, 1))
        order = np.arange(len(self.units.members))
        order[self.partners] = np.take_along_axis(
            self.partners, generator.permuted(places, axis=1)[self.blocks], 1
        )
        return self._on([order[rows] for rows in self._rows(np.arange(self.units.size))])

    def _rows(self, order: Array) -> list[Array]:
        return [self.units.rows(own) for own in np.split(order, np.cumsum(self.counts)[:-1])]

    def _on(self, row_sets: list[Array]) -> list[GraphProblem]:
        return [problem.on_rows(rows) for problem, rows in zip(self.problems, row_sets, strict=True)]
