"""Rows from a known graph as people really get them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.signal

import glasswork as gw

# What `network` does by default, and `correlation` only if it is asked.
AUTOMATIC = dict.fromkeys(("method", "transform", "missing", "factors"), "auto")


class Kind(NamedTuple):
    """`observe(X, random)` turns standard Gaussian columns into the table."""

    observe: Callable
    serial_share: float = 0.0

    def table(self, partial, n, random):
        """The table, and its weights as an argument if it has any."""
        observed = self.observe(gaussian_rows(partial, n, random, self.serial_share), random)
        return observed if isinstance(observed, tuple) else (observed, {})

    def estimate(self, partial, n, random, **arguments):
        X, weights = self.table(partial, n, random)
        return gw.correlation(X, **AUTOMATIC | weights | arguments)


def autoregressions(n, coefficients, random):
    """Independent stationary columns of unit variance."""
    shocks = random.standard_normal((n, len(coefficients)))
    shocks[1:] *= np.sqrt(1 - coefficients**2)
    return np.transpose(
        [scipy.signal.lfilter([1], [1, -a], column) for a, column in zip(coefficients, shocks.T, strict=True)]
    )


def gaussian_rows(partial, n, random, serial_share=0.0):
    """That share of the independent shocks behind the columns have an autocorrelation of 0.75."""
    p = len(partial)
    mixing = np.linalg.inv(scipy.linalg.cholesky(np.eye(p) - partial))
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    if not serial_share:
        return random.standard_normal((n, p)) @ mixing.T
    return autoregressions(n, 0.75 * (random.permutation(p) < serial_share * p), random) @ mixing.T


def phase_randomised(X, random):
    """Each column keeps its spectrum, and loses all relation to the others."""
    spectra = np.fft.rfft(X - X.mean(axis=0), axis=0)
    return np.fft.irfft(spectra * np.exp(2j * np.pi * random.random(spectra.shape)), len(X), axis=0)


def student(X, random, freedom=5):
    return X / np.sqrt(random.chisquare(freedom, (len(X), 1)) / freedom)


def four_levels(X, _, milder=0.0):
    """The items differ in severity by their position, so that all groups share the thresholds."""
    cuts = np.array([-0.7, 0.1, 0.9])[:, None] + np.linspace(-0.3, 0.3, X.shape[1]) + milder
    return 1.0 * (X[:, None, :] > cuts).sum(axis=1)


def floor(X, random):
    return four_levels(X, random, milder=1.2)


def rare(X, _):
    """About one yes in ten."""
    return 1.0 * (np.linspace(1.1, 1.5, X.shape[1]) < X)


def even_gaps(X, random, share=0.2):
    return np.where(random.random(X.shape) < share, np.nan, X)


def uneven_gaps(X, random):
    return even_gaps(X, random, random.uniform(0, 0.5, X.shape[1]))


def follow_ups(X, _):
    """The three columns most related to the first are asked only of the half who score high on it."""
    asked = 1 + np.argsort(-np.abs(X[:, 0] @ X[:, 1:]))[:3]
    X = X.copy()
    X[np.ix_(X[:, 0] < 0, asked)] = np.nan
    return X


def weighted(X, random):
    return X, {"weights": random.lognormal(0, 0.8, len(X))}


def counts(X, random):
    depths = random.normal(0, 0.5, (len(X), 1))
    return random.poisson(np.exp(X + np.linspace(4.5, 7.5, X.shape[1]) + depths))


def with_factor(X, random):
    return X + random.standard_normal((len(X), 1)) * np.linspace(0.8, 1.2, X.shape[1])


def as_drawn(X, _):
    return X


KINDS = {
    "Gaussian": Kind(as_drawn),
    "t5": Kind(student),
    "Log-normal": Kind(lambda X, _: np.exp(X)),
    "Floor": Kind(floor),
    "Rare yes/no": Kind(rare),
    "Even gaps": Kind(even_gaps),
    "Uneven gaps": Kind(uneven_gaps),
    "Follow-up items": Kind(follow_ups),
    "Weights": Kind(weighted),
    "Counts of uneven depth": Kind(counts),
    "A factor": Kind(with_factor),
    "Mixed autocorrelation": Kind(as_drawn, serial_share=0.4),
}
