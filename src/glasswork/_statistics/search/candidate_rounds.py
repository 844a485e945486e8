"""The rounds in which a run of the search burns in, and chooses which pairs of a wide table to weigh."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base.keys import united
from ..._base.types import Array
from ..._runtime.parallel import as_finished
from ..._runtime.progress import Task
from . import proposals
from .candidates import Candidates, keys_of, offsets
from .chain import Chain, Position
from .space import ALL_PAIRS_UP_TO, COSTLY_FROM, SearchSpace

_BURN_IN = 8  # Sweeps, where there are no rounds.
# Each variable gets an equal share of these slots, but no fewer than the narrowest.
_SLOTS = 24_000
_NARROWEST = 24
# A popular variable may have this many times its share, beside its edges.
_POPULAR = 6
_ROUNDS = 3  # A fourth finds no more real edges.
# The pass over the residuals is costly, so there is one: once there are regressions, and with a round after it.
_RESIDUALS_ROUND = 2
_SWEEPS_A_ROUND = 3
# A category with more neighbours than this is a hub, as a tissue is among genes.
_HUB_DEGREE = 20
# Where every pair is weighed anyway, only if it has too few rows to be regressed on them.
_ROWS_A_NEIGHBOUR = 5
_HUB_COLUMNS = 64  # Every variable's frame holds the hubs, so only the busiest count.


class SearchRun(NamedTuple):
    """Ready to be sampled. `hubs` is a mask of the variables."""

    candidates: Candidates
    position: Position
    hubs: Array


def on_every_pair(space: SearchSpace, first: Position, seed: int) -> list[SearchRun]:
    """Two runs from the start. Only categories need a round, to find the hubs among them."""
    candidates, hubs = space.candidates(space.every_pair()), np.zeros(space.size, bool)
    position = first._replace(joined=candidates.joining(space.start))
    if space.is_category.any():
        chain = Chain(candidates, position, [seed, 1])
        chain.run(_SWEEPS_A_ROUND)
        position, most = chain.position, max(_HUB_DEGREE, first.n // _ROWS_A_NEIGHBOUR)
        hubs = _hubs(space, chain.state.regressions["degree"], most, hubs)
        candidates = space.candidates(space.every_pair(), hubs) if hubs.any() else candidates
    seeds, threads = [[seed, 2, 0], [seed, 2, 1]], space.threads_for(_BURN_IN * candidates.work)
    ends = dict(as_finished(_burn_in, seeds, shared=(candidates, position), n_jobs=threads))
    return [SearchRun(candidates, ends[number], hubs) for number in range(2)]


def _burn_in(candidates: Candidates, start: Position, seed: list[int]) -> Position:
    chain = Chain(candidates, start, seed)
    chain.run(_BURN_IN)
    return chain.position


def on_likely_pairs(space: SearchSpace, first: Position, seed: int, task: Task) -> list[SearchRun]:
    """Two runs, whose candidates hold the pairs that are likely to matter. In the widest tables they are the same."""
    width = int(np.clip(_SLOTS // len(space.columns), _NARROWEST, ALL_PAIRS_UP_TO))
    reader, execution = space.reader, space.execution
    task.advance(detail="finding the strongest correlations")
    strongest = space.by_variable(proposals.by_correlations(reader, space.screened, width // 4, execution))
    space.screened = None  # It is large.
    count = 2 if len(space.columns) < COSTLY_FROM else 1
    renewals = [_Renewal(space, width, first, [seed, 3, number]) for number in range(count)]
    for number in range(1, _ROUNDS + 1):
        task.advance(detail=f"finding candidates, round {number} of {_ROUNDS}")
        kept = strongest if number == 1 else strongest[: space.size * width // 8]
        for own in renewals:  # One by one, since a scan uses every core.
            own.by_residuals = kept[:0]
            if number == _RESIDUALS_ROUND:
                own.by_residuals = space.by_variable(
                    proposals.by_residuals(reader, own.slopes, width // 4, execution)
                )
        renew = partial(_Renewal.renew, number=number, strongest=kept)
        list(as_finished(renew, renewals, n_jobs=execution.n_jobs))
    return [
        SearchRun(own.chain.candidates, own.chain.position, own.hubs) for own in (renewals[0], renewals[-1])
    ]


class _Renewal:
    """A chain whose candidates change from round to round. Each variable has about `width` of them."""

    def __init__(self, space: SearchSpace, width: int, first: Position, seed: list[int]) -> None:
        self._space = space
        self._width = width
        self._seed = seed
        self._likeliest = self.by_residuals = space.start[:0]
        self.hubs = np.zeros(space.size, bool)
        candidates = space.candidates(space.start)
        self.chain = Chain(candidates, first._replace(joined=candidates.joining(space.start)), seed)
        self.slopes = _slopes(self.chain)

    def renew(self, number: int, strongest: Array) -> None:
        space, width, size = self._space, self._width, self._space.size
        # A pair takes two slots, so these lists fill the width between them. The first ones have the first claim.
        lists = [
            strongest,
            self._likeliest[: size * width // (8 if len(self.by_residuals) else 4)],
            space.by_variable(proposals.by_neighbours(self.slopes, width // 4)),
            self.by_residuals,
        ]
        fresh = proposals.within_room(np.concatenate(lists), size, _POPULAR * width)
        position = self.chain.position
        edges = self.chain.candidates.keys[self.chain.are_edges()]
        self.hubs = _hubs(space, self.chain.state.regressions["degree"], _HUB_DEGREE, self.hubs)
        near, far = np.nonzero(np.flatnonzero(self.hubs)[:, None] != np.arange(size))
        with_hubs = keys_of(np.flatnonzero(self.hubs)[near], far, size)
        del self.chain  # The next needs its memory.
        candidates = space.candidates(united(edges, fresh, with_hubs), self.hubs)
        self.chain = Chain(
            candidates, position._replace(joined=candidates.joining(edges)), [*self._seed, number]
        )
        chances = self.chain.run(_SWEEPS_A_ROUND)
        if number < _ROUNDS:
            absent = np.flatnonzero(~self.chain.are_edges())
            self._likeliest = candidates.keys[absent[np.argsort(-chances[absent], kind="stable")]]
            self.slopes = _slopes(self.chain)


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
