"""The refits' scores along a small problem's whole path, from one kernel. See `..scout` for why."""

from collections.abc import Callable, Sequence

import numpy as np

from ...._base.arrays import read_only
from ...._base.types import Array
from ...._kernels.compilation import kernel
from ..scout import advance, begin, standardised
from ..search import GraphProblem
from .criterion import Prices, has_lost
from .evidence import Evidence
from .refits import Entries, refit_nodes

_TOL = 1e-5


def scorer(
    problem: GraphProblem, evidence: Evidence, prices: Prices, noise_level: float, top: float
) -> Callable[[Sequence[float]], Array]:
    """A function from falling levels to scores: infinite once they are hopeless, and NaN where it failed."""
    p = problem.source.p
    matrix, weights, state = standardised(problem, top)
    pairs = evidence.of_pairs(*np.divmod(np.arange(p * p), p))
    costs, most = prices.up_to(p * (p - 1) // 2), prices.most_edges
    fixed = pairs, evidence.noise, evidence.overlap, costs, most, noise_level, state
    return lambda levels: _walk(read_only(matrix), weights, np.array(levels, np.float64), *fixed)


@kernel
def _walk(
    S: Array,
    weights: Array,
    levels: Array,
    pairs: Array,
    noise: Array,
    overlap: Array,
    costs: Array,
    most: int,
    noise_level: float,
    state: Array,
) -> Array:
    p, B = len(S), state[1]
    scores, edges, nodes = np.full(len(levels), np.inf), np.zeros(len(levels)), np.arange(p)
    entries = Entries(np.zeros(p + 1, np.int64), np.empty(p * p, np.int64), np.empty((p * p, 4)))
    statistics = np.empty(p * p)
    for step in range(len(levels)):
        if step == 0:
            begin(S, weights, levels[0], state)
        if not advance(S, weights, levels, step, _TOL, state):
            scores[step] = np.nan
            break
        count = 0
        for j in range(p):
            for k in range(p):
                if k == j or abs(B[j, k]) + abs(B[k, j]) > 1e-13:  # The largest pair ties with the top level.
                    entries.columns[count] = k
                    for part in range(4):
                        entries.evidence[count, part] = pairs[j * p + k, part]
                    count += 1
            entries.starts[j + 1] = count
        count = (count - p) // 2
        edges[step] = count
        scores[step] = costs[count] - refit_nodes(S, nodes, nodes, entries, noise, overlap, statistics)
        if count > most or (levels[step] < noise_level and has_lost(scores[: step + 1], edges[: step + 1])):
            break
    return scores
