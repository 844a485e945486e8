"""The fit of so many factors beside a graph, by the pseudo-likelihood, and its BIC.

Under the precision K - U U', variable j is best predicted from its neighbours in K and from the others' scores x U. Its
slopes on those are U_j times its residual variance. So regressions find the graph, and give U anew.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.confounders.hidden import loadings_from
from ..._covariance.confounders.removal import leading_eigenpairs
from ..._covariance.sources.reduced import shares_left
from ..._runtime.parallel import check_cancelled
from .pairs import deviance_of_pairs
from .regressions import LEAST_LEFT, regress_on_factors

# Beside its loadings a factor costs as much as this many neighbours. It then seldom stands in for a small dense graph.
_ENTRY_FEE = 5
_DOUBTED_FEE = 25  # On top, unless it is alone and the pairs speak for it. Less where they have few rows.
# A lone factor is expected in counts, and where it would hold this share of the variance, which edges seldom do.
_DOMINANT = 0.45
_REBATE = 0.3  # Of its price, and it is not doubted.
# Among so many variables, edges give not even this share, though in few rows they can predict nearly as well.
_MANY, _DOMINANT_AMONG_MANY, _REBATE_AMONG_MANY = 25, 0.38, 0.65
# The pairs speak for a factor if it lowers their deviance by this much for each variable, where chance gives about one.
_PAIRS_GAIN = 1.65
# A real factor gains about n / 2p. So it takes this many rows a variable for them to speak, and for their silence to.
_ROWS_TO_SPEAK = 2
_ROWS_TO_DENY = 6
# By chance alone a factor gains up to 3 for each variable, which is more than log n in a short table.
_LEAST_LOADING_PRICE = 3.5
# A variable that keeps under this share of the variance that the typical one does is the factor itself: a hub.
_HUB = 0.1
_JOINED_BY_CHANCE = 0.035  # Of the variables, at most, are neighbours in a regression on noise.
_STRONG = 4  # Times its price, gained by a neighbour that is no weak one.
_MOST_ROUNDS = 12
_ROUNDS_WITHOUT_A_GRAPH = 40
_LEAST_POISSON = 1e-3  # Of a count's variance, beside the depth's.
_SETTLED = 0.03  # Of a factor's price, gained in two rounds.
_STILL_TO_GAIN = 3  # Times that gain, at most.
_ROUGHLY = 1e-6


class FactorFit(NamedTuple):
    """`bic` is a mean over the variables."""

    bic: float
    weights: Array

    @property
    def rank(self) -> int:
        return int(self.weights.shape[1])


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
        # At 2 log p - 3, about one of p useless variables gets in. Where rows are fewer than variables, chance
        # also picks the best of many equal proxies for a factor.
        self._neighbour_price = max(math.log(n), 2 * math.log(p) - 3 + 6 * p**2 / (p**2 + n**2))
        self.factor_price = max(math.log(n), _LEAST_LOADING_PRICE) + _ENTRY_FEE * self._neighbour_price / p
        self._doubt = _DOUBTED_FEE * self._neighbour_price / p * min(n / (_ROWS_TO_DENY * p), 1)
        values, self._vectors = leading_eigenpairs(correlations[np.ix_(scored, scored)], most + 1, _ROUGHLY)
        self.eigenvalues = values.clip(LEAST_LEFT)

    def depth(self) -> FactorFit:
        """One factor, started as if there were no graph.

        Common counts are nearly the depth itself. From a rougher start, their edges would stand in for it.
        """
        correlations = self._correlations[np.ix_(self._scored, self._scored)]
        weights = self._start([0])
        for _ in range(_ROUNDS_WITHOUT_A_GRAPH):
            own = weights[self._scored]
            weights[self._scored] = without_a_graph(loadings_from(correlations @ own, own), _LEAST_POISSON)
        return self.round(weights)._replace(weights=weights)

    def fit(self, components: Sequence[int], to_beat: float = math.inf) -> FactorFit:
        """From those principal components. It stops early where it cannot come below `to_beat`.

        Only a model of every variable improves on its start.
        """
        weights = self._start(components)
        if not components or len(self._targets) < len(self._correlations):
            return self.round(weights)._replace(weights=weights)
        rounds = [self.round(weights)]
        while len(rounds) < _MOST_ROUNDS:
            rounds.append(self.round(rounds[-1].weights))
            bic = rounds[-1].bic
            gain = rounds[-3].bic - bic if len(rounds) > 2 else math.inf
            is_hopeless = bic == math.inf or bic - _STILL_TO_GAIN * gain > to_beat
            if is_hopeless or gain < _SETTLED * self.factor_price:
                break
        return rounds[-1]

    def round(self, weights: Array) -> FactorFit:
        """The BIC with those weights, and better ones. The regressions start afresh, or they would cling to a graph."""
        check_cancelled()
        rank = weights.shape[1]
        found = regress_on_factors(self._correlations, weights, self._targets, self._n, self._neighbour_price)
        costs = (self._n - 3) * np.log(found.left) + self._neighbour_price * found.degrees
        bic = float(costs.mean()) + rank * self.factor_price
        if not rank:
            return FactorFit(bic, weights)
        own, implied = weights[self._targets], found.slopes / found.left[:, None]
        # Parts of a whole also have a term of low rank, but with the other sign.
        are_factors = np.linalg.eigvalsh(own.T @ implied + implied.T @ own)[0] > 0
        return FactorFit(bic if are_factors else math.inf, _symmetric_root(own, implied))

    def to_beat(self, fit: FactorFit, rank: int) -> float:
        """Above this BIC, a fit of that rank is not worth improving. Fewer factors get the benefit of a doubt."""
        return fit.bic + max(fit.rank - rank, 0) * max(self._doubt, self._neighbour_price)

    def prefers(self, fit: FactorFit, other: FactorFit, *, counted: bool) -> bool:
        more, fewer = (fit, other) if fit.rank > other.rank else (other, fit)
        gain = (fewer.bic - more.bic) / (more.rank - fewer.rank)
        share = 1 - self._shares_left(more).mean() if more.rank == 1 else 0.0
        if len(self._correlations) >= _MANY and share > _DOMINANT_AMONG_MANY:
            is_worth_it = gain > -_REBATE_AMONG_MANY * self.factor_price
        elif more.rank == 1 and (counted or share > _DOMINANT):
            is_worth_it = gain > -_REBATE * self.factor_price
        elif more.rank == 1 and 0 < gain <= self._doubt and self._has_rows(_ROWS_TO_SPEAK):
            is_worth_it = self._gain_of_pairs(more) > _PAIRS_GAIN
        else:
            is_worth_it = gain > self._doubt
        # A neighbour's price is all that a hub saves by passing for a factor.
        if is_worth_it and not counted and gain < self._neighbour_price:
            is_worth_it = not self._are_hubs(more)
        return is_worth_it == (more is fit)

    def is_partly_edges(self, fit: FactorFit, efficiency: float) -> bool:
        """Whether a lone factor also stands in for many weak edges of a graph that is there.

        A pair's `efficiency` is below one on a coarse scale, where chance gains more.
        """
        if fit.rank > 1 or not self._has_rows(_ROWS_TO_DENY):
            return False
        found, strong = (
            regress_on_factors(self._correlations, fit.weights, self._targets, self._n, price).degrees.mean()
            for price in (self._neighbour_price, _STRONG * self._neighbour_price)
        )
        has_weak_edges = found - strong > _JOINED_BY_CHANCE * len(self._correlations)
        return bool(has_weak_edges and self._gain_of_pairs(fit) * efficiency < _PAIRS_GAIN)

    def _are_hubs(self, fit: FactorFit) -> bool:
        left = self._shares_left(fit)
        return bool(np.count_nonzero(left < _HUB * np.median(left)) >= fit.rank)

    def _shares_left(self, fit: FactorFit) -> Array:
        return shares_left(loadings_from(self._correlations @ fit.weights, fit.weights))

    def _has_rows(self, each: int) -> bool:
        return len(self._targets) == len(self._correlations) <= self._n / each

    def _gain_of_pairs(self, fit: FactorFit) -> float:
        without = np.linalg.inv(self._correlations + LEAST_LEFT * np.eye(len(self._correlations)))
        given = without + fit.weights @ fit.weights.T
        return deviance_of_pairs(without, self._n) - deviance_of_pairs(given, self._n)

    def _start(self, components: Sequence[int]) -> Array:
        """Probabilistic principal components (Tipping and Bishop 1999)."""
        values, vectors = self.eigenvalues[list(components)], self._vectors[:, list(components)]
        noise = max((len(vectors) - values.sum()) / (len(vectors) - len(values)), LEAST_LEFT)
        weights = np.zeros((len(self._correlations), len(values)))
        weights[self._scored] = vectors * np.sqrt((1 / noise - 1 / values).clip(LEAST_LEFT))
        return weights


def without_a_graph(loadings: Array, least_uniqueness: float) -> Array:
    """U for a diagonal K, which is K L (I + L'K L)^(-1/2)."""
    weighted = loadings / (1 - np.sum(loadings**2, axis=1, keepdims=True)).clip(least_uniqueness)
    signals, axes = np.linalg.eigh(loadings.T @ weighted)
    return np.asarray(weighted @ axes / np.sqrt(1 + signals))


def _symmetric_root(first: Array, second: Array) -> Array:
    """The U of their shape for which U U' is nearest to `first` @ `second`.T."""
    rank = first.shape[1]
    basis, both = np.linalg.qr(np.hstack([first, second]))
    product = both[:, :rank] @ both[:, rank:].T
    values, vectors = np.linalg.eigh((product + product.T) / 2)
    return np.asarray(basis @ vectors[:, -rank:] * np.sqrt(values[-rank:].clip(LEAST_LEFT)))
