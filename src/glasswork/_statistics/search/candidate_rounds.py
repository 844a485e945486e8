"""The rounds that choose which pairs of a wide table to weigh."""

import numpy as np
from scipy.sparse import csr_array, eye_array

from ..._base.types import Array
from ..._runtime.progress import Task
from . import proposals
from .candidates import columns_of, keys_of, offsets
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
# A category with more neighbours than this is a hub, as a tissue is among genes.
_HUB_DEGREE = 20
_ROWS_A_NEIGHBOUR = (
    5  # Where every pair is weighed anyway, only if it has too few rows to be regressed on them.
)
_HUB_COLUMNS = 64  # Every variable's frame holds the hubs, so only the busiest count.


def with_likely_candidates(space: SearchSpace, chain: Chain, task: Task) -> Chain:
    """From a chain on the starting graph, one on candidates that hold all the pairs that are likely to matter."""
    size = space.size
    width = int(np.clip(_SLOTS // len(space.columns), _NARROWEST, ALL_PAIRS_UP_TO))
    identity = eye_array(len(space.columns), format="csr")
    owners = np.repeat(np.arange(size), space.sizes)
    hubs = np.zeros(size, bool)

    def by_variable(keys_of_columns: Array) -> Array:
        first, second = owners[np.array(np.divmod(keys_of_columns, len(owners)))]
        return keys_of(first, second, size)[first != second]

    def scan(weights: csr_array) -> Array:
        return by_variable(proposals.by_residuals(space.reader, weights, width // 4, space.execution))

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
            by_variable(proposals.by_neighbours(slopes, width // 6)),
        ]
        if number == _RESIDUALS_ROUND:
            lists.append(scan(csr_array(identity - slopes)))
        fresh = proposals.within_room(np.concatenate(lists), size, _POPULAR * width)
        edges = chain.candidates.keys()[chain.state.joined]
        hubs = _hubs(space, chain.state.degrees, _HUB_DEGREE, hubs)
        near, far = np.nonzero(np.flatnonzero(hubs)[:, None] != np.arange(size))
        with_hubs = keys_of(np.flatnonzero(hubs)[near], far, size)
        candidates = space.candidates(np.unique(np.concatenate([edges, fresh, with_hubs])), hubs)
        chain = chain.moved(candidates, np.isin(candidates.keys(), edges), stream=[number])
        likeliest = _likeliest_absent(chain, chain.run(_SWEEPS_A_ROUND))
    return chain


def with_hubs_apart(space: SearchSpace, chain: Chain) -> Chain:
    """For a chain on every pair."""
    chain.run(_SWEEPS_A_ROUND)
    most = max(_HUB_DEGREE, space.evidence.independent_rows // _ROWS_A_NEIGHBOUR)
    hubs = _hubs(space, chain.state.degrees, most, np.zeros(space.size, bool))
    if not hubs.any():
        return chain
    return chain.moved(space.candidates(space.every_pair(), hubs), chain.state.joined, stream=[1])


def _hubs(space: SearchSpace, degrees: Array, most: int, known: Array) -> Array:
    """A mask. A hub is a candidate of every variable, and those pairs are weighed from the other end alone."""
    hubs = np.flatnonzero(known | (space.is_category & (degrees > most)))
    hubs = hubs[np.argsort(-degrees[hubs], kind="stable")]
    return np.isin(np.arange(space.size), hubs[offsets(space.sizes[hubs])[:-1] < _HUB_COLUMNS])


def _slopes(chain: Chain) -> csr_array:
    """By column. Row i has the coefficients of its neighbours in the regression of column i."""
    frames, state = chain.candidates.frames, chain.state
    owners = np.repeat(np.arange(len(frames.sizes)), frames.sizes)
    entries = columns_of(offsets(state.counts), owners)
    rows = np.repeat(np.arange(len(owners)), state.counts[owners])
    i = owners[rows]
    places = state.members[state.starts[i] + entries - offsets(state.counts)[i]]
    within = rows - offsets(frames.sizes)[i]
    values = state.own_rows[state.own_starts[i] + within * frames.widths[i] + places]
    return csr_array((values, (rows, frames.columns[frames.starts[i] + places])), (len(owners),) * 2)


def _likeliest_absent(chain: Chain, chances: Array) -> Array:
    candidates = chain.candidates
    absent = np.flatnonzero(~chain.state.joined & (candidates.others < candidates.rows()))
    return candidates.keys()[absent[np.argsort(-chances[absent], kind="stable")]]
