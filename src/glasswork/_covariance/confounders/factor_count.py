"""Whether leading principal components are hidden factors.

A large eigenvalue is not enough: a chain or a hub has one too. But there a few other variables predict each one as
well as all of them do, while a hidden factor goes on helping.
"""

import math

import numpy as np

from ..._base.types import Array
from ..sources.dense import DenseSource
from ..sources.source import Source
from ..stepwise import COLLINEAR, correlations_among, stepwise
from ..table import Table
from .adjusted import components_of_matrix, components_of_table

_MOST_FACTORS = 10
# With fewer variables or rows, nothing tells a factor from a graph.
_FEWEST = 10
_LEAST_GAP, _ABOVE_NOISE = 1.5, 1.2
_DOMINANT_SHARE, _DOMINANT_GAP = 0.15, 3.0
_PROBES, _CANDIDATES, _MOST_NEIGHBOURS = 25, 50, 8
# The gain in deviance that a score must bring, after a wide gap in the eigenvalues and after a narrow one.
# With many rows it also gains a little by making up for weak neighbours.
_GAIN_IF_WIDE, _GAIN_IF_NARROW, _GAIN_A_ROW = 2.0, 8.0, 0.004
_LEAST_EXPLAINED = 0.02
_THINNED_FROM = 20
_ROUGHLY = 1e-3
# Along a curve or a surface, a variable's neighbour leaves under this share of what the leading component does.
_SMOOTH = 0.1


