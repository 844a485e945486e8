"""Sets of columns that add up, exactly or nearly, to another column or to a constant."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.findings import Finding
from ...._base.types import Array
from ...._base.wording import Message, Wording, argument
from ...._covariance.kinds import MOST_LEVELS
from ...compositions import FEWEST_PARTS, zero_sums
from ...sheet import Sheet, standardised

_NAMED_AS_A_SUM = re.compile(
    r"(?i)(?:^|[ ._-]|(?-i:(?=[A-Z])))(?:totals?|tot|sum|mean|average|avg|score)(?:$|[ ._:-])"
)
_MOST_COLUMNS = 128
_SPARE_ROWS = 10  # With no more rows than columns, anything adds up.
# Shares of a column's variance that the others leave. Any weights will do for an exact sum, and only equal ones
# for a near one, since measurements of one thing also explain each other well.
_EXACT = 1e-6
_NEAR = 0.02
_ALIKE = 0.8
_BETTER = 0.05
_LEAST_WEIGHT = 0.02  # In standard deviations.
_WILD_ROWS = 0.05


class Sum(NamedTuple):
    parts: Array
    total: int | None  # None if they add up to a constant.


def totals(sheet: Sheet) -> Iterator[Finding]:
    """Totals of other columns, and indicators that cover all the categories of one thing."""
    sums = sums_in(sheet)
    if found := sorted(each.total for each in sums if each.total is not None):
        cause = (
            f"Other columns add up to {sheet.listing(found)}. A total makes false links between its parts."
        )
        yield Finding("summary", sheet.names_at(found), Message(cause, _dropping(sheet, found, "the total")))
    if sets := [each.parts for each in sums if each.total is None and _are_indicators(sheet, each.parts)]:
        found = np.unique(np.concatenate(sets)).tolist()
        cause = (
            f"{'; '.join(sheet.listing(parts) for parts in sets[:3])} add up to the same total in every row, as the "
            "indicators of one category do. That alone makes negative links between them."
        )
        adjust = "name them in " + argument("adjust")
        yield Finding(
            "summary", sheet.names_at(found), Message(cause, _dropping(sheet, found, "them"), adjust)
        )


def constant_sums(sheet: Sheet) -> list[Array]:
    """Any other sets of columns with a constant sum. Log-ratios have one too, which the estimate allows for."""
    if sheet.p >= FEWEST_PARTS and sheet.non_negative and _have_one_total(sheet):
        return [np.arange(sheet.p)]
    sets = [
        each.parts for each in sums_in(sheet) if each.total is None and not _are_indicators(sheet, each.parts)
    ]
    allowed_for = [j for run in zero_sums(sheet.values) for j in range(sheet.p)[run]] if sets else []
    return [parts for parts in sets if not np.isin(parts, allowed_for).all()]


def are_compositions(sheet: Sheet, sets: list[Array]) -> bool:
    """Whether each can have its own log-ratios."""
    found = np.concatenate(sets)
    return bool(sheet.ends[0][found].min() >= 0 and len(np.unique(found)) == len(found))


def shares(sheet: Sheet) -> Iterator[Finding]:
    if not (sets := constant_sums(sheet)):
        return
    cause = (
        f"{'; '.join(sheet.listing(parts) for parts in sets[:3])} add up to about the same total in every row, so one "
        "part rises as the others fall, which makes false edges."
    )
    remedy: str = _dropping(sheet, [parts[-1] for parts in sets], "one of each set")
    if are_compositions(sheet, sets):
        remedy = "use " + (
            argument("transform", "clr") if len(sets[0]) == sheet.p else _as_compositions(sheet, sets)
        )
    yield Finding("composition", sheet.names_at(np.unique(np.concatenate(sets))), Message(cause, remedy))


def row_totals(sheet: Sheet, height: int) -> Array:
    rows = sheet.values[:height]
    if is_sparse(rows):
        return np.nan_to_num(np.asarray(rows.sum(axis=1), np.float64).ravel())
    totals = np.asarray(rows.sum(axis=1, dtype=np.float64))
    return np.asarray(np.nansum(rows, axis=1, dtype=np.float64)) if np.isnan(totals).any() else totals


def _have_one_total(sheet: Sheet) -> bool:
    """One, a hundred, a million or a rarefied depth. Normalised intensities agree on a total too, but not on these."""
    totals = row_totals(sheet, 12)
    if (
        sheet.n < 5
        or not np.median(totals) > 0
        or np.ptp(np.quantile(totals, [0.2, 0.8])) > 0.05 * np.median(totals)
    ):
        return False
    if sheet.whole.all() and np.nanmax(sheet.ends[1]) <= MOST_LEVELS:
        return False
    totals = row_totals(sheet, 200)
    total, spread = float(np.median(totals)), math.sqrt(np.nanvar(sheet.sample, axis=0).sum())
    nearest = 10.0 ** round(math.log10(total))
    if sheet.whole.all() and not np.ptp(totals):
        return True
    return bool(
        nearest >= 1 and np.quantile(np.abs(totals - nearest), 0.9) < min(0.02 * nearest, 0.2 * spread)
    )


def _are_indicators(sheet: Sheet, parts: Array) -> bool:
    columns = sheet.sample[:, parts]
    return bool(
        ((columns == sheet.ends[0][parts]) | (columns == sheet.ends[1][parts]) | np.isnan(columns)).all()
    )


def _dropping(sheet: Sheet, columns: list[int], what: str) -> Wording:
    return Wording(f"drop {what}", "add " + argument("exclude", sheet.names_at(columns)).flags)


def _as_compositions(sheet: Sheet, sets: list[Array]) -> Wording:
    names = [list(sheet.names_at(parts)) for parts in sets]
    return Wording(f"compositions={names!r}", " ".join(argument("composition", own).flags for own in names))


def sums_in(sheet: Sheet) -> list[Sum]:
    if not 3 <= sheet.p <= _MOST_COLUMNS:
        return []
    rows = sheet.sample[np.isfinite(sheet.sample).all(axis=1)]
    named = np.array([bool(_NAMED_AS_A_SUM.search(str(name))) for name in sheet.names])
    named &= named.mean() < 0.5
    left = np.arange(sheet.p)
    found = []
    while len(left) > 2 and len(rows) >= len(left) + _SPARE_ROWS:
        own = rows[:, left]
        if (one := _one_sum(own, named[left]) or _one_sum(_without_wild_rows(own), named[left])) is None:
            break
        # Two are only copies, which have a warning of their own.
        if len(one.parts) + (one.total is not None) > 2:
            found.append(Sum(left[one.parts], None if one.total is None else int(left[one.total])))
        left = np.delete(left, one.parts if one.total is None else one.total)
    return found


def _inverse(z: Array) -> Array:
    return np.asarray(np.linalg.inv(z.T @ z / len(z) + 1e-10 * np.eye(z.shape[1])))


def _without_wild_rows(rows: Array) -> Array:
    """One row that breaks a sum would hide it, and such a row lies far from the others."""
    z = standardised(rows)
    distances = np.sum(z @ _inverse(z) * z, axis=1)
    kept = max(int((1 - _WILD_ROWS) * len(rows)), rows.shape[1] + _SPARE_ROWS)
    return np.asarray(rows[np.argsort(distances, kind="stable")[:kept]])


def _one_sum(rows: Array, named: Array) -> Sum | None:
    units = rows.std(axis=0)
    if not np.isfinite(units).all():
        return None
    inverse = _inverse(standardised(rows))
    unexplained = np.where(units > 0, 1 / inverse.diagonal(), np.inf)
    sums = []
    for j in np.argsort(unexplained, kind="stable")[: np.sum(unexplained < _NEAR)].tolist():
        weights = -inverse[j] / inverse[j, j]  # Of its regression on the others.
        weights[j] = 0.0
        if unexplained[j] < _EXACT:
            parts = np.flatnonzero(np.abs(weights) > _LEAST_WEIGHT)
        else:
            parts = _equal_parts(rows, j, weights * units[j] / np.where(units > 0, units, np.inf), named[j])
        if not len(parts):
            continue
        if (weights[parts] < 0).all():
            sums.append((1, Sum(np.union1d(parts, [j]), None)))
        elif (weights[parts] > 0).all():
            sums.append((2, Sum(parts, j)))
        elif named[j]:  # A part is also the total less the others, so other signs count only with a name.
            sums.append((0, Sum(parts, j)))
    return max(sums, key=lambda each: each[0])[1] if sums else None


def _equal_parts(rows: Array, j: int, weights: Array, is_named: bool) -> Array:
    """The columns whose plain sum is nearly column j, or none. If it is named as a sum, it may also be their mean."""
    size = np.median(np.abs(weights)[np.abs(weights) > 0.5 * np.abs(weights).max()]) if is_named else 1.0
    parts = np.flatnonzero((_ALIKE * size < np.abs(weights)) & (_ALIKE * np.abs(weights) < size))
    rest = rows[:, j] - size * rows[:, parts] @ np.sign(weights[parts])
    if len(parts) < 2:
        return parts[:0]
    # Trends explain one another, and then some sum or other fits about as well as any one of them.
    z = standardised(rows)
    left_by_one = 1 - np.max((z[:, j] @ z[:, parts] / len(z)) ** 2)
    return parts if rest.var() < min(_NEAR, _BETTER * left_by_one) * rows[:, j].var() else parts[:0]
