"""How much the rows really say about each pair, which can be far less than n suggests."""

import math
from functools import cached_property

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.keys import are_among, united
from ..._base.types import Array
from ..confounders.restoring import restored
from ..em import informative_shares
from ..pairwise import fewest_shared, unknown_pairs
from ..rank_based import level_codes, normal_scores
from ..semidefinite import shortfall
from ..sources.dense import HELD_UP_TO, held, holding
from ..sources.reduced import shares_left
from ..sources.source import Source
from ..sources.whitened import WhitenedSource
from ..table import Table
from .columns import CELLS_READ, columns_of
from .rows import Dependence, RowEvidence
from .tails import Shapes, ceilings, tail_factors

# Penalties follow the evidence once some pair has under this share of the typical pair's.
_UNEVEN = 0.5
_PROHIBITIVE = 1e4
# So few rows that only a correlation above this stands out from chance cannot support a graph.
_NEARLY_PERFECT = 0.99
_ALL_PAIRS_UP_TO = 100
# Losing k directions shifts a partial correlation with a variance of k / p^2. Restoring them leaves this share.
_LEFT_BY_RESTORING = 0.2
_SHRINKAGE = 3.0  # Times the shortfall, so that the least eigenvalue ends well above zero.


def chance_correlation(n: float, tests: float, level: float = 0.05) -> float:
    """What the largest of so many correlations of independent Gaussians exceeds with that chance."""
    from scipy.special import stdtrit

    freedom = max(n - 2, 0)  # With two rows every correlation is one, and the bound with it.
    t = float(stdtrit(max(freedom, 1), level / (2 * max(tests, 1))))
    return 1 / math.sqrt(1 + freedom / (t * t))


def too_few_rows(n: int, p: int) -> bool:
    return p > 1 and chance_correlation(n, p * (p - 1) / 2) > _NEARLY_PERFECT


