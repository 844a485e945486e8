"""Rows that follow one another, which count for fewer than their number."""

import math
from collections.abc import Iterator

import numpy as np

from ...._base.findings import Finding
from ...._base.types import Array
from ...._base.wording import ONE_LAG, Message, argument
from ...._covariance.kinds import MOST_LEVELS
from ...sheet import Sheet, standardised
from ...timeline import SUBJECT

_WANDERING, _RELATED, _REPEATED = 0.85, 0.4, 0.4
# In a series, rows four apart differ more than neighbours do. In a table that is only sorted, they do not.
_LAG, _GROWTH = 4, 1.15
_SHORTEST = 12
_WALKING = 1.4  # A random walk's growth is 2.
_SHORT_WALK = 12  # Over n, this is as far below 1 as the likeness of a walk of n steps falls.
_MOSTLY = 0.6
_AGAINST_THE_ORDER = 0.2  # The share of steps, in a column that the rows are sorted by within groups.
_ROWS_A_KEY = 10
_MOST_CLASSES = 12


def series(sheet: Sheet, transform: str | None, *, for_graph: bool = True) -> Iterator[Finding]:
    if sheet.n < _SHORTEST:
        return
    z = sheet.unexplained(sheet.sample)
    if transform in ("difference", "log-return") and np.median(_likeness(z)) < -0.45 - 1 / len(z):
        cause = "The rows hardly followed one another, so their changes only add noise."
        yield Finding(
            "series",
            tuple(sheet.names),
            Message(cause, "leave out " + argument("transform")),
            "note",
        )
    if not len(found := _following(z, sheet.dated)) or _sorted_by_answers(sheet.sample):
        return
    if not sheet.dated and _merely_sorted(z, sheet):
        return
    likeness = np.median(_likeness(z[:, found]))
    cause = (
        f"The rows follow one another in {sheet.listing(sheet.sampled[found])}: each is much like the one "
        f"before (correlation {likeness:.2f})."
    )
    # Any sorting makes rows mildly alike, and a graph's evidence allows for that.
    if spoils := sheet.dated or _wander(z[:, found]) or _in_runs(sheet.sample) or not for_graph:
        such = "Such series" if sheet.dated else "Unless the table was merely sorted, such series"
        cause += f" {such} seem related even when they are independent."
    remedies = (
        _remedies(sheet, z, found, transform) if for_graph else ["give the changes from row to row instead"]
    )
    yield Finding(
        "series",
        sheet.names_at(sheet.sampled[found]),
        Message(cause, *remedies),
        "warning" if spoils else "note",
    )


def _remedies(sheet: Sheet, z: Array, found: Array, transform: str | None) -> list[str]:
    """A transform is offered only if it cures the sample."""
    changes = np.diff(sheet.sample, axis=0, prepend=sheet.sample[:1])
    adjust = "if they come in runs, such as subjects, name that column in " + SUBJECT
    lags = "to model what comes next, add " + ONE_LAG
    if not sheet.dated and np.median(np.mean(changes[:, found] == 0, axis=0)) > _REPEATED:
        return [adjust, "keep one row of each run"]
    growth = np.median(_growth(z[:, found]))
    if not sheet.dated and growth < _GROWTH and np.median(_likeness(z[:, found])) < _WANDERING:
        return [adjust, "keep one row of each run"]
    steps = growth < 1.3 * _GROWTH and np.median(_likeness(z[:, found], 2 * _LAG)) > 0.5
    remedies = [adjust] if steps and sheet.subject_of is None else []
    if not _wander(z[:, found]):
        return [*remedies, lags]
    if transform is not None or len(_following(sheet.unexplained(changes), sheet.dated)):
        return [*remedies, lags, f"keep only one row in {_spacing(z[:, found])}"]
    lead = "use " if sheet.dated else "if they are times, use "
    difference = argument("transform", "difference") + "; then " + ONE_LAG + " shows what comes next"
    if np.nanmin(sheet.ends[0]) > 0 and not steps:
        return [lead + argument("transform", "log-return") + " for prices", difference]
    return [*remedies, lead + difference]


def _wander(z: Array) -> bool:
    """A short random walk has had no time to go far, so its rows seem less alike than those of a long one."""
    likeness = np.median(_likeness(z))
    return bool(
        likeness > _WANDERING or (likeness > 1 - _SHORT_WALK / len(z) and np.median(_growth(z)) > _WALKING)
    )


