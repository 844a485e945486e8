"""Variables that take several columns. A number takes one, and a category of L levels takes L - 1 contrasts."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._pickles import Stored
from .types import Array


@dataclass(frozen=True, eq=False)
class Blocks(Stored):
    """Variable j has the columns from `starts[j]` to `starts[j + 1]`. The fields are a saved format.

    A category's `levels` come commonest first, so that their names and codes have no say. A number has none.
    """

    names: list[Hashable]
    starts: Array
    levels: list[list[str]]
    shares: list[list[float]]  # Of the rows, for each level.
    units: Array | None = None  # What an estimate divided each contrast by, if anything.

    @property
    def column_names(self) -> list[Hashable]:
        """A contrast is named for the level that it sets against the rarer ones."""
        names: list[Hashable] = []
        for name, own in zip(self.names, self.levels, strict=True):
            names += [f"{name}={level}" for level in own[:-1]] if own else [name]
        return names

    def columns(self, variable: int) -> slice:
        return slice(self.starts[variable], self.starts[variable + 1])

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @property
    def owners(self) -> Array:
        """Each column's variable."""
        return np.repeat(np.arange(len(self.names)), self.sizes)

    @property
    def is_category(self) -> Array:
        return np.array([bool(own) for own in self.levels], bool)

    @property
    def is_contrast(self) -> Array:
        """For each column."""
        return np.repeat(self.is_category, self.sizes)

    def among(self, columns: Array) -> "Blocks":
        """Of the variables that have those columns, which are whole blocks."""
        kept = list(dict.fromkeys(self.owners[columns].tolist()))
        return Blocks(
            [self.names[j] for j in kept],
            np.append(0, np.cumsum(self.sizes[kept])),
            [self.levels[j] for j in kept],
            [self.shares[j] for j in kept],
            None if self.units is None else self.units[columns],
        )

    def by_size(self, chosen: Array) -> list[Array]:
        """The columns of the variables in that mask: an array for each size of block, with a row for each variable."""
        sizes, starts = self.sizes[chosen], self.starts[:-1][chosen]
        return [starts[sizes == size, None] + np.arange(size) for size in np.unique(sizes)]


def contrasts(shares: Array) -> Array:
    """A row for each level. Over levels with those shares, the columns are centred, uncorrelated and of variance one.

    Column k sets level k against all the rarer ones (Helmert's).
    """
    rarer = np.cumsum(shares[::-1])[::-1][1:]
    own = shares[:-1]
    count = len(own)
    columns = np.eye(count + 1, count) * rarer - np.tri(count + 1, count, -1) * own
    return np.asarray(columns / np.sqrt(own * rarer * (own + rarer)))
