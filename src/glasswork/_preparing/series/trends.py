"""The trend and the seasons that a table's columns have, beyond what their own past explains."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.confounders.removal import residuals
from .autoregression import Autoregression

_DEGREES = (1, 3, 6)
_MOST_WAVES = 12
_LAGS = 3  # Enough to stand for a column's past, and too few to stand for a season.
_FEWEST_CYCLES = 2.0
_ROWS_A_TERM = 4
_PADDING = 4
_LONGEST_GRID = 8  # Times the rows. Sparser times have no usable periodogram.
# A column's BIC must fall by this much, which the best wave in noise, or a cubic in a random walk, seldom manages.
_CLEAR = 16.0


class Trends(NamedTuple):
    """A polynomial in time, and a wave for each frequency, in cycles a step."""

    degree: int = 0
    frequencies: tuple[float, ...] = ()

    @property
    def size(self) -> int:
        return self.degree + 2 * len(self.frequencies)

    def design(self, times: Array) -> Array:
        angles = 2 * np.pi * np.outer(times, self.frequencies)
        powers = np.polynomial.legendre.legvander(2 * times / max(times.max(), 1) - 1, self.degree)[:, 1:]
        sines = np.sin(angles).round(9)  # Half a cycle a step has none.
        return np.hstack([powers, np.cos(angles), sines])

    def taken_out(self, values: Array, times: Array) -> Array:
        if not self.size:
            return np.asarray(values - np.nanmean(values, axis=0))
        return residuals(values, np.full(len(times), 1 / len(times)), self.design(times))

    def bic(self, values: Array, times: Array, steps: Array) -> Array:
        left = self.taken_out(values, times)
        past = Autoregression.of(left, steps, _LAGS)
        squares = np.nansum(past.innovations(left, steps) ** 2, axis=0)
        terms = self.size + np.count_nonzero(past.reflections, axis=0)
        return np.asarray(
            np.sum(left == left, axis=0) * np.log(squares + 1e-300) + terms * math.log(len(times))
        )


def trends_in(values: Array, times: Array, steps: Array) -> Trends:
    """Waves are added while some column clearly gains. A cubic stands for the trend until its degree is chosen."""
    bic = functools.cache(lambda trends: trends.bic(values, times, steps))

    def gains(before: Trends, after: Trends) -> bool:
        return bool(np.max(bic(before) - bic(after)) > _CLEAR)

    found = Trends(3)
    while len(found.frequencies) < _MOST_WAVES and times.max() < _LONGEST_GRID * len(times):
        wave = _strongest_wave(found.taken_out(values, times), times, steps)
        larger = found._replace(frequencies=(*found.frequencies, wave))
        if larger.size * _ROWS_A_TERM > len(times) or not gains(found, larger):
            break
        found = larger
    found = found._replace(degree=0)
    for degree in _DEGREES:
        larger = found._replace(degree=degree)
        if degree * _ROWS_A_TERM < times.max() and gains(found, larger):
            found = larger
    return found


def _strongest_wave(values: Array, times: Array, steps: Array) -> float:
    """The peak of the innovations' periodograms. A whole number of steps is preferred as its period."""
    from scipy.optimize import minimize_scalar

    shocks = np.nan_to_num(Autoregression.of(values, steps, 1).innovations(values, steps))
    shocks /= np.linalg.norm(shocks, axis=0) + 1e-300
    span = int(times.max()) + 1
    grid = np.zeros((span, values.shape[1]))
    np.add.at(grid, times, shocks)
    power = np.sum(np.abs(np.fft.rfft(grid, _PADDING * span, axis=0)) ** 4, axis=1)
    power[: int(_FEWEST_CYCLES * _PADDING)] = 0.0
    peak, width = power.argmax() / (_PADDING * span), 1 / (_PADDING * span)

    def misfit(frequency: float) -> float:
        left = Trends(0, (frequency,)).taken_out(shocks, times)
        return float(len(times) * np.log(np.sum(left**2, axis=0) + 1e-300).sum())

    best = minimize_scalar(misfit, bounds=(peak - width, peak + width), options={"xatol": width / 200})
    whole = 1 / max(round(1 / max(best.x, width)), 2)
    return whole if misfit(whole) < best.fun + math.log(len(times)) else float(best.x)
