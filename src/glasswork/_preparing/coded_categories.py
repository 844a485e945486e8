"""Small whole numbers that only name categories, told from those that have an order.

If a column has an order, then under the model every other variable's mean rises or falls steadily across its levels.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._base.telling import as_note
from .._base.types import Array
from .._base.wording import Message, argument
from .._covariance.kinds import Kind
from .._covariance.within import Within
from .category import MOST_LEVELS, Category
from .checks.bookkeeping import names_groups
from .plan import Step
from .sheet import Sheet, standardised

_MOST_ROWS = 5000
_MOST_JUDGED = 200  # More such columns are genotypes, counts or items.
_ROWS_A_LEVEL = 10  # With fewer, the deviance is no chi-square.
_CLIP = 3.0  # Deviations.
_LEAST_VARIANCE = 0.05
_RIDGE = 1e-3
_CLEAR = 6.0  # In deviance, beyond what BIC asks.
# Of all that a column's levels say of the others, this share must go against their order. Those who favour extreme
# answers take a real item up to 0.09, so a column that looks like an item or a count needs more.
_AGAINST_ORDER, _AGAINST_A_SCALE = 0.03, 0.12
_BATTERY = 4  # So many columns with the same ends look like items,
_NO_BATTERY = 0.15  # unless this share of all such columns are categories.
_RARE_TOP = 0.02  # A count's greatest value has less of the rows.


@dataclass(frozen=True, eq=False, kw_only=True)
class TakingAsCategories(Step):
    places: Array

    def apply(self, sheet: Sheet) -> Sheet:
        found = map(Category.of, sheet.names_at(self.places), sheet.columns(self.places).T)
        numbers = sheet.keeping_columns(~np.isin(np.arange(sheet.p), self.places))
        return replace(numbers, categories=(*sheet.categories, *found), order=sheet.variables)


def coded_categories(sheet: Sheet) -> Step | None:
    if sheet.p < 2 or not 0 < len(places := _in_doubt(sheet)) <= _MOST_JUDGED:
        return None
    rows = slice(None, None, math.ceil(sheet.n / _MOST_ROWS))
    codes, others = (np.asarray(sheet.values[rows][:, own], np.float64) for own in (places, sheet.sampled))
    if sheet.subject_of is not None:
        others = Within.of(sheet.subject_of[rows]).residuals(others)
    judge = _Judge(codes, others, places[:, None] != sheet.sampled, sheet.p)
    gains, shares = judge.against_order()

    low, high = (ends[places] for ends in sheet.ends)
    alike = Counter(zip(low, high, strict=True))
    are_items = np.array([alike[ends] >= _BATTERY for ends in zip(low, high, strict=True)])
    are_counts = (low == 0) & (np.mean(codes == high, axis=0) < _RARE_TOP)
    bars = np.where(are_items | are_counts, _AGAINST_A_SCALE, _AGAINST_ORDER)
    if not (shares > bars).any():
        return None

    # Groups that differ in their means make real items go up and down too. The clearest category may be such a group.
    known = [np.empty((len(codes), 0)) if sheet.covariates is None else standardised(sheet.covariates[rows])]
    known += [own.codes[rows, None] == np.arange(len(own.levels)) for own in sheet.categories]
    clearest = None
    for j in np.argsort(-gains)[: np.count_nonzero(gains)]:
        if (design := np.hstack(known, dtype=float)).size and not judge.holds_given(design, j):
            shares[j] = 0.0
        if clearest is None and shares[j] > bars[j]:
            clearest = j
            known.append(codes[:, [j]] == np.unique(codes[:, j]))
    chosen = shares > bars
    if chosen[are_items].sum() > max(_NO_BATTERY * are_items.sum(), 1):
        chosen |= gains > 0
    if not len(places := places[chosen]):
        return None
    cause = (
        f"Took {sheet.listing(places)} as categories, since other variables do not follow the numbers' order."
    )
    return TakingAsCategories(
        places=places,
        treatment="taken as categories",
        overruled_by=argument("ordinal"),
        columns=sheet.names_at(places),
        method="Codes across which other variables' means were clearly not monotone were taken as categories.",
        note=as_note(Message(cause, "to keep that order, name them in " + argument("ordinal")), "categories"),
    )


def _in_doubt(sheet: Sheet) -> Array:
    """Answers in words, and the columns that the user lists, have an order."""
    low, high = sheet.ends
    possible = sheet.kinds == Kind.ORDERED
    for j in np.flatnonzero((sheet.kinds == Kind.COUNT) & (high - low < MOST_LEVELS))[:_MOST_JUDGED]:
        possible[j] = names_groups(sheet.names[j])
    if sheet.ordinal is not None:
        possible &= ~sheet.ordinal
    return np.array(
        [j for j in np.flatnonzero(possible).tolist() if sheet.names[j] not in sheet.codings], int
    )


class _Judge(NamedTuple):
    """Each column of `codes` is judged by the `others` that are its `witnesses`, out of p variables."""

    codes: Array
    others: Array
    witnesses: Array
    p: int

    def against_order(self, efficiency: float = 1.0) -> tuple[Array, Array]:
        """The deviance of the best monotone means, beyond BIC's price; and its share of that of equal means.

        Arrays go by level, by column of codes, and by witness.
        """
        levels = [np.unique(own[own == own]) for own in self.codes.T]
        sizes = np.array(list(map(len, levels)))
        padded = np.array(
            [np.pad(own, (0, sizes.max() - len(own)), constant_values=np.inf) for own in levels]
        )
        indicators = (padded.T[:, :, None] == np.ascontiguousarray(self.codes.T)).astype(np.float32)
        seen, z = ~np.isnan(self.others), standardised(self.others).clip(-_CLIP, _CLIP).astype(np.float32)
        sums = indicators.reshape(-1, len(z)) @ np.hstack([seen, z])
        counts, totals = np.split(sums.reshape(*indicators.shape[:2], -1).astype(np.float64), 2, axis=2)
        counts += 1e-9
        means, rows = totals / counts, counts.sum(axis=0)
        between = np.sum(counts * (means - totals.sum(axis=0) / rows) ** 2, axis=0)
        variances = (np.sum(z**2, axis=0) / (seen.sum(axis=0) + 1) - between / (rows + 1)).clip(
            _LEAST_VARIANCE
        )
        misfits = np.minimum(_misfit_of_rising(means, counts), _misfit_of_rising(-means, counts))
        misfits *= efficiency / variances
        prices = (sizes - 2) * math.log(len(z)) + 2 * math.log(self.p)
        signals = np.sum(self.witnesses * (between / variances - (sizes[:, None] - 1)), axis=1)
        is_beyond = self.witnesses & (misfits > prices[:, None])
        gains = np.zeros(len(sizes))
        for j in np.flatnonzero(is_beyond.any(axis=1)):
            own, beyond = indicators[:, j].T, is_beyond[j]
            # Rows that follow one another hold less evidence.
            left = (z[:, beyond] - own @ means[:, j, beyond]) * seen[:, beyond]
            persistence = _persistence(left) * np.max(_persistence(standardised(own)))
            gains[j] = np.sum(
                (misfits[j, beyond] * (1 - persistence) / (1 + persistence) - prices[j]).clip(0)
            )
        gains *= (gains > _CLEAR) & (indicators.sum(axis=(0, 2)) >= _ROWS_A_LEVEL * sizes)
        return gains, gains / np.maximum(signals, gains + _CLEAR)

    def holds_given(self, design: Array, j: int) -> bool:
        """Whether column j's order also fails for the means that an analysis of covariance gives its levels."""
        codes = self.codes[:, j]
        indicators = standardised(1.0 * (codes[:, None] == np.unique(codes)))
        design = design - design.mean(axis=0)
        z = standardised(self.others).clip(-_CLIP, _CLIP)
        z -= design @ _slopes(design - indicators @ _slopes(indicators, design), z)
        efficiency = np.var(indicators - design @ _slopes(design, indicators))
        witnesses = self.witnesses[[j]] & (z.std(axis=0) > _LEAST_VARIANCE)
        judge = _Judge(codes[:, None], np.where(np.isnan(self.others), np.nan, z), witnesses, self.p)
        return bool(judge.against_order(float(efficiency))[0][0])


def _slopes(design: Array, values: Array) -> Array:
    return np.linalg.solve(design.T @ design + _RIDGE * np.eye(design.shape[1]), design.T @ values)


def _persistence(columns: Array) -> Array:
    return np.asarray(
        (np.sum(columns[1:] * columns[:-1], axis=0) / (np.sum(columns**2, axis=0) + 1e-9)).clip(0)
    )


def _misfit_of_rising(means: Array, counts: Array) -> Array:
    """Of the isotonic regression along the first axis, by its max-min formula."""
    sums, sizes = (np.cumsum([np.zeros_like(own[0]), *own], axis=0) for own in (means * counts, counts))
    fitted = np.full(means.shape, -np.inf)
    for a in range(len(means)):
        pooled = (sums[a + 1 :] - sums[a]) / np.maximum(sizes[a + 1 :] - sizes[a], 1e-9)
        fitted[a:] = np.maximum(fitted[a:], np.minimum.accumulate(pooled[::-1])[::-1])
    return np.asarray(np.sum(counts * (means - fitted) ** 2, axis=0))
