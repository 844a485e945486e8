"""Times as people write them, as whole numbers of steps."""

import re
import warnings
from typing import Any

import numpy as np

from .._base.phrases import quoted
from .._base.telling import note
from .._base.types import Array
from .._base.wording import Message, Wording

TIME = Wording("time", "--time")
_DAY = 86_400.0
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?")
# One word and a number: the hyphen of "visit-2" is no minus, unless "visit0" stands beside it.
_COUNTED = (r"^(\D*)(?<! -)(\d+(?:\.\d+)?)$", r"^(\D*?)(-?\d+(?:\.\d+)?)$")
_PART_OF_YEAR = re.compile(r"(\d{4})[-_ ]?[A-Za-z]+(\d{1,2})")
_ZONE = r"(?<=:\d\d)[+-]\d\d:?\d\d$"
_CALENDAR_NUMBERS = {r"(?:19|20)\d\d[01]\d[0-3]\d": "%Y%m%d", r"(?:19|20)\d\d[01]\d": "%Y%m"}
_MONDAY = 4  # Days from the start of 1970.
_EXCEL_1970 = 25_569  # That day's number in a spreadsheet.
# Prompts at random times are up to twice the usual interval apart with none missed.
_IRREGULAR = 2.0
_ON_A_GRID = 0.15  # Months and quarters differ in length by less.


def moments(cells: Array, name: str) -> Array:
    """Numbers that keep the cells' order and distances: days for dates, and working days if there is no weekend."""
    import pandas as pd

    codes, distinct = pd.factorize(cells)
    labels = pd.Series(distinct, dtype=str)
    layout = next(
        (own for pattern, own in _CALENDAR_NUMBERS.items() if labels.str.fullmatch(pattern).all()), None
    )
    if layout is not None and (dates := pd.to_datetime(labels, format=layout, errors="coerce")).notna().all():
        return np.asarray(_in_days(dates)[codes])
    numbers = pd.to_numeric(labels, errors="coerce").to_numpy(float)
    if not np.isfinite(numbers).all():
        numbers = _worded(labels, name)
    elif numbers.min() >= _EXCEL_1970 and numbers.max() < 3 * _EXCEL_1970:
        numbers = _without_weekends(numbers - _EXCEL_1970)
    return np.asarray(numbers[codes])


def _worded(labels: Any, name: str) -> Array:
    if labels.str.fullmatch(_CLOCK).all():
        return np.asarray(labels.str.extract(_CLOCK).fillna("0").to_numpy(float) @ [3600, 60, 1])
    for pattern in _COUNTED:
        parts = labels.str.extract(pattern)
        if parts[1].notna().all() and parts[0].nunique() == 1:
            return np.asarray(parts[1].to_numpy(float))
    if labels.str.fullmatch(_PART_OF_YEAR).all():
        return through_years(*labels.str.extract(_PART_OF_YEAR).to_numpy(float).T)
    return _dated(labels, name)


def are_years_and_parts(years: Array, parts: Array) -> bool:
    """Such as quarters, months or weeks, which go on from one year to the next without a night between."""
    are_whole = not (years % 1).any() and not (parts % 1).any()
    return bool(are_whole and years.min() >= 1800 and years.max() <= 2200 and np.ptp(parts) < 366)


def through_years(years: Array, parts: Array) -> Array:
    return np.asarray(years * (np.ptp(parts) + 1) + parts)


def _dated(labels: Any, name: str) -> Array:
    import pandas as pd

    local = labels.str.replace(_ZONE, "", regex=True)
    # All at one hour, so they are days, which keep their weekday only in their zone.
    if local.str[-8:].nunique() == 1:
        labels = local
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        year_first = labels[0][:4].isdigit()
        layouts: list[Any] = [{"format": "ISO8601"}, {}] if year_first else [{}, {"dayfirst": True}]
        if labels.str.fullmatch(r"[A-Za-z]{3}-\d\d").all():  # As Excel shows a month.
            layouts = [{"format": "%b-%y"}]
        readings = [pd.to_datetime(labels, errors="coerce", utc=True, **layout) for layout in layouts]
    whole = [dates for dates in readings if dates.notna().all()]
    if not whole:
        fault = labels[max(readings, key=lambda dates: dates.count()).isna()].iloc[0]
        cause = f"{quoted(fault)} under {quoted(name)} is no number, date or time of day."
        raise ValueError(Message(cause, "correct it", "give " + TIME + " a column that numbers the rows"))
    # With the day and the month swapped, evenly spaced dates fall into clumps.
    dates = min(whole, key=lambda dates: np.diff(np.sort(_in_days(dates))).std() if len(dates) > 1 else 0.0)
    if len(swapped := np.flatnonzero(whole[0] != whole[-1])):
        note(
            f"Under {quoted(name)}, {quoted(labels[swapped[0]])} was read as {dates[swapped[0]]:%d %B %Y}, which "
            "spaces the dates more evenly than the other way round. Dates with the year first leave no doubt."
        )
    return _in_days(dates)


def _in_days(dates: Any) -> Array:
    days = dates.dt.tz_localize(None).to_numpy("datetime64[us]").astype(np.float64) / (1e6 * _DAY)
    return _without_weekends(days)


def _without_weekends(days: Array) -> Array:
    """Working days, if these days from the start of 1970 never fall on a weekend."""
    weeks, weekdays = np.divmod(days - _MONDAY, 7)
    is_daily = len(days) > 5 and np.median(np.diff(np.sort(days))) == 1
    return np.asarray(5 * weeks + weekdays if is_daily and weekdays.max() < 5 else days)


def steps_between(intervals: Array) -> Array:
    """For intervals above zero: 1 from one occasion to the next, and more where some were missed."""
    if not len(intervals):
        return np.zeros(0, np.int64)
    for usual in np.quantile(intervals, [0.1, 0.5], method="lower"):
        ratios = intervals / usual
        if np.mean(np.abs(ratios - np.rint(ratios).clip(1)) <= _ON_A_GRID * ratios.clip(1, 2)) > 0.95:
            return np.asarray(np.rint(ratios).clip(1, 1e9), np.int64)
    return np.where(ratios <= _IRREGULAR, 1, np.rint(ratios).clip(2, 1e9)).astype(np.int64)