class Evidence(RowEvidence):
    """That on each pair."""

    def __init__(self, source: Source, table: Table | None, dependence: Dependence | None = None) -> None:
        super().__init__(source, table, dependence)
        self._known_tails = np.empty(0, np.int64), np.empty((0, 2))  # One attribute, since chains share it.

    @cached_property
    def scored(self) -> Source:
        """What graphs are refitted to."""
        return restored(self.source, self.table)

    @cached_property
    def whitened(self) -> Source:
        """As `scored`, with each category's columns uncorrelated."""
        return held(WhitenedSource(self.scored))

    @property
    def shrinkage(self) -> float:
        """The factor on the correlations in `definite`."""
        return 1 / (1 + _SHRINKAGE * self.shortfall)

    @cached_property
    def definite(self) -> Source:
        """As `scored`, for a likelihood, which has no bound on an indefinite matrix. That is shrunk to its diagonal."""
        if not self.shortfall:
            return self.scored
        matrix = self.scored.whole() * self.shrinkage
        np.fill_diagonal(matrix, self.scored.variances)
        return holding(matrix, self.scored)

    @cached_property
    def shortfall(self) -> float:
        """How far below zero the least eigenvalue of the correlations lies."""
        return 0.0 if self.table is not None and self.table.plain else shortfall(self.source)

    @cached_property
    def together(self) -> Array | None:
        """With gaps, the share of the rows that each pair has."""
        if self.table is None or not self.table.pairwise or self.source.p < 2:
            return None
        seen = (~np.isnan(self.table.values)).astype(np.float64)
        return (seen.T * self.table.shares()) @ seen

    @cached_property
    def counts(self) -> Array | None:
        """With gaps, each pair's number of rows. Their mean is n, which allows for weights and covariates."""
        if self.together is None or self.table is None:
            return None
        p, together = self.source.p, self.together
        mean = (together.sum() - together.trace()) / (p * (p - 1))
        exact = abs(mean * len(self.table) - self.n) <= 0.5 or not mean
        if self.table.em:
            values = self.table.values
            if self.table.method != "pearson":
                values = normal_scores(values, self.table.shares())
            together = together * informative_shares(values, self.table.shares(), self.table.em_tol)
        return np.rint(together * ~self._unknown * (len(self.table) if exact else self.n / mean))

    @cached_property
    def _unknown(self) -> Array:
        assert self.table is not None
        return unknown_pairs(self.table.values, self.table.shares())

    @cached_property
    def efficiency(self) -> Array:
        """For each column, a factor e such that an independent pair's estimate has variance 1 / (rows e e')."""
        efficiency = self._efficiency_of_scales()
        if self.table is None or self.table.hidden is None:
            return efficiency
        # Hidden factors take their share of a column's variance, and none of its noise.
        kept = np.maximum(efficiency * self._seen, 1e-6)
        left = np.maximum(shares_left(self.table.hidden.loadings), 1e-6)
        return np.asarray(efficiency / (kept + (1 - kept) / left))

    def _efficiency_of_scales(self) -> Array:
        table, p = self.table, self.source.p
        if table is None:  # Only indefiniteness shows that a bare matrix is noisier than its n implies.
            return np.full(p, 1 / (1 + self.shortfall * min(1.0, self.n / p)))
        if table.coarse is not None:
            return table.coarse[:, 0] ** 2
        efficiency = np.full(p, 3 / math.pi if table.method in ("spearman", "kendall") else 1.0)
        if table.method == "kendall":
            for j, mass in enumerate(self.categories(np.arange(p))):
                if len(mass) > 1:
                    efficiency[j] *= (1 - (mass**2).sum()) / (1 - (mass**3).sum())
        elif table.ordinal is not None:
            items = np.flatnonzero(table.ordinal)
            efficiency[items] = [_latent_information(mass) for mass in self.categories(items)]
        return efficiency

    @property
    def attenuation(self) -> Array:
        """For each variable, the factor by which its ties still weaken a correlation, if corrected for only in part."""
        factors = np.ones(self.source.p)
        if (
            self.table is not None
            and (coarse := self.table.coarse) is not None
            and not is_sparse(self.table.values)
        ):
            tied = np.flatnonzero(coarse[:, 0] < 1)
            factors[tied] = np.sqrt(list(map(_latent_information, self.categories(tied)))) / coarse[tied, 0]
        blocks = self.source.blocks
        return np.asarray((factors if blocks is None else factors[blocks.starts[:-1]]).clip(max=1.0))

    @cached_property
    def typical_worth(self) -> float:
        """How many rows of Gaussians the typical pair's are worth, but for their tails."""
        return float(self.independent_rows * np.median(self.efficiency) ** 2)

    def categories(self, columns: Array) -> list[Array]:
        """For each column, the shares of its different values, in order."""
        assert self.table is not None
        shares = self.table.shares()
        codes = level_codes(self.table.values[:, columns])[0]
        masses = [np.bincount(code[code >= 0], shares[code >= 0]) for code in codes]
        return [mass / mass.sum() for mass in masses]

    @cached_property
    def noise(self) -> Array:
        """Gaps and coarse scales act on a column's correlations like added noise of this variance."""
        return np.maximum(1 / np.maximum(self.efficiency * self._seen, 1e-6) - 1, 0.0)

    @property
    def _seen(self) -> Array | float:
        """Each column's share of the rows. Under maximum likelihood, `counts` allows for the gaps in full."""
        is_em = self.table is not None and self.table.em
        return 1.0 if self.together is None or is_em else self.together.diagonal()

    @cached_property
    def unshared_noise(self) -> Array:
        """Without that of taking ranks, which strongly correlated columns share, so that a regression removes it."""
        if self.table is None or self.table.method not in ("spearman", "kendall"):
            return self.noise
        return np.maximum((1 + self.noise) * 3 / math.pi - 1, 0.1 / self.n)

    @cached_property
    def overlap(self) -> Array:
        """Below one where a pair has under half the rows that its columns' gaps would leave it. May be empty."""
        if self.together is None or self.table is None:
            return np.empty((0, 0))
        seen = np.maximum(self.together.diagonal(), 1e-100)
        overlap = np.minimum(2 * self.together / np.multiply.outer(seen, seen), 1.0)
        overlap[self._unknown] = self.table.em  # Which has given them what the other columns imply.
        return np.asarray(overlap)

    @cached_property
    def thin(self) -> Array | None:
        """A mask of the pairs that share too few rows to have an edge, if there are any."""
        if self.counts is None:
            return None
        thin = self.counts < fewest_shared(self.n)
        np.fill_diagonal(thin, False)
        return thin if thin.any() else None

    @cached_property
    def rows(self) -> Array | None:
        """How many independent rows each pair has, if gaps or their order make a difference and p x p can be held."""
        if self.spectra is None or self.source.p > HELD_UP_TO:
            return self.counts
        p = self.source.p
        factors = self._serial_factors(*np.divmod(np.arange(p * p), p)).reshape(p, p)
        return np.asarray((self.n if self.counts is None else self.counts) / factors)

    @cached_property
    def weights(self) -> Array | None:
        """Each pair's standard error over the typical one's, if some are much larger."""
        if self.rows is None and self.efficiency.min() >= _UNEVEN * self.efficiency.max() ** 0.5:
            return None
        rows = np.maximum((self.n if self.rows is None else self.rows) - 3, 1)
        worth = np.maximum(rows * np.multiply.outer(self.efficiency, self.efficiency), 1e-6)
        apart = worth[np.triu_indices(self.source.p, 1)]
        if not len(apart) or (self.thin is None and apart.min() >= _UNEVEN * np.median(apart)):
            return None
        weights = np.sqrt(np.median(apart) / worth)
        if self.thin is not None:
            weights[self.thin] = _PROHIBITIVE
        np.fill_diagonal(weights, 1.0)
        return weights

    def of_pairs(self, first: Array, second: Array) -> Array:
        """A row for each pair: its independent rows, efficiency, tail factor and ceiling."""
        found = np.empty((len(first), 4))
        found[:, 0] = self.n if self.counts is None else self.counts[first, second]
        if self.spectra is not None:
            found[:, 0] /= self._serial_factors_of_edges(first, second)
        if self.table is not None and self.scored is not self.source:
            removed = self.table.null_directions + self.table.factors
            found[:, 0] /= 1 + found[:, 0] * _LEFT_BY_RESTORING * removed / self.source.p**2
        if self.table is not None and self.table.hidden is not None:
            # Fitting a factor's loadings uses up one of the p directions at each end.
            found[:, 0] *= max(1 - self.table.hidden.rank / self.source.p, 0.5) ** 2
        found[:, 1] = self.efficiency[first] * self.efficiency[second]
        found[:, 2:] = 1.0, np.inf
        if self.table is not None and (apart := first != second).any():
            keys = np.minimum(first, second) * self.source.p + np.maximum(first, second)
            found[apart, 2:] = self._tails_at(keys[apart])
        return found

    def of_variables(self, first: Array, second: Array) -> tuple[Array, Array]:
        """As `of_pairs`, for blocks; and each pair's tail factors, with a row for each column of its first.

        A rare level lies in few columns, so those factors are not pooled, and the pair's own is one.
        """
        if self.source.blocks is None:
            return self.of_pairs(first, second), np.empty(0)
        heights, widths = self.source.blocks.sizes[first], self.source.blocks.sizes[second]
        counts = heights * widths
        pair = np.repeat(np.arange(len(first)), counts)
        starts = np.cumsum(counts) - counts
        down, across = np.divmod(np.arange(len(pair)) - starts[pair], widths[pair])
        by_column = self.of_pairs(self.starts[first][pair] + down, self.starts[second][pair] + across)
        found = np.add.reduceat(by_column, starts) / counts[:, None]
        tails = np.where(counts[pair] > 1, by_column[:, 2], 1.0)
        found[counts > 1, 2] = 1.0
        found[:, 3] *= np.minimum(heights, widths)
        return found, tails

    @cached_property
    def starts(self) -> Array:
        """Variable j has the columns from `starts[j]` to `starts[j + 1]`."""
        return np.arange(self.source.p + 1) if self.source.blocks is None else self.source.blocks.starts

    def by_variable(self, matrix: Array) -> Array:
        """From a matrix of the columns that is much the same throughout a block, as the evidence is."""
        return matrix if self.source.blocks is None else matrix[np.ix_(self.starts[:-1], self.starts[:-1])]

    def worth(self, first: Array, second: Array) -> Array:
        """How many independent Gaussian rows would say as much of a weak link between each pair."""
        rows, efficiency, tails, _ = self.of_pairs(first, second).T
        return np.asarray(rows * efficiency / tails)

    def _tails_at(self, keys: Array) -> Array:
        """A path asks for the same pairs again and again, so each is worked out once."""
        p = self.source.p
        known, tails = self._known_tails
        if not len(known) and p <= _ALL_PAIRS_UP_TO:
            first, second = np.triu_indices(p, 1)
            known, tails = self._known_tails = first * p + second, self._tails_of(first, second)
        elif p > _ALL_PAIRS_UP_TO and len(new := united(keys[~are_among(keys, known)])):
            places = np.searchsorted(known, new)
            tails = np.insert(tails, places, self._tails_of(*np.divmod(new, p)), axis=0)
            known = np.insert(known, places, new)
            self._known_tails = known, tails
        return tails[np.searchsorted(known, keys)]

    def _tails_of(self, first: Array, second: Array) -> Array:
        table = self.residuals
        is_used = np.zeros(self.source.p, bool)
        is_used[first] = is_used[second] = True
        used = np.flatnonzero(is_used)
        if len(used) * len(table) > CELLS_READ and len(first) > 1:
            half = len(first) // 2
            return np.concatenate([self._tails_of(first[part], second[part]) for part in np.s_[:half, half:]])
        near, far = (np.cumsum(is_used) - 1)[np.array([first, second])]
        columns = columns_of(table, used) if self.columns is None else self.columns[used]
        shares = table.shares()
        factors = tail_factors(
            columns, Shapes.of(columns, shares), shares, near, far, self.dependence.shared_scale
        )
        if (latent := table.latent) is not None:
            factors[latent[first] & latent[second]] = self.dependence.shared_scale
        if (spread := self.spread_by_level) is not None:
            factors = np.maximum(factors, 1 + np.vecdot(spread[first], spread[second]))
        most = ceilings(columns)
        return np.column_stack([factors, np.minimum(most[near], most[far])])


def _latent_information(mass: Array) -> float:
    """The share of a Gaussian's variance that its categories explain."""
    from scipy.special import ndtri

    if len(mass) < 2:
        return 1.0
    cuts = ndtri(np.clip(np.cumsum(mass)[:-1], 1e-15, 1 - 1e-15))
    return float((np.diff(np.exp(-(cuts**2) / 2), prepend=0, append=0) ** 2 / mass).sum() / (2 * math.pi))
