from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glasswork as gw


@pytest.fixture
def study(tmp_path):
    """A chain of twelve variables, a frame of covariates, and the chain with their effects added."""
    random = np.random.default_rng(0)
    clean = random.standard_normal((400, 12))
    for j in range(1, 12):
        clean[:, j] = 0.5 * clean[:, j - 1] + 0.87 * clean[:, j]
    people = pd.DataFrame({"id": [f"s{i}" for i in range(400)], "age": random.normal(40, 9, 400).round(2)})
    people = people.assign(sex=random.choice(["f", "m"], 400), batch=random.integers(3, size=400))
    effect = people["age"] / 9 + (people["sex"] == "f") + 2 * (people["batch"] == 1)
    X = pd.DataFrame(clean + effect.to_numpy()[:, None]).add_prefix("v")
    pd.DataFrame(clean).add_prefix("v").to_csv(tmp_path / "clean.csv", index=False)
    people.join(X).to_csv(tmp_path / "all.csv", index=False)
    people[["id"]].join(X).to_csv(tmp_path / "x.csv", index=False)
    return people, X


def precision():
    return gw.load("out/fit.glasswork").fit.precision.toarray()


def test_covariates_from_the_table_or_from_a_file(run, study):
    people, X = study
    S = gw.correlation(X, adjust=people.drop(columns="id").astype({"batch": "category"}))
    people.iloc[::-1].to_csv("reversed.csv", index=False)
    people.drop(columns="id").rename(columns={"batch": "k"}).to_csv("bare.tsv", sep="\t", index=False)
    for line in (
        "all.csv --adjust age,sex --adjust batch",
        "x.csv --adjust reversed.csv",
        "x.csv --adjust bare.tsv:age:sex --adjust bare.tsv:category:k",
        "all.csv --exclude sex,batch --adjust age --adjust reversed.csv:sex,batch",
    ):
        summary = run(f"graph {line} --alpha 0.2 --force").summary
        assert (summary["n"], summary["p"], summary["warnings"]) == (396, 12, [])
        np.testing.assert_allclose(precision(), gw.glasso(S, 0.2).precision.toarray(), atol=1e-6)
    assert "category:k" in run("screen x.csv --adjust bare.tsv --force").err


def test_a_gap_in_a_covariate_does_not_stop_the_run(run, study):
    study[0].assign(age=study[0]["age"].shift()).to_csv("gap.csv", index=False, na_rep="n/a")
    outcome = run("graph x.csv --adjust gap.csv --alpha 0.2")
    assert outcome.summary["n"] == 395
    assert "1 row of 400 had a gap in a covariate ('age')" in outcome.err
    assert run("graph x.csv --adjust gap.csv --alpha 0.2 --missing mean --force").summary["n"] == 396


def test_a_factor_is_taken_out_where_it_is_found_or_asked_for(run, study):
    clean = pd.read_csv("clean.csv")
    (clean + np.outer(np.random.default_rng(1).normal(size=400), [1, -1] * 6)).to_csv("x.csv", index=False)
    for line, count in {
        "x.csv": 1,
        "x.csv --factors 0": 0,
        "clean.csv": 0,
        "clean.csv --alpha 0.3 --factors 2": 2,
    }.items():
        summary = run(f"graph {line} --force").summary
        assert (summary["n_factors"], summary["n"], summary["warnings"]) == (count, 400 - count, [])


def test_fdr_writes_the_discoveries_and_says_what_they_mean(run, data):
    outcome = run("graph data.csv --alpha 0.3 --fdr 0.01")
    tests = pd.read_csv("out/tests.csv")
    pd.testing.assert_frame_equal(tests, gw.edge_tests(gw.correlation(data), fdr=0.01).edges())
    assert set(tests["source"] + tests["target"]) == {"ab", "bc", "cd", "ef"}
    counts = {"n_tests": 21, "n_discoveries": 4, "n_confirmed": 4}
    assert outcome.summary["tests"] == {"fdr": 0.01, "method": "exact", **counts}
    assert "false discovery rate of 1% found 4 direct associations" in outcome.out
    assert "Which edges pass a test" in Path("out/report.html").read_text(encoding="utf-8")
    assert run("graph data.csv --alpha 0.3 --force").summary["tests"] is None
    assert not Path("out/tests.csv").exists()


def test_refusals(run, study):
    study[0].head(300).to_csv("fewer.csv", index=False)
    study[0].head(300)[["age"]].to_csv("short.csv", index=False)
    study[1].corr().to_csv("matrix.csv")
    for line, message in {
        "x.csv --adjust fewer.csv": "no row for 100 samples",
        "x.csv --adjust short.csv": "300 rows and the table 400",
        "all.csv --adjust agee": "Did you mean 'age'",
        "x.csv --adjust absent.csv": "no file",
        "all.csv --adjust id": "400 categories",
        "x.csv --adjust all.csv": "--exclude",
        "x.csv --factors many": "auto or a whole number",
        "x.csv --factors 11": "--factors",
        "x.csv --fdr 5": "between 0 and 1",
        "matrix.csv --input covariance --factors 1": "need the table itself",
        "matrix.csv --input covariance --fdr 0.05": "--n",
    }.items():
        assert message in run(f"graph {line} --alpha 0.3").error
