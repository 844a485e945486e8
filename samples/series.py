"""Vector autoregressions with known networks, for one subject or many."""

import zlib
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.signal

from .disguises import prices
from .kinds_of_data import gaussian_rows
from .known_graphs import adjacency, partial_correlations

BURN_IN = 60
LARGEST_ROOT = 0.9


class Panel(NamedTuple):
    """`slopes[lag - 1, target, source]`; and the partial correlations of the shocks and of the subjects' means."""

    table: pd.DataFrame
    slopes: np.ndarray
    at_one_moment: np.ndarray
    between: np.ndarray


def panel(family, p, rows, subjects=1, lags=1, missed=0.0, seed=0):
    """Each of the three networks is a draw of the family of its own, and "empty" gives independent autoregressions.

    The table has columns id and time, and then the variables. That share of its rows is `missed`.
    """
    random = np.random.default_rng([zlib.crc32(family.encode()), p, rows, subjects, lags, seed])

    def graph():
        order = random.permutation(p)
        return adjacency(family, p, random)[np.ix_(order, order)]

    slopes = lagged_slopes(graph(), lags, random)
    at_one_moment, between = (partial_correlations(graph(), random) for _ in range(2))
    X = gaussian_rows(at_one_moment, subjects * (BURN_IN + rows), random).reshape(-1, subjects, p)
    for t in range(lags, len(X)):
        X[t] += sum(X[t - 1 - lag] @ slopes[lag].T for lag in range(lags))
    X = X[BURN_IN:] + 1.5 * gaussian_rows(between, subjects, random)
    index = pd.MultiIndex.from_product([range(subjects), range(rows)], names=["id", "time"])
    table = pd.DataFrame(X.transpose(1, 0, 2).reshape(-1, p), index).add_prefix("v").reset_index()
    return Panel(table[random.random(len(table)) >= missed], slopes, at_one_moment, between)


def lagged_slopes(joined, lags, random):
    """Each link points one way at one lag, with a size of 0.2 to 0.4; all shrink together if they must to be stable."""
    p = len(joined)
    first, second = np.triu(joined).nonzero()
    forwards = random.random(len(first)) < 0.5
    slopes = np.zeros((lags, p, p))
    sizes = random.uniform(0.2, 0.4, len(first)) * np.where(random.random(len(first)) < 0.6, 1, -1)
    slopes[
        random.integers(lags, size=len(first)),
        np.where(forwards, first, second),
        np.where(forwards, second, first),
    ] = sizes
    slopes[0] += np.diag(random.uniform(0.2, 0.6, p))
    root = np.abs(
        np.linalg.eigvals(np.vstack([np.hstack(list(slopes)), np.eye(p * (lags - 1), p * lags)]))
    ).max()
    return slopes * min(LARGEST_ROOT / root, 1) ** np.arange(1, lags + 1)[:, None, None]


def found_slopes(network, lags):
    """As `Panel.slopes`."""
    names = pd.Index(network.fit.names)
    edges = network.temporal
    slopes = np.zeros((lags, len(names), len(names)))
    slopes[edges["lag"] - 1, names.get_indexer(edges["target"]), names.get_indexer(edges["source"])] = edges[
        "coefficient"
    ]
    return slopes


def arrow_scores(found, truth):
    """F1 and false share of the arrows from one variable to another."""
    crossing = ~np.eye(truth.shape[1], dtype=bool)
    found, truth = ((slopes != 0) & crossing for slopes in (found, truth))
    hits = np.sum(found & truth)
    return 2 * hits / max(found.sum() + truth.sum(), 1), (found.sum() - hits) / max(found.sum(), 1)


def with_own_past(X, coefficients):
    """The rows become the innovations of an autoregression for each column. A coefficient of one gives a walk."""
    own = np.broadcast_to(coefficients, X.shape[1])
    return np.transpose([scipy.signal.lfilter([1], [1, -a], x) for a, x in zip(own, X.T, strict=True)])


def with_season(X, random, period=12):
    angles = 2 * np.pi * np.arange(len(X))[:, None] / period + random.uniform(0, 2, X.shape[1])
    return X + random.uniform(1, 3, X.shape[1]) * np.sin(angles)


def with_trend(X, random):
    return X + np.linspace(0, 1, len(X))[:, None] * random.uniform(2, 6, X.shape[1])


# Each hides independent rows in a series.
SERIES = {
    "Autocorrelation 0.5": lambda X, _: with_own_past(X, 0.5),
    "Autocorrelation 0.95": lambda X, _: with_own_past(X, 0.95),
    "Autocorrelations from 0 to 0.95": lambda X, random: with_own_past(
        X, random.uniform(0, 0.95, X.shape[1])
    ),
    "Cubes of autoregressions": lambda X, _: with_own_past(X, 0.8) ** 3,
    "A third are random walks": lambda X, _: with_own_past(X, 1.0 * (np.arange(X.shape[1]) % 3 == 0)),
    "Prices": prices,
    "Prices that mostly rise": lambda X, random: prices(X / 2 + 0.6, random),
    "Trends": with_trend,
    "A season of 12 rows": with_season,
    "Days of the week": lambda X, random: X + random.normal(size=(7, X.shape[1]))[np.arange(len(X)) % 7],
    "Trends, a season of 30.4 rows and a past": lambda X, random: with_trend(
        with_season(with_own_past(X, 0.6), random, 30.4), random
    ),
}
