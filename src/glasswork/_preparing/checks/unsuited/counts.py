"""Counts, which all rise with a sample's depth, and compositions, which must add up."""

import math
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.findings import Finding
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...._covariance.evidence.pairs import chance_correlation
from ...._covariance.kinds import MOST_LEVELS
from ...compositions import COMPOSITIONS
from ...sheet import LEAVE_OUT, Sheet, standardised

_CLR = "use " + argument("transform", "clr")
_NARROWEST_TABLE = 5
_NEARLY_ALL = 0.9
_ABOUT_SAMPLES = frozenset({"age", "sex", "gender", "bmi", "weight", "height", "depth", "reads", "batch"})


def counts(
    given: Sheet, ready: Sheet, transform: str | None, by_rank: bool, factors: bool
) -> Iterator[Finding]:
    """`ready` is the table after the transform."""
    if (
        given.p < 3
        or transform in ("difference", "log-return")
        or not (given.non_negative or given.holds_counts)
    ):
        return
    names = tuple(given.names)
    if transform != "clr" and (total := _common_total(given)):
        cause = (
            f"The rows add up to {total:,.0f}, so one part rises as the others fall, which makes false edges."
        )
        yield Finding("composition", names, Message(cause, _CLR))
    elif transform == "clr" and given.holds_counts and len(strays := _no_counts(given)):
        cause = f"Not every column seems to be a count: {given.listing(strays)}. As log-ratios they get false edges."
        adjust = "name them in " + argument("adjust")
        apart = "name only the counts in " + COMPOSITIONS
        yield Finding(
            "counts", given.names_at(strays), Message(cause, LEAVE_OUT + " such columns", adjust, apart)
        )
    elif transform == "clr" and not factors and (second := _second_table(ready)):
        cause = (
            f"From {ready.listing([second])} on, the columns rise and fall together against those before, as two "
            "tables do that each have their own depth. Log-ratios across both make false edges."
        )
        yield Finding("counts", names, Message(cause, "name each table in " + COMPOSITIONS))
    elif not factors and len(following := _following_depth(given, ready)):
        if transform != "clr" and given.holds_counts:
            cause = "These look like counts. They all rise with a sample's total, which makes false edges."
            yield Finding("counts", names, Message(cause, _CLR))
        else:
            cause = (
                f"{ready.listing(ready.sampled[following])} still follow how deeply each sample was counted, "
                "as rare variables do however they are scaled, and that makes false edges."
            )
            remedy = "add " + argument("factors", 1)
            yield Finding("counts", ready.names_at(ready.sampled[following]), Message(cause, remedy))
    elif transform is None and not by_rank and given.holds_counts and _skewed(ready):
        cause = "These look like counts, so skewed that a few large ones decide the correlations."
        yield Finding("counts", names, Message(cause, _CLR))


def _second_table(ready: Sheet) -> int:
    """The column from which nearly all go with one balance of log-ratios, and before which against it; else zero."""
    z = ready.unexplained(ready.sample)
    n, p = z.shape
    if p < 2 * _NARROWEST_TABLE:
        return 0
    cuts = np.arange(_NARROWEST_TABLE, p - _NARROWEST_TABLE + 1)
    before = np.cumsum(z, axis=1)[:, cuts - 1]
    balances = before / cuts - (z.sum(axis=1, keepdims=True) - before) / (p - cuts)
    cut = cuts[np.argmax(balances.var(axis=0) * cuts * (p - cuts))]
    signed = z * np.where(np.arange(p) < cut, 1 / cut, -1 / (p - cut))
    others = signed.sum(axis=1, keepdims=True) - signed
    follows = np.mean(standardised(signed) * standardised(others), axis=0) > 2 / math.sqrt(n)
    return int(ready.sampled[cut]) if follows.mean() >= _NEARLY_ALL else 0


def _skewed(sheet: Sheet) -> bool:
    return bool(np.median(np.mean(sheet.unexplained(sheet.sample) ** 3, axis=0)) > 2)


def _no_counts(sheet: Sheet) -> Array:
    """Columns with fractions, and those that vary far less than depth alone would make them."""
    logs = np.log1p(np.abs(sheet.sample))
    depth = np.nanvar(np.log1p(_totals(sheet, len(logs))))
    steady = (sheet.ends[0][sheet.sampled] > 0) & (np.nanvar(logs, axis=0) < 0.3 * depth)
    named = [j for j, name in enumerate(sheet.names[:20_000]) if str(name).lower() in _ABOUT_SAMPLES]
    return np.union1d(sheet.sampled[~sheet.whole | (steady & (steady.mean() < 0.2))], np.array(named, int))


def _totals(sheet: Sheet, height: int) -> Array:
    rows = sheet.values[:height]
    if is_sparse(rows):
        return np.nan_to_num(np.asarray(rows.sum(axis=1), np.float64).ravel())
    totals = np.asarray(rows.sum(axis=1, dtype=np.float64))
    return np.asarray(np.nansum(rows, axis=1, dtype=np.float64)) if np.isnan(totals).any() else totals


def _common_total(sheet: Sheet) -> float:
    """One, a hundred, a million or a rarefied depth. Normalised intensities agree on a total too, but not on these."""
    totals = _totals(sheet, 12)
    if (
        sheet.n < 5
        or not np.median(totals) > 0
        or np.ptp(np.quantile(totals, [0.2, 0.8])) > 0.05 * np.median(totals)
    ):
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
        if nearest >= 1
        and np.quantile(np.abs(totals - nearest), _NEARLY_ALL) < min(0.02 * nearest, 0.2 * spread)
        else 0.0
    )


def _following_depth(given: Sheet, ready: Sheet) -> Array:
    """The sampled columns that go with depth closely enough to be joined to each other by it, if they are many."""
    n, own = len(ready.sample), np.nan_to_num(given.sample)
    if not given.holds_counts or not np.ptp(totals := _totals(given, n)):
        # Scaled or rarefied counts show their depth only in how many are not zero.
        if given.p < 20 or np.mean(own == 0) < 0.1 or (given.whole.mean() > 0.5 and not given.holds_counts):
            return np.empty(0, int)
        own = (own != 0).astype(float)
        totals = own.sum(axis=1)
    # A column that is a large part of the total follows it for that reason alone.
    others = np.log1p(np.maximum(totals[:, None] - own, 0))
    raw = ready.values is given.values and given.holds_counts
    values = np.log1p(np.abs(ready.sample)) if raw else ready.sample
    if ready.covariates is not None and np.median(_left(ready, others)) < 0.1:
        return np.empty(0, int)
    r = np.mean(ready.unexplained(values) * ready.unexplained(others), axis=0)
    if raw and np.median(r) > max(0.3, 2.5 / math.sqrt(n)):
        return np.arange(len(r))
    following = np.flatnonzero(r**2 > max(0.05, 1.3 / math.sqrt(n), min(0.8, 9 / n)))
    beyond_chance = np.sum(np.abs(r[following]) > chance_correlation(n, len(r)))
    are_many = len(following) > max(2, 0.1 * len(r)) or beyond_chance > 2
    return following[np.argsort(-np.abs(r[following]))] if are_many else following[:0]


def _left(sheet: Sheet, columns: Array) -> Array:
    """The share of each column's variance that the covariates leave."""
    return np.asarray(np.mean(standardised(columns) * sheet.unexplained(columns), axis=0) ** 2)
