"""Reassigning the rows at random, which gives an exact test if only their networks can tell the groups apart."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..._base.types import Array
from ..selection.problem import GraphProblem
from ..units import RowUnits
from .pairing import GroupUnits
from .pooling import pooled


class Reassignment(NamedTuple):
    """A problem for each group, on the pooled table, in which the groups' rows follow one another.

    A cell is one unit's rows in one group. The groups have `counts` of them, which change places within `strata`.
    """

    problems: list[GraphProblem]
    cells: RowUnits
    counts: Array
    strata: Array
    seed: int

    @classmethod
    def of(cls, problems: list[GraphProblem], units: GroupUnits, seed: int) -> Self:
        """A unit that several groups have is a stratum, and all the others are one more."""
        tables = pooled([problem.needs_table("Comparing") for problem in problems])
        on_all = [
            replace(problem, table=table, dependence=problem.evidence.dependence)
            for problem, table in zip(problems, tables, strict=True)
        ]
        cell_of = np.concatenate([k * units.present.shape[1] + own for k, own in enumerate(units.of_rows)])
        unit_of = units.present.nonzero()[1]
        strata = np.where(units.are_shared[unit_of], unit_of, -1)
        return cls(on_all, RowUnits.labelled(cell_of), units.counts, strata, seed)

    def drawn(self, number: int) -> list[GraphProblem]:
        """Each permutation has a stream of its own, so it does not matter who makes it, or when."""
        shuffled = np.random.default_rng([self.seed, number]).permutation(self.cells.size)
        order = np.empty_like(shuffled)
        order[self.strata.argsort(kind="stable")] = shuffled[self.strata[shuffled].argsort(kind="stable")]
        parts = np.split(order, np.cumsum(self.counts)[:-1])
        return [
            problem.on_rows(self.cells.rows(own)) for problem, own in zip(self.problems, parts, strict=True)
        ]
