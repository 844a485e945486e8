"""Which rows are held out together."""

from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import dense_floats
from .._base.checks import check_count
from .._base.folds import Fold, folds_from, seed_from
from .._base.telling import note
from .._base.types import Array, Rectangle
from .._base.wording import Message, Wording
from .._covariance.evidence.series import follow_one_another, run_one_way
from .families import Family
from .inputs import Data

if TYPE_CHECKING:
    from sklearn.model_selection import BaseCrossValidator

Splits: TypeAlias = Union[int, ArrayLike, "BaseCrossValidator", Iterable[tuple[ArrayLike, ArrayLike]]]
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None

_RELATED = 0.4  # Two columns with this autocorrelation lose over a quarter of their rows' worth.
# In a table that is sorted by group, the features explain the likeness. Short walks leave more than the first, or
# else start from more than the second.
_LEFT_RELATED, _TRENDING = 0.3, 0.9
_FEATURES_EXAMINED, _ROWS_EXAMINED = 100, 2000
_FEWEST_TIMES = 20  # With fewer, the margins leave too little to learn from.
_AGAINST_THE_ORDER = 0.02  # The share of its steps that go back, in an outcome by which the rows are sorted.
# A block and its margins take at most this share of the times. With less, a random walk is interpolated, which is
# easier than a forecast; with more, its stated error is above the future's.
_WIDEST_GAP = 0.4
_FORGOTTEN = 0.01  # An autocorrelation. An estimate is too low for a short walk, so this is strict.


def make_folds(
    cv: Splits, data: Data, groups: ArrayLike | None, family: Family, random_state: Seed
) -> list[Fold]:
    """The folds that have a weighted row to test on."""
    usable, seed = data.weights > 0, seed_from(random_state)
    is_open = groups is None and isinstance(cv, int | np.integer)
    if is_open and (blocks := _blocks_of_a_series(data, family, check_count("cv", cv, 2))):
        cause = f"The rows follow one another, so the folds are {len(blocks)} blocks in time."
        note(
            Message(cause, Wording("to shuffle them, give cv a splitter or a fold for each row")),
            kind="series",
        )
        return blocks
    folds = folds_from(cv, usable, seed, classes=family.strata(data.y), groups=groups)
    folds = [(train, test) for train, test in folds if test.size]
    if not folds or not all(train.size for train, _ in folds):
        raise ValueError("cv needs folds whose training and test rows both include a positive weight.")
    if any(lack := family.lack(data.y[train]) for train, _ in folds):
        cause = f"One fold leaves {lack} to learn from."
        raise ValueError(Message(cause, "add such rows", Wording("spread them over at least two folds")))
    return folds


def blocks_in_time(times: Array, y: Array, count: int) -> list[Fold]:
    """Stretches of the distinct `times`. Rows beside one are left out of its fit, for as long as `y` remembers."""
    distinct, places = np.unique(times, return_inverse=True)
    memory = _autocorrelations(np.bincount(places, y)[None] / np.bincount(places))[0]
    forgetting = np.log(_FORGOTTEN) / np.log(np.clip(memory, 1e-9, 1 - 1e-9))
    margin = round(np.clip((_WIDEST_GAP - 1 / count) / 2 * distinct.size, 0, forgetting))
    return [
        (
            np.flatnonzero((places < start - margin) | (places >= end + margin)),
            np.flatnonzero((places >= start) & (places < end)),
        )
        for start, end in pairwise(np.linspace(0, distinct.size, min(count, distinct.size) + 1))
    ]


def _blocks_of_a_series(data: Data, family: Family, count: int) -> list[Fold] | None:
    rows = np.flatnonzero(data.weights)
    y = data.y.reshape(data.weights.size, -1)[:, 0]
    if rows.size < count or not are_a_series(data.X, y, rows):
        return None
    blocks = [(rows[train], rows[test]) for train, test in blocks_in_time(rows, y[rows], count)]
    return None if any(family.lack(data.y[train]) for train, _ in blocks) else blocks


def are_a_series(X: Rectangle, y: Array, rows: Array) -> bool:
    """Whether in these rows the outcome and some feature both resemble their last values, and not through sorting."""
    rows = rows[:_ROWS_EXAMINED]
    if rows.size < _FEWEST_TIMES or (memory := _autocorrelations(y[None, rows])[0]) < _RELATED:
        return False
    features = np.unique(np.linspace(0, X.shape[1] - 1, _FEATURES_EXAMINED).astype(np.int64))
    columns = np.vstack([y[rows], dense_floats(X[:, features][rows]).T])
    if memory < _TRENDING and _autocorrelations(_residual(_standardised(columns)))[0] < _LEFT_RELATED:
        return False
    columns = columns[np.append(True, _autocorrelations(columns[1:]) > _RELATED)]
    # An outcome that only grows is the key of a sorting, unless features do so too.
    one_way = run_one_way(np.diff(columns), _AGAINST_THE_ORDER)
    if len(columns) < 2 or (one_way[0] and not one_way[1:].any()):
        return False
    return follow_one_another(_standardised(columns))


def _residual(z: Array) -> Array:
    """Of the first on the best of the others, which are too few to fit a series by chance."""
    best = z[1 + np.argsort(-np.abs(z[1:] @ z[0]))[: z.shape[1] // 10]]
    return np.asarray(z[:1] - np.linalg.lstsq(best.T, z[0], rcond=None)[0] @ best)


def _standardised(columns: Array) -> Array:
    moves = columns - columns[:, :1]
    moves = moves / np.maximum(np.abs(moves).max(axis=1, keepdims=True), 1e-300)
    return (moves - moves.mean(axis=1, keepdims=True)) / np.maximum(moves.std(axis=1, keepdims=True), 1e-300)


def _autocorrelations(columns: Array) -> Array:
    """Von Neumann's, which a short trend does not bias. Zero for a constant."""
    z = _standardised(columns)
    return z.any(axis=1) * (1 - np.sum(np.diff(z) ** 2, axis=1) / (2 * z.shape[1]))
