"""Any way of writing times gives their true order and spacing, or a refusal that the format cures."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from glasswork._base.telling import collected
from glasswork._preparing.times.reading import are_dates, read_clocks, read_times
from glasswork._preparing.times.steps import steps_between


def occasions(times):
    """Each row's number of steps from the first."""
    order = np.argsort(times)
    return np.append(0, np.cumsum(steps_between(np.diff(times[order]))))[np.argsort(order)]


def column(cells):
    return pd.Series(cells, name="when")


def dates(start, frequency, count=120, **options):
    return pd.date_range(start, periods=count, freq=frequency, **options)


def generated(rng):
    """A format, and a series in it with some occasions missed, shuffled."""
    frequency = rng.choice(["h", "D", "B", "7D", "MS", "ME", "QS"])
    orders = ["Ymd", "dmY", "mdY"] + ["Ym", "mY"] * (frequency in ("MS", "ME", "QS"))
    order, mark = rng.choice(orders), rng.choice(["", "-", "/", ".", " "])
    month = rng.choice(["m", "m", "b", "B"])
    year = rng.choice(["Y", "y"]) if "d" in order or (month != "m" and order == "mY") else "Y"
    time_format = mark.join("%" + {"m": month, "Y": year}.get(letter, letter) for letter in order)
    if month != "m" and not mark and order[0] == "m" and "d" in order:
        time_format = time_format.replace("%d", " %d, ")
    if frequency == "h":
        time_format += (
            "%H" if (mark, month) == ("", "m") else rng.choice([" %H:%M", "T%H:%M:%S", " %I:%M %p"])
        )
    start = pd.Timestamp("1950-01-01") + pd.Timedelta(days=int(rng.integers(0, 25_000)))
    count = rng.choice([30, 100, 200])
    kept = rng.permutation(np.flatnonzero(rng.random(count) >= rng.choice([0, 0.15])))
    cells = column(dates(start, frequency, count).strftime(time_format)[kept])
    if rng.random() < 0.5 and cells.str.fullmatch(r"\d+(\.\d+)?").all():
        cells = pd.to_numeric(cells)
    return time_format, cells, kept - kept.min()


def test_generated_formats_give_the_true_occasions_or_ask_for_the_format():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(400):
        time_format, cells, truth = generated(rng)
        assert occasions(read_times(cells, time_format)).tolist() == truth.tolist(), time_format
        try:
            times = read_times(cells)
        except ValueError as error:
            refused += "time_format" in str(error) or 400
        else:
            assert occasions(times).tolist() == truth.tolist(), (time_format, cells[0])
    assert refused <= 12


