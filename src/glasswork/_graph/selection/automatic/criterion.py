"""What edges cost, and when a search has seen enough."""

import math
from typing import NamedTuple

import numpy as np

from ...._base.types import Array
from ...._kernels.compilation import kernel

# The last edge may come this close to what chance alone would supply. Tuned with benchmarks/recovery.py.
_CHANCE_SHARE = 0.35
# What any graph must gain over the empty one, so that noise gets an edge about one time in twenty.
_ENTRY_FEE = 5.0
_CLEAR_LOSS, _CLEARLY_MORE = 30.0, 1.2


class Prices(NamedTuple):
    """With `gamma`, edges cost what they do in the usual EBIC."""

    n: int
    p: int
    pairs: int
    gamma: float | None

    @property
    def most_edges(self) -> int:
        """Beyond this, a variable has a neighbour for every two rows."""
        return self.n * self.p // 4

    def up_to(self, most: int) -> Array:
        """The cost of 0, 1, ... `most` edges.

        The kth costs the chi-square that a share of k pairs would pass by chance (Abramovich, Benjamini,
        Donoho and Johnstone 2006), which falls as edges prove common, but no less than about the BIC's log n.
        """
        from scipy.special import ndtri

        counts = np.arange(most + 1)
        if self.gamma is not None:
            return counts * (math.log(self.n) + 4 * self.gamma * math.log(self.p))
        chance = ndtri(np.minimum(_CHANCE_SHARE * counts[1:] / (2 * max(self.pairs, 1)), 0.5)) ** 2
        each = np.maximum(chance, math.log(self.n) + 1)
        return np.concatenate([[0.0], np.maximum(each.cumsum(), chance.cumsum() + _ENTRY_FEE)])


@kernel
def has_lost(scores: Array, edges: Array) -> bool:
    """Whether the last graph has clearly more edges than the best one, and is clearly worse."""
    best = np.argmin(scores)
    return scores[-1] > scores[best] + _CLEAR_LOSS and edges[-1] > _CLEARLY_MORE * edges[best]