def count_factors(source: Source, table: Table | None) -> int:
    """The most components that stand clear of the rest and of noise, and that no sparse graph explains."""
    if not _can_tell(source):
        return 0
    most = min(_MOST_FACTORS, source.p // 5, ((source.n or 0) - 3) // 4)
    values, vectors = _components(source, table, most + 1)
    for count in range(most, 0, -1):
        if _stands_clear(source, values, count, _LEAST_GAP) and _are_hidden(source, values, vectors, count):
            return count
    return 0


def dominant_share(source: Source, table: Table | None) -> float:
    """The share of the variance that one hidden factor holds, if it dominates; otherwise zero."""
    if not _can_tell(source):
        return 0.0
    values, vectors = _components(source, table, 2)
    dominates = values[0] >= _DOMINANT_SHARE * source.p and _stands_clear(source, values, 1, _DOMINANT_GAP)
    share = float(values[0] / source.p)
    if not dominates or _left_by_closest(source) < _SMOOTH * (1 - share):
        return 0.0
    return share if _are_hidden(source, values, vectors, 1) else 0.0


def _left_by_closest(source: Source) -> float:
    """The share of a typical variable's variance that the one most like it leaves."""
    probes = np.arange(_PROBES) * source.p // _PROBES
    squares = source.block(probes, np.arange(source.p)) ** 2 / np.outer(
        source.variances[probes], source.variances
    )
    squares[np.arange(_PROBES), probes] = 0.0
    return float(1 - np.median(squares.max(axis=1)))


def _can_tell(source: Source) -> bool:
    return min(source.p, source.n or 0) >= _FEWEST and bool(source.variances.all())


def _components(source: Source, table: Table | None, count: int) -> tuple[Array, Array]:
    if table is None or isinstance(source, DenseSource):
        return components_of_matrix(source, count, _ROUGHLY)
    return components_of_table(table, count, _ROUGHLY)


def _stands_clear(source: Source, values: Array, count: int, gap: float) -> bool:
    """Of the next eigenvalue, and of Marchenko and Pastur's edge for noise with the variance that is left."""
    p, n = source.p - count, (source.n or 0) - count
    edge = (source.p - values[:count].sum()) / p * (1 + math.sqrt(p / n)) ** 2
    return bool(values[count - 1] > max(gap * values[count], _ABOVE_NOISE * edge))


def _are_hidden(source: Source, values: Array, vectors: Array, count: int) -> bool:
    wide, n = values[count - 1] >= _DOMINANT_GAP * values[count], source.n or 0
    values, vectors = values[:count], vectors[:, :count]
    needed = (_GAIN_IF_WIDE if wide else _GAIN_IF_NARROW) + _GAIN_A_ROW * n
    if all(_gain(source, values, vectors, k, thinned=False) >= needed for k in reversed(range(count))):
        return True
    # Close neighbours carry much of a factor too, and few rows cannot tell them from it. Of the sparse graphs only
    # chains and hubs give one eigenvalue a wide lead, and a chain with most of its variables left out is still one.
    # Those left out are about 1 / p of the score, which raises the bar.
    if not wide or count > 1 or source.p < _THINNED_FROM:
        return False
    return _gain(source, values, vectors, 0, thinned=True) >= _GAIN_IF_WIDE + n / source.p


def _gain(source: Source, values: Array, vectors: Array, component: int, thinned: bool) -> float:
    """How much better a typical variable of the component is predicted with its score than by neighbours alone."""
    count, hub = len(values), int(np.abs(vectors[:, component]).argmax())
    over_neighbours, over_hub = [], []
    for near in _neighbourhoods(source, vectors[:, component], thinned):
        if near[0] == hub:
            continue
        matrix = _with_scores(
            source, np.concatenate([near[:1], [hub], near[1:][near[1:] != hub]]), values, vectors
        )
        without = np.delete(np.delete(matrix, 1 + component, 0), 1 + component, 1)
        over_neighbours.append(_cost(source, without, count - 1) - _cost(source, matrix, count))
        alone = slice(count + 1)
        over_hub.append(
            _cost(source, without[alone, alone], count) - _cost(source, matrix[alone, alone], count)
        )
    # A score that only stands in for one variable is that hub, which is not hidden.
    return float(min(np.median(over_neighbours), np.median(over_hub))) if over_hub else 0.0


def _neighbourhoods(source: Source, vector: Array, thinned: bool) -> list[Array]:
    """Some variables, drawn by their part in the component, each followed by those that may predict it."""
    weights = np.cumsum(vector**2)

    def spread(count: int) -> Array:
        return np.searchsorted(weights, (np.arange(count) + 0.5) / count).clip(max=source.p - 1)

    probes = spread(_PROBES)
    if thinned:
        others = np.unique(spread(min(_CANDIDATES, source.p // 4)))
        return [np.concatenate([[j], others[others != j]]) for j in probes]
    closeness = np.abs(source.block(probes, np.arange(source.p))) / np.sqrt(source.variances)
    closeness[np.arange(_PROBES), probes] = np.inf
    return list(np.argsort(-closeness, axis=1)[:, : _CANDIDATES + 1])


def _with_scores(source: Source, index: Array, values: Array, vectors: Array) -> Array:
    """The covariance of variable index[0], the components' scores less its own part in them, and the others."""
    count, size = len(values), len(index)
    loadings = vectors[index] * np.sqrt(values)
    joint = np.block([[correlations_among(source, index), loadings], [loadings.T, np.eye(count)]])
    mixing = np.eye(size + count)[[0, *range(size, size + count), *range(1, size)]]
    mixing[1 : count + 1, 0] = -vectors[index[0]] / np.sqrt(values)
    return np.asarray(mixing @ joint @ mixing.T)


def _cost(source: Source, matrix: Array, forced: int) -> float:
    """The deviance of the best regression, plus a price for each neighbour: above chance, and above a trifle."""
    n, swept = source.n or 0, matrix.copy()
    price = max(2 * math.log(source.p), _LEAST_EXPLAINED * n)
    most = min(_MOST_NEIGHBOURS, source.p // 2 - 1, n // 8)
    neighbours = int(stepwise(swept, n, price, most, forced)[forced + 1 :].sum())
    return (n - 3) * math.log(max(swept[0, 0], COLLINEAR)) + price * neighbours