def _in_runs(sample: Array) -> bool:
    """Whether most rows repeat most of the one before. Sorted yes/no answers do so by chance."""
    repeating = np.mean(np.diff(sample, axis=0) == 0, axis=0) > _MOSTLY
    return bool(
        repeating.mean() > _MOSTLY and any(len(np.unique(own)) > MOST_LEVELS for own in sample.T[repeating])
    )


def _merely_sorted(z: Array, sheet: Sheet) -> bool:
    """Whether the rows stop following one another once the columns that they are in order of are allowed for."""
    keys = np.array([_is_sorted_by(column) for column in sheet.sample.T])
    if not keys.any() or keys.all() or len(z) < _ROWS_A_KEY * keys.sum():
        return False
    design = np.column_stack([np.ones(len(z)), z[:, keys], z[:, keys] ** 2, _classes(sheet, keys)])
    left = standardised(z[:, ~keys] - design @ np.linalg.lstsq(design, z[:, ~keys], rcond=None)[0])
    return not len(_following(left, dated=False))


def _classes(sheet: Sheet, keys: Array) -> Array:
    """Indicators of the few long runs that the columns of words, or the `keys`, make."""
    height = len(sheet.sample)
    labels = [*(np.asarray(column.cells[:height], str) for column in sheet.described), *sheet.sample.T[keys]]
    starts = np.zeros(height, bool)
    for own in labels:
        if np.sum(changes := own[1:] != own[:-1]) < min(_MOST_CLASSES, height / 4):
            starts[1:] |= changes
    return np.asarray(np.cumsum(starts)[:, None] == np.arange(1, starts.sum() + 1))


def _is_sorted_by(column: Array) -> bool:
    """It runs one way, if only within groups, or is a factor of a balanced design."""
    steps = np.diff(column)
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    counts = np.unique(column, return_counts=True)[1]
    is_factor = 1 < len(counts) <= min(MOST_LEVELS, len(column) / 4) and not np.ptp(counts)
    return bool(is_factor or min(rises, falls) < _AGAINST_THE_ORDER * (rises + falls))


def _sorted_by_answers(sample: Array) -> bool:
    """Whether the rows are in dictionary order, and beyond the first two columns."""
    steps = np.nan_to_num(np.diff(sample, axis=0))
    deciding = (steps != 0).argmax(axis=1)
    first_steps = steps[np.arange(len(steps)), deciding]
    return bool(
        (first_steps.min() >= 0 or first_steps.max() <= 0) and np.mean(~steps[:, :2].any(axis=1)) > 0.5
    )


def _likeness(z: Array, lag: int = 1) -> Array:
    """The correlation of rows that far apart, from their differences, which a short trend does not bias."""
    return np.asarray(1 - np.mean((z[lag:] - z[:-lag]) ** 2, axis=0) / 2) * z.any(axis=0)


def _growth(z: Array) -> Array:
    far, near = (np.abs(z[lag:] - z[:-lag]).mean(axis=0) for lag in (_LAG, 1))
    return np.asarray(far / np.maximum(near, 1e-300))


def _following(z: Array, dated: bool) -> Array:
    """Two columns that wander are enough for a false edge. Milder likeness must hold for most of the table."""
    likeness, error = _likeness(z), 1 / math.sqrt(len(z))
    if likeness.max() < _RELATED:
        return np.empty(0, int)
    steps = np.diff(z, axis=0)
    in_order = np.asarray(~(steps < 0).any(axis=0) | ~(steps > 0).any(axis=0)) & z.any(axis=0)
    growth = _growth(z)
    # Many short runs count too, but not the few long ones of a table that is sorted by class.
    serial = (growth > _GROWTH) | dated | (_likeness(z, max(2, len(z) // 8)) < likeness / 2) & ~in_order.any()
    if np.quantile(likeness * serial, 0.5, method="lower") > max(_RELATED, 3 * error) and not in_order.all():
        return np.flatnonzero(likeness > _RELATED)
    wandering = likeness > max(_WANDERING, 5 * error)
    if not dated and (in_order.any() or wandering.mean() < _MOSTLY):
        # Sorting, by size or by class, makes every column that goes with it look like a trend.
        wandering &= ~in_order & (growth > _WALKING)
    return np.flatnonzero(wandering) if wandering.sum() > 1 else np.empty(0, int)


def _spacing(z: Array) -> int:
    lag = 2
    while lag < len(z) // 4 and np.median(_likeness(z, lag)) > _RELATED / 2:
        lag += max(1, lag // 4)
    return lag
