"""Calendars without gaps, and how many occasions an interval spans."""

import numpy as np

from ..._base.types import Array

ON_A_GRID = 0.15  # Months and quarters differ in length by less.
_LONG_YEARS = (53, 366)  # The week and the day that only some years have.
_MONDAY = 4  # Days from the start of 1970.
_ZONES = (0, 14 / 24, -12 / 24)  # The furthest that local time lies from UTC.
# Prompts at random times are up to twice the usual interval apart with none missed.
_IRREGULAR = 2.0


def steps_between(intervals: Array) -> Array:
    """For intervals above zero: 1 from one occasion to the next, and more where some were missed."""
    if not len(intervals):
        return np.zeros(0, np.int64)
    for usual in np.quantile(intervals, [0.1, 0.5], method="lower"):
        ratios = intervals / usual
        if np.mean(np.abs(ratios - np.rint(ratios).clip(1)) <= ON_A_GRID * ratios.clip(1, 2)) > 0.95:
            return np.asarray(np.rint(ratios).clip(1, 1e9), np.int64)
    return np.where(ratios <= _IRREGULAR, 1, np.rint(ratios).clip(2, 1e9)).astype(np.int64)


def joined_clocks(clocks: list[Array]) -> list[Array]:
    """One or two. A part that runs through its whole cycle, as months or all 24 hours do, goes on into the next."""
    if len(clocks) > 2 and (days := _calendar_days(*clocks[:3])) is not None:
        clocks = [days, *clocks[3:]]
    elif len(clocks) > 1 and are_years_and_parts(*clocks[:2]):
        clocks = [through_years(*clocks[:2]), *clocks[2:]]
    while len(clocks) > 2 and clocks[-2].max() < 60 and 24 < clocks[-1].max() < 60:  # Minutes or seconds.
        clocks = [*clocks[:-2], clocks[-2] + clocks[-1] / 60]
    while len(clocks) > 2 or (
        len(clocks) == 2 and np.isclose(_cycle(clocks[1]), 24) and clocks[1].max() <= 24
    ):
        clocks = [clocks[0] * _cycle(clocks[1]) + clocks[1], *clocks[2:]]
    return clocks


def _cycle(parts: Array) -> float:
    """From the first of them to the first of the next round."""
    distinct = np.unique(parts)
    return float(np.ptp(distinct) + np.diff(distinct).min(initial=np.ptp(distinct) or 1))


def _calendar_days(years: Array, months: Array, days: Array) -> Array | None:
    if not are_years_and_parts(years, months) or months.min() < 1 or months.max() > 12:
        return None
    firsts = (12 * (years - 1970) + months - 1).astype(int).astype("datetime64[M]")
    dates = firsts.astype("datetime64[D]") + (days - 1).astype(int)
    if (dates.astype("datetime64[M]") != firsts).any():
        return None
    distinct, of_row = np.unique(dates.astype(float), return_inverse=True)
    return np.asarray(without_weekends(distinct)[of_row])


def are_years_and_parts(years: Array, parts: Array) -> bool:
    """Such as quarters, months or weeks, which go on from one year to the next without a night between."""
    are_whole = not (years % 1).any() and not (parts % 1).any()
    return bool(are_whole and years.min() >= 1800 and years.max() <= 2200 and np.ptp(parts) < 366)


def through_years(years: Array, parts: Array) -> Array:
    if parts.max() not in _LONG_YEARS:
        return np.asarray(years * (np.ptp(parts) + 1) + parts)
    long_years = np.unique(years[parts == parts.max()])
    return np.asarray(years * np.ptp(parts) + np.searchsorted(long_years, years) + parts)


def without_weekends(days: Array) -> Array:
    """Working days, if in some time zone these days from the start of 1970 never fall on a weekend."""
    if len(days) > 5 and np.isclose(np.median(np.diff(np.sort(days))), 1):
        for zone in _ZONES:
            weeks, weekdays = np.divmod(days + zone - _MONDAY, 7)
            if weekdays.max() < 5:
                return np.asarray(5 * weeks + weekdays)
    return days
