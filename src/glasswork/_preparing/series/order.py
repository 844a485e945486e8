"""When each row is, and whether its order is that of a series or only of a sorting."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.types import Array
from ..._covariance.evidence.series import MOST_KEYS, Likenesses, largest_steps, run_one_way
from ..._covariance.rank_based import midranks
from ..sheet import Sheet, standardised
from ..times.steps import steps_between
from .autoregression import FOREVER

# Autocorrelations. A wide table's few rows often come in pairs or batches, which make less than the second.
_MILD, _STRONG = 0.1, 0.5
# In fewer rows with no time, a slow drift more often shows that like things were listed together.
_FEWEST_DRIFTING = 50
_AGAINST_THE_ORDER = 0.02  # The share of steps that rounding, or a gap in a total, may turn.


class Clock(NamedTuple):
    """Each row's occasions since its subject's first, and since the row before."""

    times: Array
    steps: Array

    @classmethod
    def of(cls, sheet: Sheet) -> "Clock":
        occasions = sheet.occasions
        if occasions is None:
            as_they_stand = np.arange(sheet.n) if sheet.kept is None else np.flatnonzero(sheet.kept)
            occasions = next(
                (own for own in possible_dates(sheet) if (np.diff(own) > 0).all()), as_they_stand
            )
        subjects = np.zeros(sheet.n) if sheet.subject_of is None else sheet.subject_of
        continues = np.diff(subjects, prepend=-1) == 0
        steps = np.zeros(sheet.n, np.int64)
        steps[continues] = steps_between(np.diff(occasions, prepend=0)[continues])
        times = np.cumsum(steps)
        return cls(times - np.maximum.accumulate(times * ~continues), np.where(continues, steps, FOREVER))


def possible_dates(sheet: Sheet) -> list[Array]:
    """Each plausible reading of its column of dates, if that has no gaps."""
    if sheet.dates is None:
        return []
    import pandas as pd

    from ..times.reading import possible_times

    return [times for times in possible_times(pd.Series(sheet.dates)) if not np.isnan(times).any()]


def is_series(sheet: Sheet, *, declared: bool = False) -> bool:
    """Unless the order is `declared` one of time, sorting must not explain the rows' likeness."""
    z = sheet.unexplained(sheet.sample)
    if not (likenesses := Likenesses.of(z.T)).by_lag:
        return False
    if declared or "time" in sheet.labelling:
        return True
    columns, by_lag = likenesses = likenesses.without_layout()
    if not by_lag:
        return False
    if sheet.p > sheet.n and np.quantile(np.abs(list(by_lag.values())), 0.75, axis=1).max() < _STRONG:
        return False
    as_given = standardised(sheet.sample)
    if sheet.explaining is not None:  # The rows may be sorted by a category or a covariate.
        as_given = np.hstack([as_given, sheet.explaining[: len(z)]])
    if likenesses.outlast_sorting(as_given.T):
        return True
    drifting = columns[by_lag.get(1, np.zeros(len(columns))) > _MILD].T
    if sheet.n < _FEWEST_DRIFTING or drifting.shape[1] < 2:
        return False
    return _is_smooth(drifting) and not _shows_its_key(sheet)


def _is_smooth(values: Array) -> bool:
    """Whether the best few cosines fit the ranks clearly better than as many steps, which classes make."""
    from scipy.fft import dct

    z = standardised(midranks(values, np.ones(len(values))))
    steps = largest_steps(z, np.full((len(z), 1), len(z) ** -0.5), 1)[:, 1:]
    by_cosine = np.sort(np.sum(dct(z, axis=0, norm="ortho") ** 2, axis=1))
    by_steps = np.sum((steps.T @ z) ** 2)
    variance_left = (np.sum(z**2) - by_steps) / z.size
    return bool(by_cosine[-steps.shape[1] :].sum() - by_steps > np.log(len(z)) * variance_left)


def _shows_its_key(sheet: Sheet) -> bool:
    """A column that is in order, or the total of all, or of those whose changes cancel."""
    rows = sheet.values[: len(sheet.sample)]
    rows = sheet.sample if is_sparse(rows) else np.asarray(rows, np.float64)
    if (keys := run_one_way(np.diff(rows.T), _AGAINST_THE_ORDER)).any():
        return bool(keys.sum() <= max(MOST_KEYS * sheet.p, 1))
    changes = np.nan_to_num(np.diff(sheet.sample, axis=0))
    weights = np.linalg.svd(changes, full_matrices=False)[2][-1]
    part = sheet.sample @ np.rint(weights / np.abs(weights).max())
    sums = np.nansum(rows, axis=1)
    totals = part, sums, sums / np.sum(rows == rows, axis=1).clip(1)
    return bool(run_one_way(np.diff(totals), _AGAINST_THE_ORDER).any())
