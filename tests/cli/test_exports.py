"""Files in the shapes of real exports."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from shared_data import shared_path

import glasswork as gw


@pytest.mark.parametrize(
    ("line", "p", "n_edges"),
    [
        ("r_na.rds", 5, 4),
        ("olink_wide.xlsx", 30, 0),
        ("lowest_thru.sav", 6, 0),
        ("case_and_yesno.csv", 7, 0),
        ("scale_scores.csv", 13, None),
        ("real_top_value.csv", 6, 0),
        ("scaled_zeros.csv", 12, 0),
        ("sorted_by_size.csv", 4, None),
        ("plain.xpt", 4, 0),
        ("years_descending.rds", 6, 0),
        ("workspace_raw.RData", 3, 0),
    ],
)
def test_files_that_need_no_flag(run, line, p, n_edges):
    summary = run("graph", shared_path(f"exports/{line}")).summary
    assert (summary["warnings"], summary["p"]) == ([], p)
    assert n_edges in (None, summary["n_edges"])


@pytest.mark.parametrize(
    ("file", "p"),
    [
        ("percent_near_100.csv", 7),
        ("metaphlan.txt", 16),
        ("skip_logic.csv", 7),
        ("prices_long.csv", 4),
        ("olink_long.csv", 12),
    ],
)
def test_files_of_independent_columns(run, file, p):
    summary = run("graph", shared_path(f"exports/{file}")).summary
    assert (summary["warnings"], summary["p"]) == ([], p)
    assert summary["n_edges"] <= 1


def test_gaps_saved_by_r_give_what_their_csv_gives():
    saved, twin = (gw.network(shared_path(f"exports/{name}")) for name in ("r_na.rds", "r_na_twin.csv"))
    assert_allclose(saved.fit.precision.toarray(), twin.fit.precision.toarray(), atol=1e-6)


def test_a_table_that_is_turned_the_wrong_way_says_so(run):
    assert "leave out --transpose" in run("graph --transpose", shared_path("exports/olink_wide.xlsx")).err


def test_follow_up_questions_are_all_named_at_once(run, data):
    rng = np.random.default_rng(0)
    for gate, follower in (("smokes", "per_day"), ("drinks", "glasses")):
        data[gate] = rng.integers(0, 2, len(data))
        data[follower] = np.where(data[gate], rng.normal(9, 2, len(data)), np.nan)
    data.to_csv("data.csv", index=False)
    notes = run("graph data.csv").summary["notes"]
    assert any("per_day" in note and "glasses" in note and "smokes" in note for note in notes)


def test_a_share_among_other_columns_gets_its_own_log_ratios(run, data):
    data[["x", "y", "z"]] = 24 * np.random.default_rng(0).dirichlet([5, 9, 7], len(data))
    data.to_csv("data.csv", index=False)
    summary = run("graph data.csv").summary
    assert (summary["warnings"], summary["n_edges"]) == ([], 4)


@pytest.mark.parametrize("numbers", [["x"], []])
def test_regress_uses_words_as_categories_and_predict_follows(run, numbers):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "x": rng.normal(size=200),
            "site": rng.choice(["north", "south", "west", None], 200),
            "sex": rng.choice(["f", "m"], 200),
            "remark": [f"note {k}" for k in range(200)],
        }
    )
    truth = 2 * table["x"] * len(numbers) + 5 * (table["site"] == "west") - 3 * (table["sex"] == "m")
    table = table[[*numbers, "site", "sex", "remark"]]
    table.assign(y=truth + rng.normal(0, 0.05, 200)).to_csv("data.csv", index=False)
    assert run("regress data.csv --target y").summary["p"] == len(numbers) + 5
    assert "site=west" in pd.read_csv("out/coefficients.csv")["name"].tolist()
    table.loc[0, "site"] = "moon"
    table[:9].iloc[:, ::-1].to_csv("new.csv", index=False)
    assert "never saw 'moon' under 'site'" in run("predict out/fit.glasswork new.csv").err
    assert_allclose(pd.read_csv("out/predictions.csv")["prediction"][1:], truth[1:9], atol=0.1)


def test_a_report_opens_with_the_picture_and_keeps_the_gap_for_the_methods(run, data):
    assert run("graph data.csv").code == 0
    page = Path("out/report.html").read_text()
    opening = page[page.index("<h1>") : page.index("<canvas")]
    assert "expected to be real" in opening
    assert "<h2>" not in opening
    assert page.index("duality gap") > page.index("<h2>Methods")


@pytest.mark.drawn
def test_a_comparison_gives_the_groups_real_sizes_and_its_methods(run, data):
    data.mask(np.random.default_rng(0).random(data.shape) < 0.1).assign(arm=["a"] * 50 + ["b"] * 70).to_csv(
        "data.csv", index=False
    )
    summary = run("compare data.csv --by arm --permutations 19").summary
    assert [group["rows"] for group in summary["groups"]] == [50, 70]
    for name in ("report.html", "methods.txt"):
        assert re.search(
            r"\(50 rows\) and \S+ \(70 rows\).*Westfall", Path("out", name).read_text(), re.DOTALL
        )
    assert "<svg" in Path("out/networks.svg").read_text()


def test_predict_keeps_the_spelling_of_categories_that_look_like_numbers(run):
    table = pd.DataFrame({"x": np.sin(range(200)), "code": ["1.1", "1.10", "A", "B", "C"] * 40})
    table.assign(y=table["x"] + 5 * (table["code"] == "1.10")).to_csv("data.csv", index=False)
    assert run("regress data.csv --target y").code == 0
    Path("new.csv").write_text("x,code\n0,1.10\n0,1.1\n")
    assert run("predict out/fit.glasswork new.csv").code == 0
    assert_allclose(pd.read_csv("out/predictions.csv")["prediction"], [5, 0], atol=0.1)
