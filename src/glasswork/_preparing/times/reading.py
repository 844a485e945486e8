"""Choosing among the ways to read a column as times."""

import re
from bisect import bisect
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._base.phrases import listed, quoted
from ..._base.telling import note
from ..._base.types import Array
from ..._base.wording import Message, argument
from .interpretations import FEWEST_STEPS, GLANCE, MONTH_NAMES, NUMBER, Interpretation, interpretations
from .steps import joined_clocks


def read_times(column: pd.Series, time_format: str | None = None) -> Array:
    """Each row's time, or NaN: in days for dates, and in working days if they never fall on a weekend."""
    codes, values = _distinct(column)
    if not len(values):
        return np.full(len(codes), np.nan)
    found = interpretations(values, time_format)
    if not (plausible := _plausible(found)):
        raise _unreadable(values, str(column.name), time_format)
    best, *rivals = plausible
    these = f"Times such as {quoted(values[0])} under {quoted(column.name)}"
    if rivals:
        formats = listed([own.format for own in plausible])
        cause = f"{these} fit the formats {formats}, which put the rows in different orders."
        raise ValueError(Message(cause, "give the right one, as in " + argument("time_format", best.format)))
    alike = (
        own for own in found if "%" in own.format and own.has_year and own.has_century >= best.has_century
    )
    if "%" in best.format and not all(np.array_equal(own.times, best.times) for own in alike):
        cause = f"{these} were read as {best.format}, the most regular of the formats that fit."
        note(Message(cause, "if that is wrong, give " + argument("time_format")))
    return np.append(best.times, np.nan)[codes]


def read_clocks(columns: Sequence[pd.Series], time_format: str | None = None) -> list[Array]:
    """The times in some columns, longest span first, as one clock or as two: a day and a time within it.

    Of several columns, the format is that of the first that it fits.
    """

    def first_fitting(column: pd.Series, formats: Sequence[str | None]) -> str | None:
        return next(
            (own for own in formats if own and interpretations(_distinct(column)[1][:GLANCE], own)), None
        )

    written = (
        own for own in columns if own.dtype.kind not in "mM" and not isinstance(own.dtype, pd.PeriodDtype)
    )
    formatted = next((own for own in written if first_fitting(own, [time_format])), columns[0])
    formats = [time_format if own is formatted else None for own in columns]
    if len(columns) > 1:  # Only beside their years do the names of months have an order.
        formats[1] = formats[1] or first_fitting(columns[1], MONTH_NAMES)
    return joined_clocks(list(map(read_times, columns, formats)))


def possible_times(column: pd.Series) -> list[Array]:
    """What `read_times` would give, or each of the choices at which it would refuse. It tells the user nothing."""
    codes, values = _distinct(column)
    return [np.append(own.times, np.nan)[codes] for own in _plausible(interpretations(values))]


def are_dates(column: pd.Series) -> bool:
    """Whether its first cells are dates, times of day or durations. Numbers must spell dates, as 20240131 does."""
    cells = column.dropna()
    if cells.empty or not pd.api.types.is_scalar(cells.iloc[0]):
        return False
    values = _distinct(cells.iloc[:1000])[1][:GLANCE]
    if values.empty or not re.search(r"\d", str(values[0])):
        return False
    found = interpretations(values)
    as_numbers = [own.regularity for own in found if own.format == NUMBER]
    return any(
        not as_numbers
        or (own.has_century and len(values) > FEWEST_STEPS)
        or (own.is_regular and own.regularity > max(as_numbers))
        for own in found
        if own.format != NUMBER and own.has_year
    )


def _distinct(column: pd.Series) -> tuple[Array, pd.Index]:
    """Each row's place among the distinct values, or -1 for a gap, which text may spell as an empty cell."""
    codes, values = column.factorize()
    if values.dtype.kind not in "OU" or not (blank := values.isin([""])).any():
        return codes, values
    return np.append(np.where(blank, -1, np.cumsum(~blank) - 1), -1)[codes], values[~blank]


def _plausible(found: list[Interpretation]) -> list[Interpretation]:
    """The best, and then those that order the rows otherwise and cannot be ruled out."""
    usable = [own for own in found if own.has_year]
    if len(found) == 1 or not usable:
        return usable
    for own in usable:
        if own.format == NUMBER and own.is_regular and np.ptp(own.intervals) <= 1e-9 * own.intervals[0]:
            return [own]
    best = max(usable, key=lambda own: (own.is_regular, own.has_century, own.regularity))

    def is_ruled_out(own: Interpretation) -> bool:
        is_rougher = 2 * own.regularity <= best.regularity or own.regularity < best.regularity == 1
        return (best.is_regular and is_rougher) or own.has_century < best.has_century

    return [best, *(own for own in found if not best.orders_like(own) and not is_ruled_out(own))]


def _unreadable(values: pd.Index, name: str, time_format: str | None) -> ValueError:
    def fails(last: int) -> bool:
        return not _plausible(interpretations(values[: last + 1], time_format))

    fault = f"{quoted(values[bisect(range(len(values) - 1), False, key=fails)])} under {quoted(name)}"
    if time_format is not None:
        cause = fault + " does not fit " + argument("time_format", time_format) + "."
        return ValueError(Message(cause, "correct one of them"))
    return ValueError(
        Message(
            f"{fault} is no number, date or time of day in a known format.",
            "correct it",
            "give the format, as in " + argument("time_format", "%d.%m.%Y"),
            "give " + argument("time") + " a column that numbers the rows",
        )
    )
