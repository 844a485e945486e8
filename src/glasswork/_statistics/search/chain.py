"""One walk among the graphs."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._runtime.parallel import check_cancelled
from .candidates import Candidates, PairSlots
from .moves import Odds, exchange, sweep
from .prior import Z_BINS, Prior
from .regressions import Neighbourhoods

# A regression keeps at least this share of the rows as degrees of freedom.
_ROWS_KEPT = 1 / 3
_EXCHANGE_EVERY = 4  # Sweeps. A round of exchanges costs about one,
_FEW_PAIRS = 500  # which a problem of this size can afford every time.


class Position(NamedTuple):
    """Where a chain stands: all that another needs to go on from there. Unless it `learns`, its prior is held."""

    joined: Array  # By slot.
    prior: Prior
    n: int
    learns: bool


class Chain:
    def __init__(self, candidates: Candidates, start: Position, seed: list[int]) -> None:
        self.candidates = candidates
        self.state = Neighbourhoods.of(candidates, start.joined)
        self.position = start._replace(joined=self.state.joined)
        self._random = np.random.default_rng(seed)

    def run(self, sweeps: int) -> Array:
        """By pair, the mean of its chances, which is steadier than the share of the sweeps that join it."""
        pairs = self.candidates.pairs
        chances = np.zeros(len(pairs.slots))
        for number in range(sweeps):
            check_cancelled()
            if number % _EXCHANGE_EVERY == 0 or len(chances) <= _FEW_PAIRS:
                self._exchange()
            expected = self.sweep(pairs, self._random.random(len(chances)), chances)
            if self.position.learns:
                prior = self.position.prior.learned(expected, len(chances))
                self.position = self.position._replace(prior=prior)
        return chances / sweeps

    def sweep(self, pairs: PairSlots, draws: Array, chances: Array) -> Array:
        """As the kernel does. Returns the edges expected in each bin of |z|."""
        expected = np.zeros(Z_BINS)
        sweep(self.candidates, self.state, self._odds(), pairs, draws, chances, expected)
        return expected

    def are_edges(self) -> Array:
        """By pair."""
        return np.asarray(self.state.joined[self.candidates.pairs.slots])

    def _exchange(self) -> None:
        draws = self._random.random(len(self.state.joined))
        exchange(self.candidates, self.state, self._odds(), draws, np.empty(self.candidates.size, np.int64))

    def _odds(self) -> Odds:
        joined, prior, n, _ = self.position
        most = max(int((1 - _ROWS_KEPT) * (n - 3)), 1)
        return Odds(prior.table(), np.count_nonzero(joined) / self.candidates.size, most, float(n))
