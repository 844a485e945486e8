"""One walk among the graphs."""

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


class Chain:
    """Unless it `learns`, the prior stays as it is given."""

    def __init__(
        self,
        candidates: Candidates,
        joined: Array,
        prior: Prior,
        n: int,
        seed: list[int],
        learns: bool,
    ) -> None:
        self.candidates = candidates
        self.state = Neighbourhoods.of(candidates, joined)
        self.prior = prior
        self._chances = np.zeros(len(joined))
        self._n = n
        self._seed = seed
        self._random = np.random.default_rng(seed)
        self._learns = learns

    def moved(self, candidates: Candidates, joined: Array, stream: list[int]) -> "Chain":
        """A chain with this one's prior, on another graph and another stream of its seed."""
        return Chain(candidates, joined, self.prior, self._n, [self._seed[0], *stream], self._learns)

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
            if self._learns:
                self.prior = self.prior.learned(expected, len(total) // 2)
        return (total + total[self.candidates.mirrors]) / sweeps

    def sweep(self, draws: Array) -> Array:
        """Join the pairs whose chance is above their draw. Returns the edges expected in each bin of |z|."""
        expected = np.zeros(Z_BINS)
        sweep(self.candidates, self.state, self._odds(), draws, self._chances, expected)
        return expected

    def _odds(self) -> Odds:
        mean_degree = np.count_nonzero(self.state.joined) / self.candidates.size
        most = max(int((1 - _ROWS_KEPT) * (self._n - 3)), 1)
        return Odds(self.prior.table(), mean_degree, most, float(self._n))
