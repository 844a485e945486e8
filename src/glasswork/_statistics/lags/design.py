"""Each row beside those that came right before it."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.types import Array
from ..._base.wording import Message, Wording
from ..._covariance.rank_based import normal_scores
from ..._covariance.sources.source import check_room
from ..._covariance.table import Table
from ..._covariance.within import Within

_FEWEST_ROWS = 10
LAGS = Wording("lags", "--lags")


class Lagged(NamedTuple):
    """`table` has the p variables, then each one step earlier, and so on, all in units of the variable's `deviations`.

    `rows` says which of the given rows it has.
    """

    table: Table
    rows: Array
    within: Within
    deviations: Array

    @property
    def present(self) -> Array:
        return np.asarray(self.table.values[:, : len(self.deviations)])

    @property
    def past(self) -> Array:
        return np.asarray(self.table.values[:, len(self.deviations) :])


def lagged(given: Table, lags: int, detrend: bool) -> Lagged:
    assert given.occasions is not None
    n, p = given.values.shape
    check_room(4 * n * p * (lags + 1) + 12 * p * p * lags, f"Setting {p:,} variables beside their past")
    table = given.without_em().take(np.arange(n))
    values = np.asarray(table.values.toarray() if is_sparse(table.values) else table.values, np.float64)
    if table.method != "pearson":
        values = normal_scores(values, table.shares())
    deviations = np.nanstd(values, axis=0)
    subject_of = np.zeros(n, np.int64) if given.subject_of is None else given.subject_of
    rows = _rows_with_a_past(given.occasions, np.flatnonzero(~np.isnan(values).all(axis=1)), lags)
    rows = rows[np.bincount(subject_of[rows])[subject_of[rows]] > 1 + detrend]
    occasions = given.occasions[rows]
    weights = None if table.weights is None else table.weights[rows]
    within = Within.of(subject_of[rows], occasions if detrend else None, weights)
    if len(rows) - max(within.degrees_used, 0) < _FEWEST_ROWS + lags:
        cause = f"Only {len(rows):,} of the {n:,} rows come right after {'another' if lags == 1 else f'{lags} others'}."
        remedy = "lower " + LAGS if lags > 1 else "if a day has one row, let the day alone give the time"
        raise ValueError(Message(cause + " That is too few to tell what comes next.", remedy))
    beside = within.residuals(np.hstack([values[rows - lag] / deviations for lag in range(lags + 1)]))
    rule = given.missing if given.pairwise else "gated"
    joint = Table(
        beside,
        None,
        False,
        missing=rule if np.isnan(beside).any() else None,
        weights=weights,
        degrees_used=within.degrees_used + table.degrees_used - given.degrees_used,
        occasions=occasions,
    )
    return Lagged(joint, rows, within, deviations)


def _rows_with_a_past(occasions: Array, rows: Array, lags: int) -> Array:
    """Among the `rows` that have any value: one of nothing but gaps is a missed occasion."""
    return np.asarray(rows[lags:][occasions[rows[lags:]] - occasions[rows[:-lags]] == lags])
