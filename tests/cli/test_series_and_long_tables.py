"""From a diary or a long table to a sound result."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from samples.series import panel

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


@pytest.mark.drawn
def test_the_flags_for_series_write_what_python_finds(run):
    table = panel("tree", 5, 30, 20).table.round(4)
    table.loc[::17, "v1"] = np.nan
    table.to_csv("data.csv", index=False)
    summary = run("graph data.csv --subject id --time time --lags 1 --detrend --missing em").summary
    found = gw.network(table, subject="id", time="time", lags=1, detrend=True, missing="em")
    pd.testing.assert_frame_equal(
        pd.read_csv("out/temporal.csv"), found.temporal, check_dtype=False, atol=1e-6
    )
    assert summary["objective"] == pytest.approx(found.fit.objective)
    assert {"temporal.graphml", "temporal.png", "between.csv"} <= set(summary["files"])


def long_table(seed=0, kept=1.0):
    random = np.random.default_rng(seed)
    wide = (
        panel("tree", 4, 10, 4, seed=seed)
        .table.round(3)
        .assign(arm=lambda own: np.where(own["id"] < 2, "a", "b"))
    )
    long = wide.melt(["id", "time", "arm"], var_name="item", value_name="score")
    return wide, long.assign(ms=random.normal(size=160)).sample(frac=kept, random_state=seed)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from([1.0, 0.9]), st.sampled_from(["csv", "decimal comma", "parquet"]))
def test_spreading_is_pivoting(tmp_path_factory, seed, kept, form):
    long = long_table(seed, kept)[1]
    path = tmp_path_factory.mktemp("long") / ("a.parquet" if form == "parquet" else "a.csv")
    if form == "parquet":
        long.to_parquet(path, index=False)
    else:
        long.to_csv(path, index=False, **({"sep": ";", "decimal": ","} if form != "csv" else {}))
    found = gw.read_table(path, long="id,time,item,score").reset_index().astype({"id": int, "time": int})
    expected = long.pivot_table("score", ["id", "time", "arm"], "item").rename_axis(columns=None)
    pd.testing.assert_frame_equal(
        found.set_index(["id", "time", "arm"]).sort_index().sort_index(axis=1), expected
    )


def test_every_command_and_a_frame_take_a_long_table(run):
    wide, long = long_table()
    long.to_csv("long.csv", index=False)
    expected = gw.network(wide, subject="id", time="time", alpha=0.1).fit.objective
    options = {"subject": "id", "time": "time", "alpha": 0.1, "long": ["id", "time", "item", "score"]}
    assert gw.network(long, **options).fit.objective == pytest.approx(expected)
    flags = "long.csv --long id,time,item,score --force"
    assert run(f"graph {flags} --subject id --time time --alpha 0.1").summary["objective"] == pytest.approx(
        expected
    )
    for command in ("screen", "compare --by arm --permutations 19"):
        assert run(f"{command} {flags}").summary["p"] == 4
    assert run(f"regress {flags} --target v0").summary["p"] == 4  # With the arm as a category.
    assert run(f"complete {flags}").summary["command"] == "complete"
    assert run("graph long.csv --exclude ms,arm --force").summary["p"] == 4


def test_answers_in_words_are_spread_too(tmp_path):
    answers = np.resize(["never", "rarely", "often", "always", "sometimes"], 36)
    long = pd.DataFrame({"who": np.repeat(range(12), 3), "item": list("abc") * 12, "said": answers})
    long.to_csv(tmp_path / "a.csv", index=False)
    assert gw.read_table(tmp_path / "a.csv", long="who,item,said").iloc[0].tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--long id,item,score", "both hold"),
        ("--long item,score", "three different columns"),
        ("--long id,itm,score", "Did you mean 'item'"),
        ("--long id,time,item,score --transpose", "Leave out --transpose"),
    ],
)
def test_bad_long_tables_are_named(run, flags, said):
    long_table()[1].to_csv("long.csv", index=False)
    assert said in run(f"graph long.csv {flags}").error


def test_a_panel_of_subjects_is_not_long():
    table = panel("tree", 4, 30, 10).table
    findings = gw.check_data(table.assign(country="c" + table.pop("id").astype(str)))
    assert "long" not in [finding.kind for finding in findings]


def diary(seed=0):
    table = panel("tree", 4, 30, 10, seed=seed).table.round(3)
    time = table.pop("time")
    return table.assign(day=time // 5, beep=time % 5)


def test_subjects_that_the_lags_leave_out_are_counted():
    table = panel("tree", 4, 30, 10).table
    table["time"] *= np.where(table["id"] < 3, 7, 1)
    found = gw.network(table, subject="id", time="time", lags=1)
    assert any("leave out 3 subjects" in str(own) for own in found.findings)


def test_a_comparison_says_that_it_moves_subjects(run):
    diary().assign(arm=lambda own: own["id"] % 2).to_csv("data.csv", index=False)
    outcome = run("compare data.csv --by arm --subject id --time day,beep --permutations 19")
    assert "reassignments of the subjects" in " ".join(outcome.out.split())