MONTHS, DAYS = dates("2015-01", "MS"), dates("2023-01-01", "D")
TOKYO = dates("2024-01-03", "B", tz="Asia/Tokyo")
REGULAR = {
    "01.2015": MONTHS.strftime("%m.%Y"),
    "1.2015": MONTHS.strftime("%m.%Y").astype(float),
    "2015.01": MONTHS.strftime("%Y.%m").astype(float),
    "2015.1 to 2015.12": [f"{month.year}.{month.month}" for month in MONTHS],
    "2015.1 to 2015.4": [2015 + k // 4 + (k % 4 + 1) / 10 for k in range(40)],
    "2015.25": 2015 + np.arange(40) / 4,
    "23-01-01": DAYS.strftime("%y-%m-%d"),
    "23-01-01 for a year": dates("2023-01-01", "D", 365).strftime("%y-%m-%d"),
    "230101": DAYS.strftime("%y%m%d").astype(int),
    "2023030100": dates("2023-03-01", "h").strftime("%Y%m%d%H").astype(int),
    "Jan-60": dates("1960-01", "MS", 700).strftime("%b-%y"),
    "2000-W01": dates("2000-01-03", "7D", 600).strftime("%G-W%V"),
    "200001 in weeks": dates("2000-01-03", "7D", 600).strftime("%G%V").astype(int),
    "Q1 2015": [f"Q{k % 4 + 1} {2015 + k // 4}" for k in range(40)],
    "01 May 2015": dates("2015-05-01", "D").strftime("%d %b %Y"),
    "May 1st, 2015": [f"{day:%B} {day.day}{'st' if day.day == 1 else 'th'}, {day.year}" for day in DAYS],
    "01JAN2023:00:00:00": DAYS.strftime("%d%b%Y:%H:%M:%S").str.upper(),
    "Sun 01/01/2023": DAYS.strftime("%a %d/%m/%Y"),
    "20230101 00:00": DAYS.strftime("%Y%m%d %H:%M"),
    "2023/01/01 12:00 AM GMT+1": DAYS.strftime("%Y/%m/%d %I:%M %p GMT+1"),
    "9:00 PM": dates("2023-01-01", "30min", 48).strftime("%I:%M %p"),
    "timedeltas": pd.timedelta_range("-2 days", periods=120, freq="6h"),
    "timedeltas as text": pd.timedelta_range("-2 days", periods=120, freq="6h").astype(str),
    "timedelta objects": np.array([dt.timedelta(hours=6 * k) for k in range(-8, 40)]),
    "date objects": DAYS.date,
    "time objects": dates("2023-01-01", "10min").time,
    "weeks": pd.period_range("2020-01-06", periods=120, freq="W"),
    "zoned": TOKYO,
    "zoned, in UTC": TOKYO.tz_convert(None),
    "zoned, across a change of clocks": dates("2024-01-03", "B", tz="Europe/London").tz_convert(None),
    "Arrow's dates": column(DAYS.date).astype("date32[pyarrow]"),
    "Arrow's zoned dates": column(TOKYO).astype("timestamp[us, Asia/Tokyo][pyarrow]"),
    "ordered categories": pd.Categorical(["pre", "mid", "post"], ["pre", "mid", "post"], ordered=True),
    "a countdown": pd.Categorical(["T3", "T2", "T1"], ["T3", "T2", "T1"], ordered=True),
    "categories by the alphabet": pd.Categorical([f"day {k}" for k in range(12)], ordered=True),
    "Excel's days": np.arange(40_101, 41_299),
    "hours up to twelve": np.arange(100, 1300, 25) / 100,
}


@pytest.mark.parametrize("spelling", REGULAR)
def test_regular_series_need_no_format(spelling):
    cells = column(REGULAR[spelling])
    order = np.random.default_rng(0).permutation(len(cells))
    assert occasions(read_times(cells.iloc[order])).tolist() == order.tolist()


def test_measured_times_are_numbers():
    rng = np.random.default_rng(0)
    for numbers in (rng.uniform(1, 13, 50).round(2), rng.uniform(1990, 2020, 50).round(1), rng.random(50)):
        np.testing.assert_array_equal(read_times(column(numbers)), numbers)


def test_a_year_has_a_week_53_only_if_the_column_shows_one():
    weeks = dates("2012-01-02", "7D", 500).isocalendar()
    [times] = read_clocks([weeks["year"], weeks["week"]])
    assert occasions(times).tolist() == list(range(500))


def test_gaps_have_no_time():
    for cells in (["2024-01-02", "", "2024-01-01", None], [20240102, None, 20240101, None]):
        times = read_times(column(cells))
        np.testing.assert_array_equal(times - times[2], [1, np.nan, 0, np.nan])


@pytest.mark.parametrize(
    ("cells", "time_format"),
    [
        (["03/01/2023", "01/02/2023", "07/02/2023", "02/06/2023"], "%d/%m/%Y"),
        (["11-03-07", "12-01-05", "12-09-01"], "%y-%m-%d"),
        (dates("2023-01-10", "D", 60).strftime("%b-%d"), "%b-%d"),
        (dates("2023-12-20", "D", 40).strftime("%b %d"), "%b %d"),
        (["0:59.5", "1:00.0", "1:00.5"], "%M:%S.%f"),
        (["15-11", "15-12", "16-01"], "%y-%m"),
        ([40_105, 40_203, 40_901], "number"),
    ],
)
def test_a_doubt_is_refused_and_the_format_settles_it(cells, time_format):
    with pytest.raises(ValueError, match="time_format"):
        read_times(column(cells))
    assert (np.diff(read_times(column(cells), time_format)) > 0).all()


def test_a_choice_between_orders_is_told():
    with collected() as findings:
        read_times(column(DAYS.strftime("%d/%m/%Y")))
        assert not findings
        read_times(column(MONTHS.strftime("%d/%m/%Y")))
    assert "%d/%m/%Y" in str(findings[0])


def test_the_cell_at_fault_is_named():
    cells = column([*DAYS[:70].strftime("%d/%m/%Y"), "31/02/2023", "01/12/2023"])
    for time_format in (None, "%d/%m/%Y"):
        with pytest.raises(ValueError, match="'31/02/2023' under 'when'"):
            read_times(cells, time_format)
    with pytest.raises(ValueError, match="is no format"):
        read_times(cells, "%Q")


def test_the_format_goes_to_the_column_that_it_fits():
    hours = dates("2023-01-01", "h", 48)
    days, clock = read_clocks([column(hours.normalize()), column(hours.strftime("%Hh%M"))], "%Hh%M")
    np.testing.assert_allclose(24 * (days - days[0] + clock - clock[0]), range(48), atol=1e-6)


def test_named_months_go_on_through_their_years():
    [times] = read_clocks([column(MONTHS.year), column(MONTHS.strftime("%b"))])
    assert occasions(times).tolist() == list(range(120))


NO_DATES = {"2015.25", "ordered categories", "a countdown", "categories by the alphabet", "Excel's days"}


@pytest.mark.parametrize("spelling", sorted(set(REGULAR) - NO_DATES - {"hours up to twelve"}))
def test_dates_are_recognised(spelling):
    assert are_dates(column(REGULAR[spelling]))


@pytest.mark.parametrize(
    "cells",
    [
        ["low", "high"],
        ["1-5", "6-10"],
        ["Mon-Wed 1 May", "Thu-Sat 4 May"],
        ["1.2.2020 10:00 to 11:00"],
        ["S_01_02_03", "S_01_02_04"],
        ["1-Mar", "2-Mar"],
        ["visit 1", "visit 2"],
        ["10.20.30", "40.50.60"],
        [2001.1, 2003.5, 1999.2, 2010.7, 2004.9, 2002.3],
        np.arange(100_101, 100_121),
        np.arange(50),
        [[1, 2], [3]],
        [None, None],
    ],
)
def test_other_columns_are_no_dates(cells):
    assert not are_dates(column(cells))
