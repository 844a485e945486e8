"""Rows that follow one another: whether they do, and by how much that widens a pair's correlation.

Columns are standardised, one to a row, with zero for a gap.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import kernel
from ..rank_based import midranks

_SHORTEST = 12
# An autocorrelation below this adds under 2% to a variance.
_NEGLIGIBLE = 0.1
# Standard errors: to find a likeness, and to confirm one without the trends.
_CLEAR = 4.0
_CONFIRMED = 2.5
_EXAMINED = 32  # Columns, those most like a series.
_WILD = 3.0
# Any table may be sorted into this many classes, of so many rows on average; and into more, if their steps are clear.
_CLASSES, _ROWS_A_CLASS = 9, 16
_MOST_CLASSES, _FEWEST_ROWS_A_CLASS = 40, 10
_RESTARTS = 0.15  # The share of its steps that go back, in a column that is sorted within classes.
# Sorted only roughly, its cubed steps still go back, and most of its others forth: by these shares, net.
_LEAPING, _CREEPING = 0.9, 0.2
MOST_KEYS = 1 / 3  # Of the columns. More that run one way are series that only grow.
_TREND_DEGREE = 3
_MOST_CONDITIONS = 12
_FAR = 4  # Rows. A random walk goes twice as far in them as in one.
_WANDERING = 1.4
_SLOW_FADING = 0.7  # Of the least that an autoregression has.
# Lags up to a year of months are examined. All but the first must be clearer by so many standard errors.
_LONGEST_LAG, _ROWS_A_LAG = 12, 8
_CLEARER = 0.6
# A band has one frequency, and one more for every so many below it.
_FREQUENCIES_A_WIDTH = 64
_FEWEST_BLOCKS = 8
_SHARED_PEAKS = 1.05  # The typical pair's factor. Independent rows give 1.00.


def follow_one_another(columns: Array, as_given: Array | None = None) -> bool:
    """Whether rows resemble their neighbours, and in a way that sorting does not explain."""
    return Likenesses.of(columns).without_layout().outlast_sorting(as_given)


class Likenesses(NamedTuple):
    """The columns' autocorrelations at the first lag and at the strongest, if they are beyond chance."""

    columns: Array
    by_lag: dict[int, Array]

    @classmethod
    def of(cls, columns: Array) -> "Likenesses":
        return cls(columns, _clear_likenesses(columns))

    def without_layout(self) -> "Likenesses":
        """Those of what is left without the columns that show how the table was listed."""
        if not self.by_lag:
            return self
        left = _without_inner_key(_without_design(self.columns))
        return self if len(left) == len(self.columns) else Likenesses.of(left)

    def outlast_sorting(self, as_given: Array | None) -> bool:
        """Sorting leaves trends and steps. Without those, a series still has its shorter swings.

        The columns `as_given` still show the labels of classes, where these have lost those.
        """
        columns, by_lag = self
        if 1 in by_lag and _wander(columns, by_lag[1]):
            return True
        outlasts = any(_outlasts_sorting(columns, likeness, lag) for lag, likeness in by_lag.items())
        return outlasts and not _in_many_classes(columns if as_given is None else as_given)


def _without_inner_key(columns: Array) -> Array:
    """What a column leaves that is sorted within classes, if only roughly: it creeps one way, and leaps back."""
    steps = np.diff(columns)
    squares = steps**2
    leaps = np.vecdot(squares, steps) / (np.vecdot(squares, np.abs(steps)) + 1e-300)
    creeps = np.mean(np.sign(columns[:, _FAR:] - columns[:, :-_FAR]), axis=1)
    is_key = (-leaps * np.sign(creeps) > _LEAPING) & (np.abs(creeps) > _CREEPING)
    if not is_key.any() or len(columns) < 3:  # One column alone would show no likeness.
        return columns
    key = columns[place := np.where(is_key, squares.sum(axis=1), np.inf).argmin()]
    others = np.delete(columns, place, axis=0)
    return np.asarray(others - np.outer(others @ key / (key @ key), key))


def _without_design(columns: Array) -> Array:
    """What the conditions of an experiment leave, if it is listed in order. No season repeats as exactly as they do."""
    rounded = columns.round(6) + 0.0
    if not (is_design := np.array([_repeats_exactly(column) for column in rounded])).any():
        return columns
    levels = 1.0 * np.vstack([np.unique(own)[:_MOST_CONDITIONS, None] == own for own in rounded[is_design]])
    others = columns[~is_design]
    return np.asarray(others - np.linalg.lstsq(levels.T, others.T, rcond=None)[0].T @ levels)


