"""What one level of a path hands to the next."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.sparse_rows import SparseRows


class Dual(NamedTuple):
    """A block's W, in its solver's own form, with each variable's place in it and its scale."""

    W: Array | SparseRows
    places: Array
    deviations: Array


class Carried(NamedTuple):
    """The W of an earlier block, with where some of its variables were and are, and their change of scale."""

    W: Array | SparseRows
    were: Array
    are: Array
    rescale: Array

    def upper_entries(self, cut: float) -> tuple[Array, Array, Array]:
        """The entries above `cut`, once each, at their new places and in the new scale."""
        if isinstance(self.W, SparseRows):
            size, counts = len(self.W.diagonal), np.diff(self.W.starts)[self.were]
            at = np.repeat(self.W.starts[self.were] - np.cumsum(counts) + counts, counts) + np.arange(
                counts.sum()
            )
            rows, columns, values = np.repeat(self.were, counts), self.W.columns[at], self.W.values[at]
        else:
            size = len(self.W)
            rows, columns = np.nonzero(np.abs(self.W[:, :size]) > cut)
            values = self.W[rows, columns]
        places, rescale = np.full(size, -1), np.zeros(size)
        places[self.were], rescale[self.were] = self.are, self.rescale
        values = values * (rescale[rows] * rescale[columns])
        kept = np.flatnonzero((rows < columns) & (np.abs(values) > cut))
        return places[rows[kept]], places[columns[kept]], values[kept]


@dataclass
class Start:
    """What is known beforehand: a precision, and on a path the W's at a penalty 1 / ratio times as large."""

    theta: SparseRows | None = None
    carried: list[Carried] | None = None
    ratio: float = 1.0

    def take_theta(self) -> SparseRows | None:
        """Hand it over, so that it is freed once a method has made its own copy."""
        theta, self.theta = self.theta, None
        return theta

    def reordered(self, order: Array, places: Array) -> "Start":
        """For the variables in that `order`, whose inverse is `places`. It takes Theta over."""
        theta, carried = self.take_theta(), self.carried
        carried = carried and [part._replace(are=places[part.are]) for part in carried]
        return Start(theta and theta.permuted(order), carried, self.ratio)


# Takes the way to a block's present Theta and W, and calls it if it is time to save them.
OfferSnapshot = Callable[[Callable[[], tuple[SparseRows, Dual]]], None]
