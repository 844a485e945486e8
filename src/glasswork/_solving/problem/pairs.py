"""The pairs whose |S_ij| comes near their penalty, for the solvers that do not hold S."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.types import Array

# A pair is listed once |S_ij| is within this share of its penalty. Any other leaves W_ij that much room.
MARGIN = 0.08


class Pairs(NamedTuple):
    """Once each, every pair whose |S_ij| / weight_ij is over `floor`, with an upper bound on that level."""

    rows: Array
    columns: Array
    levels: Array
    floor: float

    @classmethod
    def joined(cls, parts: Sequence["Pairs"]) -> "Pairs":
        floor = max(part.floor for part in parts)
        return cls._make(
            [*map(np.concatenate, zip(*(part.above(floor)[:3] for part in parts), strict=True)), floor]
        )

    def above(self, floor: float) -> "Pairs":
        if floor <= self.floor:
            return self
        kept = np.flatnonzero(self.levels > floor)
        return Pairs(self.rows[kept], self.columns[kept], self.levels[kept], floor)

    def renumbered(self, places: Array) -> "Pairs":
        return self._replace(rows=places[self.rows], columns=places[self.columns])

    def by_block(self, blocks: Sequence[Array], p: int) -> list["Pairs"]:
        """The pairs within each block, by their places in it."""
        owner, places = np.full(p, len(blocks), np.int32), np.zeros(p, np.int32)
        for number, variables in enumerate(blocks):
            owner[variables], places[variables] = number, np.arange(len(variables))
        owners = np.where(owner[self.rows] == owner[self.columns], owner[self.rows], len(blocks))
        parts = np.split(
            np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners, minlength=len(blocks)))
        )
        return [
            Pairs(places[self.rows[part]], places[self.columns[part]], self.levels[part], self.floor)
            for part in parts[: len(blocks)]
        ]
