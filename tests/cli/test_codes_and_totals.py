"""Every command takes a code as a gap, and each command that a stop offers runs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from checks.offered import chain, offered_commands
from scipy.stats import norm
from shared_data import shared_path


def twin_with_gaps(levels=None):
    rng = np.random.default_rng(0)
    table = chain(rng, 300, 6)
    table = table.round(2) if levels is None else np.ceil(levels * table.transform(norm.cdf))
    return table.mask(rng.random(table.shape) < 0.04)


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("graph", "edges.csv"),
        ("screen", "components.csv"),
        ("compare --by arm --permutations 19", "edges.csv"),
        ("regress --target x2 --missing mean", "coefficients.csv"),
        ("complete", "completed.csv"),
    ],
)
def test_a_clear_code_gives_the_files_of_its_twin(run, command, file):
    twin = twin_with_gaps().assign(arm=["a", "b"] * 150)
    twin.to_csv("twin.csv", index=False)
    twin.fillna(-999).to_csv("coded.csv", index=False)
    assert run(f"{command} coded.csv").summary["warnings"] == []
    assert run(f"{command} twin.csv --out twin").code == 0
    pd.testing.assert_frame_equal(pd.read_csv(f"out/{file}"), pd.read_csv(f"twin/{file}"))
    assert run(f"{command} coded.csv --force --as-is=-999").code == 0
    assert not pd.read_csv(f"out/{file}").equals(pd.read_csv(f"twin/{file}"))


@pytest.mark.parametrize("fitted", ["twin.csv", "coded.csv"])
def test_new_rows_with_a_code_get_no_absurd_prediction(run, fitted):
    twin = twin_with_gaps()
    twin.to_csv("twin.csv", index=False)
    twin.fillna(-999).to_csv("coded.csv", index=False)
    twin.dropna().head(4).assign(x1=[0.1, -999, 0.3, 0.4]).to_csv("new.csv", index=False)
    assert run(f"regress {fitted} --target x2 --missing mean").code == 0
    assert run("predict out/fit.glasswork new.csv").code == 0
    assert pd.read_csv("out/predictions.csv")["prediction"].abs().max() < 3


def test_a_code_in_a_list_of_ratings(run):
    ratings = twin_with_gaps(5).fillna(99).stack().rename_axis(["user", "item"]).rename("rating")
    ratings.to_csv("ratings.csv")
    assert run("complete ratings.csv").summary["n_observed"] == (ratings != 99).sum()


def test_a_stop_names_every_cause_and_each_command_runs(run):
    rng = np.random.default_rng(1)
    twin = twin_with_gaps(7).assign(weight=rng.normal(70, 8, 300).round(1))
    twin.loc[::25, "weight"] = np.nan
    twin.to_csv("twin.csv", index=False)
    twin.fillna({"weight": 0}).fillna(9).to_csv("my answers.csv", index=False)
    stop = run("graph --force", "my answers.csv")
    assert (stop.code, Path("out").exists()) == (1, False)
    assert all(name in stop.error for name in ("'x0'", "'weight'"))
    first, *others = offered_commands(stop.err)
    assert len(others) == 3
    for words in (*others, first):
        assert run("", *words).summary["warnings"] == []
    run("graph twin.csv --out twin")
    assert Path("out/edges.csv").read_text() == Path("twin/edges.csv").read_text()


def test_the_report_shows_what_was_done_as_text(run):
    table = twin_with_gaps().fillna(0).assign(**{"<b>sum": lambda X: X.sum(axis=1)})
    table.to_csv("data.csv", index=False)
    assert run("graph data.csv").summary["p"] == 6
    assert "<td>&lt;b&gt;sum</td><td>unused</td>" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "p"),
    [
        *((f"inputs/code_{code}.csv", None) for code in (-9, -200, 999)),
        ("inputs/french_9999.csv", None),
        ("exports/sliders_9999.csv", 12),
        ("exports/code_called_transposed.csv", 6),
        ("exports/dummies.csv", 5),
    ],
)
def test_shared_files_of_independent_columns(run, file, p):
    summary = run("graph", shared_path(file)).summary
    assert (summary["warnings"], summary["n_edges"] <= 1) == ([], True)
    assert p in (None, summary["p"])