def _repeats_exactly(column: Array) -> bool:
    cells = column.tobytes()
    period = cells.find(cells[: len(column) // 2 * column.itemsize], column.itemsize)
    return period > column.itemsize and cells[period:] == cells[:-period]


def _clear_likenesses(columns: Array) -> dict[int, Array]:
    p, n = columns.shape
    if n < _SHORTEST or p < 2:
        return {}
    unit = _clipped_to_unit(columns)
    by_lag = {lag: _likeness(unit, lag) for lag in range(1, min(_LONGEST_LAG, n // _ROWS_A_LAG) + 1)}
    by_lag[1] += (unit[:, 0] ** 2 + unit[:, -1] ** 2) / 2  # Von Neumann's, which a short trend does not bias.
    lags = {1, max(by_lag, key=lambda lag: by_lag[lag] @ by_lag[lag])}
    return {lag: by_lag[lag] for lag in lags if _beyond_chance(by_lag[lag], unit, _CLEARER * (lag > 1))}


def _wander(columns: Array, likeness: Array) -> bool:
    """Whether rows typically differ more the further apart they are. A short walk passes for a trend otherwise."""
    alike = columns[np.argsort(-likeness)[: min(np.sum(likeness > 0.5), _EXAMINED)]]
    near, far = (np.median(np.abs(alike[:, lag:] - alike[:, :-lag]), axis=1) for lag in (1, _FAR))
    wandering = (far > _WANDERING * near) & (near > 0)
    keys = wandering & run_one_way(np.diff(alike), _RESTARTS)
    are_keys = keys.sum() <= max(MOST_KEYS * min(len(columns), _EXAMINED), 2)
    return bool(wandering.sum() - are_keys * keys.sum() > max(1, len(alike) / 2))


def _in_many_classes(columns: Array) -> bool:
    """Whether a few columns label long runs of rows, and the likeness of the rest fades too slowly for a series.

    From the first lag to the fourth, that of any autoregression falls by at least r (1 - r).
    """
    changes = np.mean(np.diff(columns, axis=1) != 0, axis=1)
    unit = _clipped_to_unit(columns)
    near, far = _likeness(unit, 1), _likeness(unit, _FAR)
    labels = (changes < 1 / _ROWS_A_CLASS) & (far > 0.5)
    alike = near > 0.5 * near.max()
    fading = (near - far)[alike] / (near * (1 - near))[alike]
    return bool(0 < labels.mean() < MOST_KEYS and np.median(fading) < _SLOW_FADING)


def _clipped_to_unit(columns: Array) -> Array:
    """So that no coincidence of two outliers decides."""
    bounds = _WILD * np.sqrt(np.mean(columns**2, axis=1, keepdims=True))
    clipped = columns.clip(-bounds, bounds)
    return np.asarray(clipped / np.maximum(np.linalg.norm(clipped, axis=1, keepdims=True), 1e-6))


def _likeness(unit: Array, lag: int) -> Array:
    return np.asarray(np.einsum("ij,ij->i", unit[:, lag:], unit[:, :-lag]))


def _beyond_chance(likeness: Array, unit: Array, margin: float) -> bool:
    """It takes two columns to make a false edge. Columns that are each in doubt may be clear together."""
    p, n = unit.shape
    highest_by_chance = (1 + margin + math.sqrt(2 * math.log(p + 20))) / math.sqrt(n)
    if np.sort(np.abs(likeness))[-2] > max(_NEGLIGIBLE, highest_by_chance):
        return True
    return _mean_is_clear(likeness * np.sign(likeness.sum()), np.ones(p), unit, _CLEAR + margin)


def _outlasts_sorting(columns: Array, likeness: Array, lag: int) -> bool:
    examined = np.argsort(-np.abs(likeness), kind="stable")[:_EXAMINED]
    swings = _clipped_to_unit(_without_sorting(columns[examined]))
    local = _likeness(swings, lag) * np.sign(likeness[examined])
    return _mean_is_clear(local, likeness[examined] ** 2 * swings.any(axis=1), swings, _CONFIRMED)


def _mean_is_clear(likeness: Array, weights: Array, unit: Array, errors: float) -> bool:
    """Two columns' chance autocorrelations correlate as the square of their own correlation."""
    total = weights @ likeness
    if total <= _NEGLIGIBLE * weights.sum():
        return False
    return bool(total > errors * math.sqrt(weights @ (unit @ unit.T) ** 2 @ weights / unit.shape[1]))


def _without_sorting(columns: Array) -> Array:
    """The ranks' residuals from the sort keys, from a smooth trend, and from the largest steps."""
    n = columns.shape[1]
    ranks = midranks(columns.T, np.full(n, 1 / n))
    trends = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), _TREND_DEGREE)
    directions, sizes, _ = np.linalg.svd(
        np.hstack([trends, ranks[:, _sort_keys(columns)]]), full_matrices=False
    )
    basis = largest_steps(ranks, directions[:, sizes > 1e-8], min(n // _ROWS_A_CLASS, _CLASSES) - 1)
    left = (ranks - basis @ (basis.T @ ranks)).T
    return np.asarray(left * (np.abs(left).max(axis=1, keepdims=True) > 1e-8))


def largest_steps(values: Array, basis: Array, fewest: int) -> Array:
    """An orthonormal `basis`, with the steps that explain most of the columns of `values`, while they lower the BIC."""
    n = len(values)
    left = values - basis @ (basis.T @ values)
    for count in range(max(fewest, min(n // _FEWEST_ROWS_A_CLASS, _MOST_CLASSES))):
        # A step's inner product with a column is the column's sum up to there.
        lengths = np.arange(1, n + 1) - np.sum(np.cumsum(basis, axis=0) ** 2, axis=1)
        gains = np.sum(np.cumsum(left, axis=0) ** 2, axis=1) / np.maximum(lengths, 0.5)
        if gains.max() < 1e-12 + (count >= fewest) * math.log(n) * np.sum(left**2) / n:
            break
        step = 1.0 * (np.arange(n) <= gains.argmax())
        step -= basis @ (basis.T @ step)
        step /= max(np.linalg.norm(step), 1e-6)
        basis = np.column_stack([basis, step])
        left -= np.outer(step, step @ left)
    return basis


def _sort_keys(columns: Array) -> Array:
    """A mask of the columns that are in order, of those that are in order within their ties, and so on."""
    steps = np.diff(columns, axis=1) * (columns[:, 1:] * columns[:, :-1] != 0)
    keys = np.zeros(len(columns), bool)
    while steps.shape[1] > _SHORTEST - 2 and (found := run_one_way(steps, _RESTARTS)).any():
        keys |= found
        steps = steps[:, ~steps[found].any(axis=0)]
    return keys


def run_one_way(steps: Array, against: float) -> Array:
    """A mask of the rows of `steps` in which less than that share go the other way."""
    rises, falls = np.sum(steps > 0, axis=1), np.sum(steps < 0, axis=1)
    return np.asarray(np.minimum(rises, falls) < against * (rises + falls))


class Spectra(NamedTuple):
    """Each column's share of its variance in each band of frequencies, and how many frequencies the bands have."""

    shares: Array
    widths: Array

    @classmethod
    def of(cls, columns: Array, weights: Array, gains: Array | float = 1.0) -> "Spectra":
        """`gains` multiply each frequency's share, from the first above zero."""
        power = np.abs(np.fft.rfft(columns * weights, axis=1)[:, 1:]) ** 2 + 1e-200
        starts = [0]
        while (start := starts[-1] + 1 + starts[-1] // _FREQUENCIES_A_WIDTH) < power.shape[1]:
            starts.append(start)
        shares = np.add.reduceat(power * gains, starts, axis=1) / power.sum(axis=1, keepdims=True)
        return cls(shares.astype(np.float32), np.diff(starts, append=power.shape[1]).astype(np.float32))

    def factors(self, first: Array, second: Array, correlations: Array) -> Array:
        """Bartlett's (1935) for each pair's variance, 1 + 2 sum_k a_i(k) a_j(k), but at least one.

        That is the mean product of the two spectra. Correlated columns share the chance peaks of their periodograms,
        which would add r^2 of it in bands of one frequency.
        """
        products = np.empty((2, len(first)))
        _band_products(
            self.shares, 1 / self.widths, first.astype(np.int64), second.astype(np.int64), products
        )
        return np.maximum(
            self.widths.sum() * products[0] / (1 + correlations**2 * products[1] / products[0]), 1.0
        )


def share_peaks(columns: Array) -> bool:
    """Whether their spectra do, as those of scans can when no short lag shows a likeness any more."""
    few = columns[:: 1 + len(columns) // _EXAMINED]
    first, second = np.triu_indices(len(few), 1)
    correlations = (few @ few.T / few.shape[1])[first, second]
    factors = Spectra.of(few, np.ones(few.shape[1])).factors(first, second, correlations)
    return bool(np.median(factors) > _SHARED_PEAKS)


@kernel
def _band_products(
    shares: Array, inverse_widths: Array, first: Array, second: Array, products: Array
) -> None:
    for pair in range(len(first)):
        once = twice = 1e-100
        for band in range(len(inverse_widths)):
            term = shares[first[pair], band] * shares[second[pair], band] * inverse_widths[band]
            once += term
            twice += term * inverse_widths[band]
        products[0, pair] = once
        products[1, pair] = twice


def block_length(factor: float, n: int) -> int:
    """Carlstein's (1986), for a product of two columns that is an autoregression with that factor."""
    return int(np.clip((n * (factor - 1 / factor) ** 2 / 4) ** (1 / 3) + 1, 2, max(n // _FEWEST_BLOCKS, 2)))


def blocks(n: int, length: int) -> Array:
    """The number of each row's block. Some are a row longer, so that none is left short."""
    return np.arange(n) * max(n // length, 1) // n
