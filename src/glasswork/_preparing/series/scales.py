"""The scale on which a column's past, trend and season add up."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from ..._base.types import Array
from ..._covariance.rank_based import normal_scores
from .autoregression import Autoregression
from .order import Clock
from .trends import Trends

_PIECES = 20  # A scale's slope is taken as constant between so many quantiles.
# What a scale must add to the log-likelihood. Scores are fitted to the column, and have about as many parameters.
_COSTS = (0.0, 1.0, 20.0)
_LEAST_NEW = 0.15  # Standard deviations a row. The ranks of a steadier column hold little but its course.


class Scale(IntEnum):
    GIVEN = 0
    LOG = 1
    SCORES = 2


def on_scales(values: Array, scales: Array) -> Array:
    """A zero counts as half the least positive value. Other rows may have values with no logarithm, and keep them."""
    values = values.copy(order="K")
    logged = (scales == Scale.LOG) & ~(values < 0).any(axis=0)
    part = values[:, logged]
    least = np.min(part, axis=0, where=part > 0, initial=np.finfo(float).max)
    values[:, logged] = np.log(np.maximum(part, least / 2))
    if (ranked := scales == Scale.SCORES).any():
        values[:, ranked] = normal_scores(values[:, ranked], np.ones(len(values)))
    return values


def best_scales(values: Array, candidates: Sequence[Scale], trends: Trends, clock: Clock) -> Array:
    """By the likelihood of the innovations (Box and Cox 1964). Laplace's is used, so that no few rows decide."""
    seen = np.count_nonzero(values == values, axis=0)
    knots = np.argsort(values, axis=0)
    knots = np.take_along_axis(knots, (np.linspace(0, 1, _PIECES + 1)[:, None] * (seen - 1)).astype(int), 0)
    likelihoods = []
    for scale in candidates:
        scaled = on_scales(values, np.full(values.shape[1], scale))
        left = trends.taken_out(scaled, clock.times)
        shocks = Autoregression.of(left, clock.steps, 2).innovations(left, clock.steps)
        widths = np.diff(np.take_along_axis(scaled, knots, 0), axis=0)
        rises = widths > 0
        slopes = np.log(np.where(rises, widths, 1.0)).sum(axis=0) / rises.sum(axis=0).clip(1)
        spread = np.nansum(np.abs(shocks), axis=0) / seen + 1e-300
        is_sound = (scale != Scale.SCORES) | (spread > _LEAST_NEW)
        likelihoods.append(np.where(is_sound, seen * (slopes - np.log(spread)) - _COSTS[scale], -np.inf))
    return np.asarray(np.array(candidates)[np.argmax(likelihoods, axis=0)])
