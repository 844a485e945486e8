"""Wild cells and wild rows, among columns without heavy ties."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from .._base.arrays import column_chunks
from .._base.types import Array
from .confounders.removal import residuals

_FEWEST_ROWS = 30
_FEWEST_COLUMNS = 4
# A tail is measured at the quantiles of 0, 1 and 2 such steps in z, and followed for so many steps more.
_STEP = 0.8
_STEPS_OUT = 4
# A cell is also wild if it lies in its column's tail, and this many deviations from what its row implies.
_IN_A_TAIL = 2.0
_UNEXPECTED = 4.0
_PASSES = 2
# Rows are measured in a few blocks of columns, each narrow enough for a steady inverse.
_ROWS_A_COLUMN = 4
_WIDEST_BLOCK = 256
_MOST_BLOCKS = 8
_RIDGE = 1e-3
# Rows differ in scale if the variance of its logarithm is beyond chance by this much, and so many standard errors.
_LEAST_SPREAD = 0.03
_CLEAR = 4.0
# Tied columns cannot be rescaled with their rows. Beside more of them, that would part the table in two.
_MOST_TIED = 0.2


def beyond_tails(columns: Array) -> Array:
    """A mask of the values that lie far beyond where their column's tail leads. One column to a row.

    A tail may grow geometrically, as a log-normal one does, so skew alone makes no value wild.
    """
    ordered = np.sort(columns, axis=1)
    seen = np.count_nonzero(ordered == ordered, axis=1, keepdims=True)
    shares = np.array([0.5 * math.erfc(-k * _STEP / math.sqrt(2)) for k in range(-2, 3)])
    quantiles = np.take_along_axis(ordered, np.rint((seen - 1) * shares).astype(int), axis=1)
    steps = np.diff(quantiles, axis=1)
    has_tails = (steps > 0).all(axis=1, keepdims=True) & (seen >= _FEWEST_ROWS)
    steps = np.where(has_tails, steps, 1.0)

    def reach(inner: Array, outer: Array) -> Array:
        growth = np.clip(outer / inner, 1.0, 1e3) + 4 / np.sqrt(seen)  # About its standard error.
        return np.asarray(np.maximum(inner, outer) * sum(growth**k for k in range(1, _STEPS_OUT + 1)))

    low = quantiles[:, :1] - reach(steps[:, 1:2], steps[:, :1])
    high = quantiles[:, -1:] + reach(steps[:, 2:3], steps[:, 3:])
    return np.asarray(has_tails & ((columns < low) | (columns > high)))


class Outliers(NamedTuple):
    """Each column's number of wild cells, and whether the rows were brought to one scale."""

    cells: Array
    rows_were_scaled: bool


def tame(scores: Array, wild: csc_array, ranked: Array, tied: Array, covariates: Array | None) -> Outliers:
    """Give wild cells the values that their rows imply, and bring the rows to one scale, in place.

    The standard `scores` are zero at the `wild` cells that are known. Only `ranked` columns may have more.
    """
    n = len(scores)
    smooth = np.flatnonzero(~tied)
    cells = np.diff(wild.indptr)
    if n < _FEWEST_ROWS or len(smooth) < _FEWEST_COLUMNS or not ranked[smooth].any():
        return Outliers(cells, False)

    def explained(values: Array) -> Array | float:
        return 0.0 if covariates is None else values - residuals(values, np.full(n, 1 / n), covariates)

    distances, freedom = np.zeros((2, n))
    blocks = _blocks(scores, smooth)
    for block in blocks:
        given = np.asarray(scores[:, block], np.float64)
        fitted = explained(given)
        repaired = _repaired(given - fitted, wild[:, block].toarray(), ranked[block])
        scores[:, block] = repaired.scores + fitted
        cells[block] = repaired.wild.sum(axis=0)
        distances += repaired.distances
        freedom += np.count_nonzero(given == given, axis=1)
    scales = None if tied.mean() > _MOST_TIED else _row_scales(distances, freedom, len(blocks))
    if scales is not None:
        for own, columns in column_chunks(scores, smooth):
            fitted = explained(columns.T)
            scores[:, own] = (columns.T - fitted) / scales[:, None] + fitted
    return Outliers(cells, scales is not None)


def _blocks(scores: Array, columns: Array) -> list[Array]:
    """They go by the columns' values, so that the order of the table has no say."""
    count = math.ceil(len(columns) / min(len(scores) // _ROWS_A_COLUMN, _WIDEST_BLOCK))
    if count > 1:
        top = np.nan_to_num(scores[:_FEWEST_ROWS, columns])
        columns = columns[np.argsort(np.sqrt(np.arange(_FEWEST_ROWS) + 2.0) @ top**2, kind="stable")]
    return [columns[first::count] for first in range(min(count, _MOST_BLOCKS))]


class _Repaired(NamedTuple):
    scores: Array
    wild: Array
    distances: Array  # Mahalanobis's, squared, of each row from the others.


def _repaired(scores: Array, wild: Array, suspect: Array) -> _Repaired:
    seen = ~np.isnan(scores)
    z = np.where(seen, scores, 0.0)
    n, p = z.shape
    rows = np.arange(n)
    # One slip says nothing of its row, but several do.
    lost = _UNEXPECTED**2 * np.maximum(wild.sum(axis=1) - 1, 0)
    for passes_left in range(_PASSES, -1, -1):
        precision = np.linalg.inv(z.T @ z / n + _RIDGE * np.eye(p))
        pulls = z @ precision
        distances = np.vecdot(z, pulls)
        if not passes_left:
            break
        # A wild cell makes its neighbours seem wild too, so a row loses only its worst at a time.
        squares = pulls**2 / precision.diagonal() * seen
        worst = squares.argmax(axis=1)
        square = squares[rows, worst]
        row_variance = np.maximum((distances - square) / np.maximum(seen.sum(axis=1) - 1, 1), 1.0)
        is_unexpected = square > _UNEXPECTED**2 * row_variance
        wild[rows, worst] |= suspect[worst] & is_unexpected & (np.abs(z[rows, worst]) > _IN_A_TAIL)
        if not wild.any():
            break
        down, across = wild.nonzero()
        # Several wild cells of one row share the step, or they would overshoot.
        sharing = np.maximum(np.bincount(down)[down] / 2, 1)
        z[down, across] -= pulls[down, across] / precision.diagonal()[across] / sharing
    return _Repaired(np.where(seen, z, np.nan), wild, distances / np.maximum(1 - distances / n, 0.01) + lost)


def _row_scales(distances: Array, freedom: Array, n_blocks: int) -> Array | None:
    """If the rows are Student's, their scales as its EM has them (Lange, Little and Taylor 1989)."""
    from scipy.special import digamma, polygamma

    seen = freedom[freedom > 0]  # A blank row has no scale.
    n = len(seen)
    logs = np.log(np.maximum(distances[freedom > 0], 1e-3) / 2) - digamma(seen / 2)
    # That of a chi-square, and more for the inverse's own error.
    by_chance = np.mean(polygamma(1, seen / 2)) * (1 + 1.5 * seen.mean() / n_blocks / n)
    spread = logs.var() - by_chance
    if spread < max(_LEAST_SPREAD, _CLEAR * by_chance * math.sqrt(3 / n)):
        return None
    nu = 2 / spread + 1  # Since the spread is trigamma(nu / 2).
    return np.asarray(np.sqrt((nu + distances / np.exp(logs.mean())) / (nu + freedom)))
