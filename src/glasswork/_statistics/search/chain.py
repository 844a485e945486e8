"""One walk among the graphs."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._runtime.parallel import check_cancelled
from .candidates import Candidates
from .moves import Odds, exchange, sweep
from .prior import Z_BINS, Prior
from .regressions import Neighbourhoods

# A regression keeps at least this share of the rows as degrees of freedom.
_ROWS_KEPT = 1 / 3
_EXCHANGE_EVERY = 3  # Sweeps. A round of exchanges costs about two,
_FEW_SLOTS = 1000  # which a problem of this size can afford every time.


class ChainSettings(NamedTuple):
    """What one chain hands to the next. Unless it `learns`, the prior stays as it is given."""

    prior: Prior
    n: int
    seed: int
    learns: bool


class Chain:
    """Each `stream` of the seed has its own draws."""

    def __init__(
        self, candidates: Candidates, joined: Array, settings: ChainSettings, stream: list[int]
    ) -> None:
        self.candidates = candidates
        self.state = Neighbourhoods.of(candidates, joined)
        self.settings = settings
        self._chances = np.zeros(len(joined))
        self._random = np.random.default_rng([settings.seed, *stream])

    def run(self, sweeps: int) -> Array:
        """The mean of each pair's chances, which is steadier than the share of the sweeps that join it."""
        total = np.zeros(len(self._chances))
        rivals = np.empty(self.candidates.size, np.int64)
        for number in range(sweeps):
            check_cancelled()
            if number % _EXCHANGE_EVERY == 0 or len(total) <= _FEW_SLOTS:
                exchange(self.candidates, self.state, self._odds(), self._random.random(len(total)), rivals)
            expected = self.sweep(self._random.random(len(total)))
            total += self._chances
            if self.settings.learns:
                self.settings = self.settings._replace(
                    prior=self.settings.prior.learned(expected, len(total) // 2)
                )
        return (total + total[self.candidates.mirrors]) / sweeps

    def sweep(self, draws: Array) -> Array:
        """Join the pairs whose chance is above their draw. Returns the edges expected in each bin of |z|."""
        expected = np.zeros(Z_BINS)
        sweep(self.candidates, self.state, self._odds(), draws, self._chances, expected)
        return expected

    def _odds(self) -> Odds:
        mean_degree = np.count_nonzero(self.state.joined) / self.candidates.size
        most = max(int((1 - _ROWS_KEPT) * (self.settings.n - 3)), 1)
        return Odds(self.settings.prior.table(), mean_degree, most, float(self.settings.n))
