"""Time as people record it."""

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from samples.series import panel

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
SERIES = panel("tree", 4, 120).table.iloc[:, 2:]
SPELLINGS = {
    "numbers": np.arange(120) - 7,
    "fives": 5 * np.arange(120),
    "tenths": np.arange(120) * 0.72,
    "words": [f"visit {k}" for k in range(120)],
    "hyphens": [f"visit-{k}" for k in range(120)],
    "signed words": [f"day{k}" for k in range(-60, 60)],
    "named months": pd.date_range("2010-01-01", periods=120, freq="MS").strftime("%b %Y"),
    "Excel's months": pd.date_range("2010-01-01", periods=120, freq="MS").strftime("%b-%y"),
    "numbered months": pd.date_range("2010-01-01", periods=120, freq="MS").strftime("%YM%m"),
    "eastern working days": pd.bdate_range("2024-01-03", periods=120, tz="Asia/Tokyo"),
    "zoned hours": pd.date_range("2024-03-29", periods=120, freq="h", tz="Europe/London"),
    "dates": pd.date_range("2023-12-01", periods=120),
    "zoned": pd.date_range("2024-03-01", periods=120, tz="Europe/Berlin"),
    "day first": pd.date_range("2023-12-01", periods=120).strftime("%d/%m/%Y"),
    "month first": pd.date_range("2023-12-01", periods=120).strftime("%m/%d/%Y"),
    "firsts, day first": pd.date_range("2010-01-01", periods=120, freq="MS").strftime("%d.%m.%Y"),
    "packed days": pd.date_range("2023-12-01", periods=120).strftime("%Y%m%d").astype(int),
    "packed months": pd.date_range("2010-01-01", periods=120, freq="MS").strftime("%Y%m").astype(int),
    "months": pd.period_range("2010-01", periods=120, freq="M"),
    "quarters": pd.period_range("1990Q1", periods=120, freq="Q").astype(str),
    "working days": pd.bdate_range("2024-01-03", periods=120),
    "Excel's working days": (pd.bdate_range("2024-01-03", periods=120) - pd.Timestamp("1899-12-30")).days,
    "hours": pd.date_range("2024-01-01 20:00", periods=120, freq="h"),
}


def slopes(table, **options):
    return gw.network(table, lags=1, alpha=0, **options).temporal.sort_values(
        ["source", "target"], ignore_index=True
    )


@pytest.mark.parametrize(("seed", "spelling"), list(enumerate(SPELLINGS)))
def test_any_spelling_and_order_of_times_gives_the_same_lags(seed, spelling):
    random = np.random.default_rng(seed)
    missed = random.choice(120, random.integers(26), replace=False)
    blanked = SERIES.copy()
    blanked.loc[list(missed)] = np.nan
    table = SERIES.assign(when=SPELLINGS[spelling]).drop(index=list(missed)).sample(frac=1, random_state=seed)
    pd.testing.assert_frame_equal(slopes(table, time="when"), slopes(blanked))


