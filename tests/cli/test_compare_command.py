from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from samples.related_groups import draw


@pytest.fixture
def visits(tmp_path):
    """visits.csv: 100 subjects at two visits, in shuffled rows. Only at the second is b tied to a."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(200, 4)).round(3), columns=list("abcd"))
    frame["d"] += frame["c"]
    frame.loc[100:, "b"] += 1.5 * frame["a"]
    frame = frame.assign(visit=np.repeat([1, 2], 100), who=[f"s{k:03}" for k in range(100)] * 2)
    frame.sample(frac=1, random_state=0).to_csv(tmp_path / "visits.csv", index=False)
    return frame


@pytest.mark.drawn
def test_one_file_gives_the_librarys_result_in_words_and_files(run, visits):
    outcome = run("compare visits.csv --by visit --paired who --permutations 39")
    S = {str(visit): gw.correlation(rows[list("abcd")]) for visit, rows in visits.groupby("visit")}
    expected = gw.compare(S, paired=True, n_permutations=39)
    pd.testing.assert_frame_equal(pd.read_csv("out/edges.csv"), expected.edges(), atol=1e-6)
    assert "differ in structure" in outcome.out
    assert "between 'a' and 'b'" in Path("out/report.html").read_text().replace("&#39;", "'")
    summary = outcome.summary
    assert (summary["p"], summary["n_differing"], summary["paired"]) == (4, 1, True)
    assert gw.load("out/fit.glasswork").p_strength == summary["p_strength"] == expected.p_strength


def test_the_headline_is_the_strength_if_only_that_differs(run):
    random = np.random.default_rng(3)
    ring = np.roll(np.eye(30), 1, axis=0) + np.roll(np.eye(30), -1, axis=0)
    for name, partial in {"weak": 0.22, "strong": 0.3}.items():
        rows = draw(np.eye(30) - partial * ring, 150, random)
        pd.DataFrame(rows).add_prefix("v").to_csv(f"{name}.csv", index=False)
    outcome = run("compare weak.csv strong.csv --permutations 99")
    assert outcome.summary["p_strength"] <= 0.05 < outcome.summary["p_structure"]
    for text in outcome.out, Path("out/report.html").read_text():
        assert text.index("Global strength") < text.index("No edge differs")


@pytest.mark.drawn
def test_several_files_are_matched_by_name(run, visits):
    for name, rows in {"x": visits[:50], "y": visits[50:100].iloc[:, ::-1], "z": visits[100:]}.items():
        rows.drop(columns="visit").to_csv(f"{name}.csv", index=False)
    outcome = run("compare x.csv y.csv z.csv --permutations 79 --method spearman")
    assert [group["name"] for group in outcome.summary["groups"]] == ["x", "y", "z"]
    assert "number of pairs: 'x' and 'z'; 'y' and 'z'." in outcome.out
    visits[["a", "b", "c"]].to_csv("y.csv", index=False)
    assert "Group 'y' has no numbers under 'd'" in run("compare x.csv y.csv --force").error


def test_what_cannot_be_compared_is_named(run, visits):
    visits.assign(c=visits["c"] * (visits["visit"] == 1)).to_csv("flat.csv", index=False)
    visits.assign(visit=["rare"] * 2 + ["usual"] * 198).to_csv("rare.csv", index=False)
    for line, message in {
        "visits.csv": "--by COLUMN",
        "visits.csv visits.csv": "named twice",
        "visits.csv --by vist": "Did you mean 'visit'",
        "visits.csv --by who": "100 different values",
        "visits.csv --by visit --paired visit": "share 0 values of 'visit'",
        "visits.csv --by visit --alpha 0.1 --select ebic": "Leave one out",
        "flat.csv --by visit": "In group '2', nothing varies under 'c'",
        "rare.csv --by visit": "Group 'rare' has 2 rows",
    }.items():
        assert message in run(f"compare {line}").error
    assert not Path("out").exists()


def test_a_difference_that_a_covariate_explains_goes_away(run, visits):
    age = np.random.default_rng(1).normal(size=200) * np.repeat([0.1, 3], 100)
    visits.assign(age=age, b=visits["b"].to_numpy()[[*range(100)] * 2] + age, c=visits["c"] + age).drop(
        columns="d"
    ).to_csv("aged.csv", index=False)
    line = "compare aged.csv --by visit --permutations 39 --force"
    assert run(f"{line} --exclude age").summary["n_differing"] == 1
    assert run(f"{line} --adjust age").summary["n_differing"] == 0
