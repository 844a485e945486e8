"""What edges cost, and when a search has seen enough."""

import math
from typing import NamedTuple

import numpy as np

from ...._base.types import Array
from ...._kernels.compilation import kernel
from ...._solving.problem.norms import excess_root

# These were tuned with benchmarks/stats/recovery.py. The last edge may come this close to what chance would supply,
_CHANCE_SHARE = 0.3
# and closer by up to this much once there are some dozens of edges, while most variables still have none.
_LENIENCE = 0.8
_ESTABLISHED = 40
_EDGES_A_VARIABLE = 0.8
# What any graph must gain over the empty one, so that noise gets an edge about one time in twenty.
ENTRY_FEE = 5.0
# A graph has lost once it scores this much worse than the best, with this many times its edges.
_CLEAR_LOSS = 30.0
_CLEARLY_MORE = 1.2


def edge_cost(n: float, p: int, gamma: float, edges: int = 1, values: int = 1) -> float:
    """What the extended BIC charges for naming so many edges and for estimating so many values."""
    return values * math.log(n) + 4 * gamma * edges * math.log(p)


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

    def of(self, freedoms: Array) -> float:
        """The cost of edges with those degrees of freedom. Each must pass what chance gives as rarely as for one."""
        cost = float(self.up_to(len(freedoms))[-1])
        if self.gamma is not None:
            return cost + float((freedoms - 1).sum()) * math.log(self.n)
        root, excess = math.sqrt(cost / max(len(freedoms), 1)), excess_root(freedoms)
        return cost + float(excess @ (excess + 2 * root))

    def up_to(self, most: int) -> Array:
        """The cost of 0, 1, ... `most` edges.

        The kth costs the chi-square that a share of k pairs would pass by chance (Abramovich, Benjamini,
        Donoho and Johnstone 2006), which falls as edges prove common, but no less than about the BIC's log n.
        """
        from scipy.special import ndtri

        counts = np.arange(most + 1)
        if self.gamma is not None:
            return counts * edge_cost(self.n, self.p, self.gamma)
        k = counts[1:]
        log_n = math.log(self.n)
        unconnected = np.maximum(1 - k / (_EDGES_A_VARIABLE * self.p), 0)
        share = _CHANCE_SHARE + _LENIENCE * unconnected * k / (k + _ESTABLISHED)
        chance = ndtri(np.minimum(share * k / (2 * max(self.pairs, 1)), 0.5)) ** 2
        # With many rows one real edge repays a long run of false ones, so the floor rises faster than the BIC's.
        each = np.maximum(chance, max(log_n + 1, 4 * log_n - 13))
        return np.concatenate([[0.0], np.maximum(each.cumsum(), chance.cumsum() + ENTRY_FEE)])


@kernel
def has_lost(scores: Array, edges: Array) -> bool:
    """Whether the last graph has clearly more edges than the best one, and is clearly worse."""
    best = np.argmin(scores)
    return scores[-1] > scores[best] + _CLEAR_LOSS and edges[-1] > _CLEARLY_MORE * edges[best]
