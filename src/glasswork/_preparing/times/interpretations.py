"""Every way to read the distinct values of a column as times. pandas does the parsing."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._base.wording import argument
from .formats import candidate_formats, is_unmistakable, standard_format
from .steps import ON_A_GRID, are_years_and_parts, through_years, without_weekends

NUMBER = "number"  # The format of times that are no dates.
MONTH_NAMES = ("%b", "%B")
GLANCE = 60  # So many labels rule out most formats.
FEWEST_STEPS = 4  # Fewer are equal by chance.
_DURATION = r"(?:-?\d+ days?,? \+?)?\d+:\d\d(?::\d\d(?:\.\d+)?)?|-?\d+ days?"
# One word and a number: the hyphen of "visit-2" is no minus, unless "visit0" stands beside it.
_COUNTED = (r"(\D*)(?<! -)(\d+(?:\.\d+)?)", r"(\D*?)(-?\d+(?:\.\d+)?)")
# Each with the highest parts that it may have: without a letter, only they tell quarters or weeks from months.
_PARTS_OF_YEARS = {
    r"(?P<year>\d{4})(?P<word>[-_ ]?[A-Za-z]+)(?P<part>\d\d?)": range(100),
    r"(?P<word>[A-Za-z])(?P<part>\d\d?)[-_ /](?P<year>\d{4})": range(100),
    r"(?P<year>\d{4})(?P<word>[-.])(?P<part>[1-4])": (4,),
    r"(?P<year>\d{4})(?P<word>[-.]?)(?P<part>\d{2,3})": (52, 53, 365, 366),
}
_EXCEL_1970 = 25_569  # That day's number in a spreadsheet.


@dataclass
class Interpretation:
    times: Array
    format: str = NUMBER

    @property
    def has_year(self) -> bool:
        """Without one nothing says where New Year falls, so such dates can only cast doubt on others."""
        return not _lacks_year(self.format)

    @property
    def has_century(self) -> bool:
        return self.format != NUMBER and "%y" not in self.format and self.has_year

    @cached_property
    def intervals(self) -> Array:
        return np.diff(np.sort(self.times))

    @cached_property
    def regularity(self) -> float:
        """The share of the whole span that passes in steps of the usual length."""
        if len(self.intervals) < FEWEST_STEPS or not self.intervals.all():
            return 0.0
        ratios = self.intervals / np.quantile(self.intervals, 0.5, method="lower")
        usual = ratios[np.abs(ratios - 1) <= ON_A_GRID]
        return float(usual.sum() / ratios.sum()) if len(usual) >= FEWEST_STEPS else 0.0

    @property
    def is_regular(self) -> bool:
        return self.regularity >= 0.5

    def orders_like(self, other: "Interpretation") -> bool:
        return bool((np.diff(other.times[np.argsort(self.times)]) >= 0).all())


def interpretations(values: pd.Index, time_format: str | None = None) -> list[Interpretation]:
    if values.empty:
        return []
    if isinstance(values, pd.PeriodIndex):  # Years stay numbers, which a column of quarters can continue.
        is_yearly = values.freqstr.startswith("Y")
        return (
            [Interpretation(values.year.to_numpy(float), "%Y")]
            if is_yearly
            else interpretations(values.to_timestamp())
        )
    if values.dtype.kind == "M":
        return [Interpretation(_in_days(pd.to_datetime(values, utc=True)), "ISO8601")]
    if values.dtype.kind == "m":
        return [Interpretation(pd.TimedeltaIndex(values).total_seconds().to_numpy(), "%H:%M:%S")]
    # A gap has made floats of whole numbers.
    cells = (int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in values.tolist())
    labels = pd.Index([str(cell).strip() for cell in cells], dtype=object)
    if time_format is not None:
        return _in_given_format(labels, time_format)
    found = list(_of_labels(labels))
    # The alphabet's order is only a program's default.
    if getattr(values, "ordered", False) and not (found and labels[values.argsort()].is_monotonic_increasing):
        declared = Interpretation(values.codes.astype(float))
        return list(filter(declared.orders_like, found)) or [declared]
    return found


def _of_labels(labels: pd.Index) -> Iterator[Interpretation]:
    if (standard := standard_format(labels[0])) and (found := _in_formats(labels, [standard])):
        yield from found
    elif _all_match(labels, _DURATION):
        clocks = pd.to_timedelta(labels.str.replace(r"^(\d+:\d\d)$", r"\1:00", regex=True), errors="coerce")
        yield from [] if clocks.hasnans else interpretations(clocks)
    else:
        yield from _as_parts_of_years(labels)
        if (numbers := _numbers_in(labels)) is not None:
            if len(numbers) <= GLANCE or _as_dates(numbers[:GLANCE]):
                yield from _as_dates(numbers)
            yield _as_numbers(numbers)
        if numbers is not labels:
            found = _in_formats(labels, candidate_formats(labels[0]))
            yield from found or _in_formats(labels, ["mixed"] * all(map(is_unmistakable, labels)))


def _in_given_format(labels: pd.Index, time_format: str) -> list[Interpretation]:
    numbers = _numbers_in(labels)
    if time_format == NUMBER:
        return [] if numbers is None else [_as_numbers(numbers)]
    try:
        dates = _parsed(_with_lost_zeros(labels) if numbers is labels else labels, time_format)
    except (ValueError, re.error) as error:
        raise ValueError(argument("time_format", time_format) + f" is no format: {error}") from None
    if dates.hasnans:
        return []
    return [Interpretation(dates.month.to_numpy(float) if time_format in MONTH_NAMES else _in_days(dates))]


def _all_match(labels: pd.Index, pattern: str) -> bool:
    return all(map(re.compile(pattern).fullmatch, labels.to_numpy()))


def _numbers_in(labels: pd.Index) -> pd.Index | None:
    """The labels if they are numbers, or else what follows a word that they all begin with."""
    if _all_match(labels, r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d\d?)?"):
        return labels
    for pattern in _COUNTED:
        if _all_match(labels, pattern) and (parts := labels.str.extract(f"^{pattern}$"))[0].nunique() == 1:
            return pd.Index(parts[1], dtype=object)
    return None


def _as_numbers(labels: pd.Index) -> Interpretation:
    numbers = labels.to_numpy(float)
    are_excel_days = numbers.min() >= _EXCEL_1970 and numbers.max() < 3 * _EXCEL_1970
    return Interpretation(without_weekends(numbers - _EXCEL_1970) if are_excel_days else numbers)


def _as_dates(numbers: pd.Index) -> list[Interpretation]:
    padded = _with_lost_zeros(numbers)
    return _in_formats(padded, candidate_formats(padded[0]), years=range(1800, 2201))


def _with_lost_zeros(numbers: pd.Index) -> pd.Index:
    """Taken for numbers, the date 010123 has become 10123, and 2015.10 has become 2015.1."""
    if numbers[0].isdigit():
        width = max(map(len, numbers.to_numpy()))
        return numbers.str.zfill(width + width % 2) if width > 4 else numbers
    decimals = max(2, *(len(number.partition(".")[2]) for number in numbers.to_numpy()))
    padded = numbers.map(lambda number: f"{float(number):.{decimals}f}") if decimals <= 4 else numbers
    return padded if padded.is_unique else numbers


def _as_parts_of_years(labels: pd.Index) -> Iterator[Interpretation]:
    for pattern, highest in _PARTS_OF_YEARS.items():
        if _all_match(labels, pattern) and (cells := labels.str.extract(pattern))["word"].nunique() == 1:
            years, parts = cells[["year", "part"]].to_numpy(float).T
            if parts.max() in highest and are_years_and_parts(years, parts):
                yield Interpretation(through_years(years, parts), "parts of years")


def _in_formats(
    labels: pd.Index, formats: list[str], years: range = range(1, 10_000)
) -> list[Interpretation]:
    likely = (own for own in formats if len(labels) <= GLANCE or not _parsed(labels[:GLANCE], own).hasnans)
    return [
        Interpretation(_in_days(dates), own)
        for own in likely
        if not (dates := _parsed(labels, own)).hasnans
        and dates.min().year in years
        and dates.max().year in years
    ]


def _parsed(labels: pd.Index, time_format: str) -> pd.DatetimeIndex:
    """In UTC, with NaT where a label does not fit."""
    if "%V" in time_format and "%u" not in time_format:  # pandas wants a day in the week.
        return _parsed(labels + " 1", time_format + " %u")
    if _lacks_year(time_format):  # pandas' default year has no 29 February.
        return _across_new_year(_parsed(labels + " 2000", time_format + " %Y"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dates = pd.to_datetime(labels, format=time_format, errors="coerce", utc=True)
    return _in_their_centuries(dates) if "%y" in time_format and not dates.hasnans else dates


def _lacks_year(time_format: str) -> bool:
    return "%d" in time_format and "%y" not in time_format.lower()


def _across_new_year(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """A series starts after the longest run of months that it lacks."""
    if dates.hasnans or (first := _after_widest_gap(dates.month, 12)) == dates.month.min():
        return dates
    return dates.where(dates.month < first, dates - pd.DateOffset(years=1))


def _in_their_centuries(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """pandas puts two-digit years in 1969 to 2068. A series starts after the longest run of years that it lacks."""
    if (first := _after_widest_gap(dates.year, 100)) <= min(dates.year.min(), 2040):
        return dates
    return dates.where(dates.year < first, dates - pd.DateOffset(years=100))


def _after_widest_gap(numbers: pd.Index, cycle: int) -> int:
    distinct = np.unique(numbers)
    return int(distinct[np.argmax(np.diff(distinct, prepend=distinct[-1] - cycle))])


def _in_days(dates: pd.DatetimeIndex) -> Array:
    return without_weekends(dates.tz_localize(None).to_numpy("datetime64[us]").astype(float) / 86_400e6)
