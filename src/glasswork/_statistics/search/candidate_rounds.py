"""The rounds that choose which pairs of a wide table to weigh."""

import numpy as np
from scipy.sparse import csr_array, eye_array

from ..._base.types import Array
from ..._runtime.progress import Task
from . import proposals
from .chain import Chain
from .space import ALL_PAIRS_UP_TO, SearchSpace

# Each variable gets an equal share of these slots, but no fewer than the narrowest.
_SLOTS = 24_000
_NARROWEST = 24
# A popular variable may have this many times its share, beside its edges.
_POPULAR = 6
_ROUNDS = 4
# The pass over the residuals is costly, so there is one: late enough for good regressions, with a round after it.
_RESIDUALS_ROUND = 3
_SWEEPS_A_ROUND = 3


def with_likely_candidates(space: SearchSpace, chain: Chain, task: Task) -> Chain:
    """From a chain on the starting graph, one on candidates that hold all the pairs that are likely to matter."""
    size = space.size
    width = int(np.clip(_SLOTS // size, _NARROWEST, ALL_PAIRS_UP_TO))
    identity = eye_array(size, format="csr")

    def scan(weights: csr_array) -> Array:
        return proposals.by_residuals(space.reader, weights, width // 4, space.execution)

    task.advance(detail="finding the strongest correlations")
    strongest = scan(identity)
    likeliest = strongest[:0]
    for number in range(1, _ROUNDS + 1):
        task.advance(detail=f"finding candidates, round {number} of {_ROUNDS}")
        slopes = _slopes(chain)
        # A pair takes two slots, so these lists fill the width between them. The first ones have the first claim.
        lists = [
            strongest if number == 1 else strongest[: size * width // 8],
            likeliest[: size * width // (8 if number == _RESIDUALS_ROUND else 4)],
            proposals.by_neighbours(slopes, width // 6),
        ]
        if number == _RESIDUALS_ROUND:
            lists.append(scan(csr_array(identity - slopes)))
        fresh = proposals.within_room(np.concatenate(lists), size, _POPULAR * width)
        edges = chain.candidates.keys()[chain.state.joined]
        candidates = space.candidates(np.union1d(edges, fresh))
        chain = chain.moved(candidates, np.isin(candidates.keys(), edges), stream=[number])
        likeliest = _likeliest_absent(chain, chain.run(_SWEEPS_A_ROUND))
    return chain


def _slopes(chain: Chain) -> csr_array:
    """Row i has the coefficients of its neighbours in the regression of variable i."""
    candidates = chain.candidates
    edges = np.flatnonzero(chain.state.joined)
    values = chain.state.covariances[edges] / chain.state.variances[edges]
    return csr_array((values, (candidates.rows()[edges], candidates.columns[edges])), (candidates.size,) * 2)


def _likeliest_absent(chain: Chain, chances: Array) -> Array:
    candidates = chain.candidates
    absent = np.flatnonzero(~chain.state.joined & (candidates.columns < candidates.rows()))
    return candidates.keys()[absent[np.argsort(-chances[absent], kind="stable")]]
