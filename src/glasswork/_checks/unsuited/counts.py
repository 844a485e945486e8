"""Counts, which all rise with a sample's depth, and compositions, which must add up."""

import math
from collections.abc import Iterator

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.types import Array
from ..._base.wording import Message, Wording, option
from ..finding import Finding
from ..sheet import MOST_LEVELS, Sheet, standardised

_CLR = "use " + option("transform", "clr")


def counts(
    given: Sheet, ready: Sheet, transform: str | None, by_rank: bool, factors: bool
) -> Iterator[Finding]:
    """`ready` is the table after the transform."""
    if given.p < 3 or transform in ("difference", "log-return") or not given.non_negative:
        return
    names = tuple(given.names)
    if transform != "clr" and (total := _common_total(given)):
        cause = f"Every row adds up to {total:,.0f}, so one part rises as the others fall, which makes false edges."
        yield Finding("composition", names, Message(cause, _CLR))
    elif not given.holds_counts:
        return
    elif not factors and len(following := _following_depth(given, ready)):
        if transform == "clr":
            cause = (
                f"The log-ratios of {ready.listing(ready.sampled[following])} still follow each sample's total count, "
                "as those of rare variables do, and that makes false edges."
            )
            remedy = "add " + Wording("factors=1", "--factors 1")
            yield Finding("counts", ready.names_at(ready.sampled[following]), Message(cause, remedy))
        else:
            cause = "These look like counts. They all rise with a sample's total, which makes false edges."
            yield Finding("counts", names, Message(cause, _CLR))
    elif (
        transform is None
        and not by_rank
        and np.median(np.mean(ready.unexplained(ready.sample) ** 3, axis=0)) > 2
    ):
        cause = "These look like counts, so skewed that a few large ones decide the correlations."
        yield Finding("counts", names, Message(cause, _CLR))


def _totals(sheet: Sheet, height: int) -> Array:
    rows = sheet.values[:height]
    if is_sparse(rows):
        return np.nan_to_num(np.asarray(rows.sum(axis=1), np.float64).ravel())
    totals = np.asarray(rows.sum(axis=1, dtype=np.float64))
    return np.asarray(np.nansum(rows, axis=1, dtype=np.float64)) if np.isnan(totals).any() else totals


def _common_total(sheet: Sheet) -> float:
    """One, a hundred, a million or a rarefied depth. Normalised intensities agree on a total too, but not on these."""
    totals = _totals(sheet, 12)
    if sheet.n < 5 or not totals.min() > 0 or np.ptp(totals) > 0.05 * totals[0]:
        return 0.0
    if sheet.whole.all() and np.nanmax(sheet.ends[1]) <= MOST_LEVELS:
        return 0.0
    totals = _totals(sheet, 200)
    total, spread = float(np.median(totals)), math.sqrt(np.nanvar(sheet.sample, axis=0).sum())
    nearest = 10.0 ** round(math.log10(total))
    if sheet.whole.all() and not np.ptp(totals):
        return total
    return (
        nearest
        if nearest >= 1 and np.abs(totals - nearest).max() < min(0.02 * nearest, 0.2 * spread)
        else 0.0
    )


def _following_depth(given: Sheet, ready: Sheet) -> Array:
    """The sampled columns that go with depth closely enough to be joined to each other by it, if they are many."""
    n = len(ready.sample)
    totals = _totals(given, n)
    if not np.ptp(totals):
        return np.empty(0, int)
    # A column that is a large part of the total follows it for that reason alone.
    others = np.log1p(np.maximum(totals[:, None] - np.nan_to_num(given.sample), 0))
    values = ready.sample if ready.values is not given.values else np.log1p(ready.sample)
    if ready.covariates is not None and np.median(_left(ready, others)) < 0.1:
        return np.empty(0, int)
    r = np.mean(ready.unexplained(values) * ready.unexplained(others), axis=0)
    if ready.values is given.values and np.median(r) > max(0.3, 2.5 / math.sqrt(n)):
        return np.arange(len(r))
    following = np.flatnonzero(r**2 > max(0.05, 1.3 / math.sqrt(n), min(0.8, 9 / n)))
    return (
        following[np.argsort(-np.abs(r[following]))]
        if len(following) > max(2, 0.1 * len(r))
        else following[:0]
    )


def _left(sheet: Sheet, columns: Array) -> Array:
    """The share of each column's variance that the covariates leave."""
    return np.asarray(np.mean(standardised(columns) * sheet.unexplained(columns), axis=0) ** 2)
