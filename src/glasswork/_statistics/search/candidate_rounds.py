"""The rounds that choose which pairs of a wide table to weigh."""

import numpy as np
from scipy.sparse import csr_array, eye_array

from ..._base.types import Array
from ..._runtime.progress import Task
from . import proposals
from .candidates import Candidates, keys_of, offsets
from .chain import Chain, ChainSettings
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


def on_likely_pairs(
    space: SearchSpace, settings: ChainSettings, task: Task
) -> tuple[Candidates, Array, ChainSettings]:
    """Candidates that hold all the pairs that are likely to matter, and the graph from which to walk on."""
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
    chain = Chain(*_with_edges(space.candidates(space.start), space.start), settings, [])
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
        hubs = _hubs(space, chain.state.regressions["degree"], _HUB_DEGREE, hubs)
        near, far = np.nonzero(np.flatnonzero(hubs)[:, None] != np.arange(size))
        with_hubs = keys_of(np.flatnonzero(hubs)[near], far, size)
        keys = np.unique(np.concatenate([edges, fresh, with_hubs]))
        settings = chain.settings
        del chain  # The next needs its memory.
        chain = Chain(*_with_edges(space.candidates(keys, hubs), edges), settings, [number])
        likeliest = _likeliest_absent(chain, chain.run(_SWEEPS_A_ROUND))
    return chain.candidates, chain.state.joined, chain.settings


def on_every_pair(space: SearchSpace, settings: ChainSettings) -> tuple[Candidates, Array, ChainSettings]:
    """Only categories need a round, to find the hubs among them."""
    candidates, joined = _with_edges(space.candidates(space.every_pair()), space.start)
    if not space.is_category.any():
        return candidates, joined, settings
    chain = Chain(candidates, joined, settings, [])
    chain.run(_SWEEPS_A_ROUND)
    most = max(_HUB_DEGREE, settings.n // _ROWS_A_NEIGHBOUR)
    hubs = _hubs(space, chain.state.regressions["degree"], most, np.zeros(space.size, bool))
    return (
        space.candidates(space.every_pair(), hubs) if hubs.any() else candidates,
        chain.state.joined,
        chain.settings,
    )


def _with_edges(candidates: Candidates, edges: Array) -> tuple[Candidates, Array]:
    return candidates, np.isin(candidates.keys(), edges)


def _hubs(space: SearchSpace, degrees: Array, most: int, known: Array) -> Array:
    """A mask. A hub is a candidate of every variable, and those pairs are weighed from the other end alone."""
    hubs = np.flatnonzero(known | (space.is_category & (degrees > most)))
    hubs = hubs[np.argsort(-degrees[hubs], kind="stable")]
    return np.isin(np.arange(space.size), hubs[offsets(space.sizes[hubs])[:-1] < _HUB_COLUMNS])


def _slopes(chain: Chain) -> csr_array:
    """By column. Row i has the coefficients of its neighbours in the regression of column i."""
    frames, state = chain.candidates.frames, chain.state
    sizes = frames.layout["size"]
    counts = np.repeat(state.regressions["count"], sizes)
    rows = np.repeat(np.arange(len(counts)), counts)
    i = np.repeat(np.arange(len(sizes)), sizes)[rows]
    layout = frames.layout[i]
    places = state.members[layout["start"] + np.arange(len(rows)) - offsets(counts)[rows]]
    values = state.own_rows[layout["own_start"] + (rows - offsets(sizes)[i]) * layout["width"] + places]
    return csr_array((values, (rows, frames.columns[layout["listed_at"] + places])), (len(counts),) * 2)


def _likeliest_absent(chain: Chain, chances: Array) -> Array:
    candidates = chain.candidates
    absent = np.flatnonzero(~chain.state.joined & (candidates.others < candidates.rows()))
    return candidates.keys()[absent[np.argsort(-chances[absent], kind="stable")]]
