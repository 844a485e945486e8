"""A second opinion on the edges among categories, from the rows themselves.

The regressions add up their neighbours' effects, and take each residual's variance as constant. Categories often act
only in combination, and a level that is nearly certain has no variance. Both make false edges, which vanish among rows
that agree on the neighbours.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._covariance.evidence.columns import columns_of
from ..._covariance.evidence.pairs import Evidence
from ..._runtime.parallel import check_cancelled
from .pairs import WeighedPairs
from .prior import Prior
from .sampling import REPORTED_ABOVE

# Each stratum's mean costs a row. Neighbours that would leave fewer rows to each are regressed on instead,
_ROWS_A_STRATUM = 4
_ROWS_A_REGRESSOR = 5  # and an end with too many of those has no say.
_NO_VARIANCE = 1e-6
# A false edge was picked for its z, and keeps some of it. This spread calibrates generated and published networks.
_FALSE_SPREAD = 1.4
_BEYOND_DOUBT = 7.0  # A z that one end alone may reach, and so spare the other.


def has_strata(evidence: Evidence) -> bool:
    """Whether there are categories, or only yes/no columns that are the variables themselves."""
    if (table := evidence.table) is None:
        return False
    if evidence.source.blocks is not None:
        return True
    if table.latent is not None or table.method != "pearson" or evidence.source.p > len(evidence.sampled):
        return False
    columns = evidence.sample
    low, high = columns.min(axis=1, keepdims=True), columns.max(axis=1, keepdims=True)
    return bool(((columns == low) | (columns == high) | (columns == 0)).all())


def within_strata(evidence: Evidence, pairs: WeighedPairs, joined: Array, prior: Prior) -> Array:
    """For each pair, the most that its probability can be: for an edge, what the strata give it from even odds.

    The weakest edges go first, and one that fails is no longer a neighbour.
    """
    strata = _Strata(evidence)
    chances = np.ones(len(joined))
    sizes = np.abs(pairs.estimates)
    edges = np.flatnonzero(joined)[np.argsort(sizes[joined])]
    graph: list[dict[int, float]] = [{} for _ in evidence.source.variables]
    for i, j, size in zip(pairs.first[edges], pairs.second[edges], sizes[edges], strict=True):
        graph[i][j] = graph[j][i] = size
    for edge, i, j in zip(edges, pairs.first[edges], pairs.second[edges], strict=True):
        check_cancelled()
        ends = [(near, far) for near, far in ((i, j), (j, i)) if strata.can_regress_on(graph[near])]
        if not any(strata.matter(near, far, graph[near]) for near, far in ends):
            continue
        mean_square = 0.0
        for near, far in sorted(ends, key=lambda end: len(graph[end[0]])):
            # The common neighbours come first, since it is their combinations that pass for an edge.
            ranked = sorted((size * graph[far].get(k, 0.0), size, k) for k, size in graph[near].items())
            mean_square += strata.z(near, far, [k for *_, k in reversed(ranked) if k != far]) ** 2 / len(ends)
            if mean_square > _BEYOND_DOUBT**2:
                break
        chances[edge] = prior.from_even_odds(math.sqrt(mean_square), _FALSE_SPREAD)
        if chances[edge] <= REPORTED_ABOVE:
            del graph[i][j], graph[j][i]
    return chances


class _Strata:
    def __init__(self, evidence: Evidence) -> None:
        self._table = evidence.residuals
        self._starts = evidence.starts
        self._weights = self._table.shares() * len(self._table)
        self._read: dict[int, tuple[Array, Array | None]] = {}

    def _variable(self, j: int) -> tuple[Array, Array | None]:
        """Its columns, one to a row; and each row's level, if it is a category or a yes/no. A gap is a level."""
        if j not in self._read:
            columns = columns_of(self._table, np.arange(self._starts[j], self._starts[j + 1]))
            values, levels = np.unique(
                sum(np.sqrt(k + 2) * own for k, own in enumerate(columns)), return_inverse=True
            )
            self._read[j] = columns, levels if len(values) <= len(columns) + 2 else None
        return self._read[j]

    def can_regress_on(self, neighbours: dict[int, float]) -> bool:
        return _ROWS_A_REGRESSOR * len(neighbours) <= len(self._table)

    def matter(self, near: int, far: int, neighbours: dict[int, float]) -> bool:
        """Whether two neighbours can combine, or one can set the variances of both ends."""
        discrete = {k for k in (near, *neighbours) if self._variable(k)[1] is not None}
        return len(discrete - {near, far}) >= (1 if {near, far} <= discrete else 2)

    def z(self, i: int, j: int, given: list[int]) -> float:
        """As rare as the pair's statistic of Cochran, Mantel and Haenszel, taken a pair of columns at a time."""
        from scipy.special import chdtrc, ndtri

        n = len(self._table)
        stratum = np.zeros(n, np.int64)
        regressed = []
        for k in given:
            columns, levels = self._variable(k)
            if levels is not None:
                finer = stratum * (len(columns) + 2) + levels
                numbers = np.cumsum(np.bincount(finer) > 0)
                if _ROWS_A_STRATUM * numbers[-1] <= n:
                    stratum = numbers[finer] - 1
                    continue
            regressed.append(columns)

        def sums(columns: Array) -> Array:
            return np.array([np.bincount(stratum, own) for own in columns * self._weights])

        near, far = self._variable(i)[0], self._variable(j)[0]
        values = np.vstack([near, far, *regressed])
        values -= (sums(values) / np.maximum(np.bincount(stratum, self._weights), 1e-300)).take(
            stratum, axis=1
        )
        ends, regressors = np.split(values, [len(near) + len(far)])
        if regressed:
            regressors = self._whitened(regressors)
            ends -= (ends * self._weights @ regressors.T / n) @ regressors
        near, far = map(self._whitened, np.split(ends, [len(near)]))
        if not (len(near) and len(far)):
            return 0.0
        variances = sums(near**2) / np.maximum(np.bincount(stratum) - 1, 1) @ sums(far**2).T
        varies = variances > _NO_VARIANCE
        statistic = np.sum((near * self._weights @ far.T)[varies] ** 2 / variances[varies])
        return float(-ndtri(chdtrc(max(varies.sum(), 1), statistic) / 2))

    def _whitened(self, columns: Array) -> Array:
        variances, axes = np.linalg.eigh(columns * self._weights @ columns.T / len(self._weights))
        kept = variances > _NO_VARIANCE
        return np.asarray(np.dot((axes[:, kept] / np.sqrt(variances[kept])).T, columns))