def test_quarters_go_on_into_the_next_year():
    table = SERIES.assign(year=1990 + np.arange(120) // 4, quarter=np.arange(120) % 4 + 1)
    pd.testing.assert_frame_equal(slopes(table[::-1], time="year,quarter"), slopes(SERIES))


def test_the_years_of_a_series_are_no_subjects():
    table = SERIES.cumsum().assign(year=1990 + np.arange(120) // 4)
    assert not any("subject" in str(finding) for finding in gw.network(table).findings)


def test_rows_with_the_newest_first_give_the_same_arrows():
    table = SERIES.assign(date=SPELLINGS["dates"])[::-1]
    expected = gw.network(table, lags=1, time="date").temporal
    for form in (table, table.set_index("date")):
        pd.testing.assert_frame_equal(gw.network(form, lags=1).temporal, expected)


def diary():
    table = panel("tree", 4, 30, 6).table
    return table.assign(day=table["time"] // 5 + 1, beep=table["time"] % 5 + 1).drop(columns="time")


def rows_used(table, **options):
    return gw.network(table, subject="id", **options)._analysis.lagged.n


def test_no_lag_crosses_a_subject_a_night_or_a_missed_prompt():
    table = diary()
    assert rows_used(table.drop(columns=["day", "beep"]), lags=1) == 6 * 29
    assert rows_used(table, time=["day", "beep"], lags=1) == 6 * 6 * 4
    assert rows_used(table, time="day,beep", lags=2) == 6 * 6 * 3
    assert rows_used(table.query("beep != 3 or id > 0"), time="day,beep", lags=1) == 6 * 6 * 4 - 6 * 2
    assert rows_used(table, time="day,beep", lags=1, transform="difference") == 6 * 6 * 3


def test_prompts_at_random_times_follow_one_another_within_a_day():
    table = diary()
    minutes = (
        1440 * table["day"] + 420 + 120 * table.pop("beep") + np.random.default_rng(0).integers(-45, 45, 180)
    )
    stamps = pd.Timestamp("2024-05-01") + pd.to_timedelta(minutes, "min")
    assert rows_used(table.assign(clock=stamps.dt.strftime("%H:%M")), time="day,clock", lags=1) == 6 * 6 * 4
    assert rows_used(table.drop(columns="day").assign(at=stamps), time="at", lags=1) == 6 * 6 * 4


def test_subjects_and_times_may_be_values_and_come_from_a_file(tmp_path):
    table = diary()
    expected = slopes(table, subject="id", time="day,beep")
    table.sample(frac=1, random_state=0).to_csv(path := tmp_path / "diary.csv", index=False)
    pd.testing.assert_frame_equal(slopes(path, subject="id", time=["day", "beep"]), expected)
    pd.testing.assert_frame_equal(slopes(gw.read_table(path), subject="id", time="day,beep"), expected)
    bare = slopes(
        table.filter(like="v").to_numpy(), subject=table["id"].to_numpy(), time=[table["day"], table["beep"]]
    )
    np.testing.assert_allclose(bare["coefficient"], expected["coefficient"])


def test_a_column_may_be_a_time_and_a_covariate():
    found = gw.network(diary(), subject="id", time="day,beep", adjust="beep", lags=1)
    assert list(found.fit.names) == list(SERIES)


def test_a_comparison_sets_aside_what_only_describes_subjects():
    table = panel("tree", 4, 20, 12).table
    table = table.assign(age=20.5 + table["id"] % 5, arm=table["id"] % 2)
    compared = gw.compare(table, by="arm", subject="id", time="time", n_permutations=19)
    assert any("within subjects: 'age'" in str(finding) for finding in compared.findings)


def test_one_subject_differs_from_the_others_as_rarely_as_stated():
    tables = [panel("tree", 4, 40, 20, seed=seed).table for seed in range(12)]
    options = {"by": "arm", "subject": "id", "time": "time", "n_permutations": 39}
    assert (
        sum(gw.compare(own.assign(arm=own["id"] < 1), **options).p_structure <= 0.05 for own in tables) <= 2
    )


def test_rows_without_a_subject_or_a_time_are_left_out():
    table = diary().astype({"id": float})
    table.loc[[0, 1], "id"] = table.loc[30, "beep"] = np.nan
    notes = [str(finding) for finding in gw.network(table, subject="id", time="day,beep").findings]
    assert {"Left out 2 rows with no value under 'id'.", "Left out 1 row with no value under 'beep'."} <= set(
        notes
    )


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (
            {"subject": "id", "time": "day"},
            r"36 times had several rows: id '0' day '1' \(rows 1 and 2\).*both the day",
        ),
        ({"time": "day,beep", "as_is": "repeats"}, "name the subjects' column in subject"),
        ({"time": "a,b,c,d,e,f,g"}, "up to 6 columns"),
        ({"time": "mood"}, "'low' under 'mood' is no number, date or time"),
        ({"subject": ["id", "day"]}, "subject= takes one column; got 2"),
        ({"subject": "who"}, "no column 'who'"),
        ({"subject": np.arange(4)}, "each of the 180 rows"),
    ],
)
def test_bad_times_are_named(options, said):
    with pytest.raises(ValueError, match=said):
        gw.network(diary().assign(mood="low"), lags=1, **options)
