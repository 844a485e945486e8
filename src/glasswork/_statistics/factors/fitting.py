"""The fit of so many factors beside a graph, by the pseudo-likelihood, and its BIC.

Under the precision K - U U', variable j is best predicted from its neighbours in K and from the others' scores x U. Its
slopes on those are U_j times its residual variance. So regressions find the graph, and give U anew.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.confounders.removal import leading_eigenpairs
from ..._runtime.parallel import check_cancelled
from .regressions import LEAST_LEFT, regress_on_factors

# A factor costs as much as this many neighbours, beside its loadings. It then seldom stands in for a small dense graph.
_ENTRY_FEE = 20
# By chance alone a factor gains about 3 for each variable, which is more than log n in a short table.
_LEAST_LOADING_PRICE = 4.5
_MOST_ROUNDS = 8
_SETTLED = 0.01  # Of a factor's price, gained in a round.
_STILL_TO_GAIN = 3  # Times the last round's gain, at most.
_ROUGHLY = 1e-6


class FactorFit(NamedTuple):
    """`bic` is for each variable."""

    bic: float
    weights: Array


class FactorModel:
    """For the `correlations` among some of p variables, in n rows.

    The `targets` are regressed, and stand for all p. The factors' scores are made of the `scored` variables.
    """

    def __init__(
        self, correlations: Array, n: float, p: int, targets: Array, scored: Array, most: int
    ) -> None:
        self._correlations = correlations
        self._n = n
        self._targets = targets
        self._scored = scored
        # At the second price, about one of p useless variables gets in.
        self._neighbour_price = max(math.log(n), 2 * math.log(p) - 3)
        self._factor_price = max(math.log(n), _LEAST_LOADING_PRICE) + _ENTRY_FEE * self._neighbour_price / p
        values, self._vectors = leading_eigenpairs(correlations[np.ix_(scored, scored)], most + 1, _ROUGHLY)
        self.eigenvalues = values.clip(LEAST_LEFT)

    def fit(self, rank: int, to_beat: float = math.inf) -> FactorFit:
        """It stops early where it cannot come below `to_beat`. Only a model of every variable improves on its start."""
        size = len(self._correlations)
        neighbours = np.zeros((len(self._targets), size), bool)
        weights = self._start(rank)
        bic = math.inf
        for _ in range(_MOST_ROUNDS):
            check_cancelled()
            left, slopes = regress_on_factors(
                self._correlations, weights, self._targets, neighbours, self._n, self._neighbour_price
            )
            costs = (self._n - 3 - rank) * np.log(left) + self._neighbour_price * neighbours.sum(axis=1)
            before, bic = bic, float(costs.mean()) + rank * self._factor_price
            implied = slopes / left[:, None]
            agreement = weights[self._targets].T @ implied
            # Parts of a whole also have a term of low rank, but with the other sign.
            are_factors = (np.linalg.eigvalsh(agreement + agreement.T) > 0).all()
            if not rank or len(self._targets) < size:
                break
            weights = _symmetric_root(weights, implied)
            if (
                before - bic < _SETTLED * self._factor_price
                or bic - _STILL_TO_GAIN * (before - bic) > to_beat
            ):
                break
        return FactorFit(bic if are_factors else math.inf, weights)

    def _start(self, rank: int) -> Array:
        """Probabilistic principal components (Tipping and Bishop 1999)."""
        values = self.eigenvalues[:rank]
        noise = max((len(self._scored) - values.sum()) / (len(self._scored) - rank), LEAST_LEFT)
        weights = np.zeros((len(self._correlations), rank))
        weights[self._scored] = self._vectors[:, :rank] * np.sqrt((1 / noise - 1 / values).clip(LEAST_LEFT))
        return weights


def _symmetric_root(first: Array, second: Array) -> Array:
    """The U of their shape for which U U' is nearest to `first` @ `second`.T."""
    rank = first.shape[1]
    basis, both = np.linalg.qr(np.hstack([first, second]))
    product = both[:, :rank] @ both[:, rank:].T
    values, vectors = np.linalg.eigh((product + product.T) / 2)
    return np.asarray(basis @ vectors[:, -rank:] * np.sqrt(values[-rank:].clip(LEAST_LEFT)))
