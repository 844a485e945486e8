"""Whether the graph is clearer in each column's innovations than in the rows as they stand.

It is if each column has a past of its own. Where columns share one, or are coarse, filtering each alone can join those
that have no link. Their rows are then left, and count for what they are worth.
"""

import math

import numpy as np

from ..._base.types import Array
from ..._covariance.kinds import HEAVY_TIE
from ..sheet import Sheet, standardised
from .autoregression import FOREVER, Autoregression

_VISIBLE = 0.2  # A lesser autocorrelation weakens no correlation by over 2%.
# Shares of a column's variance that its past explains.
_WORTH_THE_TIES = 0.15
_PERSISTENT = 2 / 3  # Two such columns have a fifth of their rows' worth.
_MOST_TIED = 0.25  # Of the columns.
# A group has few rows to show a shared past, and a wrong filter would pass for a difference. So this share of its
# columns must clearly have one.
_NEARLY_ALL = 0.8
_CLEAR = 4.0  # Standard errors, which the pairs' own correlations widen.
# Mixtures of independent autoregressions, whose graph is that of their levels, stay below this.
_SPARSER = 0.15
_ROWS_A_COLUMN = 3


def columns_to_filter(
    sheet: Sheet, explained: Array, sample: Array, steps: Array, *, is_group: bool
) -> Array:
    """A mask, given the share of each column that its past explains, and a `sample` of them without their trends."""
    bias = np.mean(steps == FOREVER)  # Taking out subjects' means makes that much autocorrelation.
    visible = explained > (_VISIBLE + bias) ** 2
    if visible.sum() < 2:
        return np.zeros(sheet.p, bool)
    tied = _heavily_tied(sheet)
    filtered = np.asarray(explained > _WORTH_THE_TIES * tied)
    if np.sum(explained > _PERSISTENT) > 1:
        return filtered
    if np.mean(tied[visible]) > _MOST_TIED or (
        is_group and np.mean(explained > _WORTH_THE_TIES) < _NEARLY_ALL
    ):
        return np.zeros(sheet.p, bool)
    shocks = _tamed(Autoregression.of(sample, steps).innovations(sample, steps))
    is_clearer = (
        not _lead_one_another(shocks, steps) or _density(shocks) < _density(_tamed(sample)) - _SPARSER
    )
    return filtered & is_clearer


def _heavily_tied(sheet: Sheet) -> Array:
    ordered = np.sort(sheet.values[: len(sheet.sample)], axis=0)
    apart = max(int(HEAVY_TIE * len(ordered)), 2)
    return np.asarray((ordered[apart:] == ordered[:-apart]).any(axis=0))


def _tamed(values: Array) -> Array:
    return standardised(standardised(values).clip(-3, 3))


def _lead_one_another(shocks: Array, steps: Array) -> bool:
    """Whether a column's innovations go with the previous ones of the two that are closest to it (Haugh 1976)."""
    rows = np.flatnonzero(steps == 1)
    now, before = shocks[rows], shocks[rows - 1]
    squares = (shocks.T @ shocks / len(shocks)) ** 2
    np.fill_diagonal(squares, 0.0)
    closest = squares >= np.sort(squares, axis=1)[:, -2:-1].clip(1e-12)
    closest |= closest.T
    chi_squares = (now.T @ before) ** 2 / ((now**2).T @ before**2 * (1 - squares).clip(0.01) + 1e-300)
    return bool(np.sum(chi_squares[closest] - 1) > _CLEAR * math.sqrt(2 * closest.sum()))


def _density(z: Array) -> float:
    """The mean of log(1 + z^2) over the partial correlations, which is low if only a few stand out."""
    z = z[:, : len(z) // _ROWS_A_COLUMN]
    n, p = z.shape
    precision = np.linalg.inv(z.T @ z / n + 1e-6 * np.eye(p))
    squares = precision**2 / np.outer(precision.diagonal(), precision.diagonal())
    return float(np.log1p((n - p) * squares[np.triu_indices(p, 1)]).mean())
