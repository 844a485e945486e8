"""What `graph` says about its own choice."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from samples.known_graphs import sample


def write(X):
    pd.DataFrame(X).add_prefix("v").to_csv("table.csv", index=False)


@pytest.mark.parametrize("flags", ["", "--select refit-ebic --bootstrap 3", "--alpha 0.05", "--select cv"])
def test_the_summary_says_how_much_is_real(run, flags):
    X, partial = sample("lattice", 16, 400)
    write(X)
    summary = run(f"graph table.csv {flags}").summary
    edges = pd.read_csv("out/edges.csv")[["source", "target"]].map(lambda name: int(name[1:]))
    real = np.mean(partial[edges["source"], edges["target"]] != 0)
    assert summary["selection"]["real_share"] == pytest.approx(real, abs=0.12)
    assert "of the edges are expected to be real" in Path("out/report.html").read_text()


def test_the_advice_for_an_empty_graph_works(run):
    write(sample("empty", 12, 100).X)
    summary = run("graph table.csv").summary
    assert (summary["n_edges"], summary["selection"]["real_share"]) == (0, None)
    assert "--edges 10" in summary["selection"]["explanation"]
    summary = run("graph table.csv --edges 10 --force").summary
    assert summary["n_edges"] == 10
    assert summary["selection"]["real_share"] < 0.3


def test_duplicate_columns_bring_no_warning_about_arithmetic(run):
    random = np.random.default_rng(0)
    X = random.integers(3, size=(200, 20)).cumsum(axis=1)[:, np.repeat(np.arange(20), 8)]
    np.save("copies.npy", X.astype(float))
    summary = run("graph copies.npy --alpha 0.6").summary
    assert not [warning for warning in summary["warnings"] if "invalid value" in warning]
    assert 0 <= summary["selection"]["real_share"] <= 1


def test_a_search_at_the_edge_of_its_grid_names_a_flag_or_goes_on(run):
    steps = np.random.default_rng(0).standard_normal((2000, 8))
    write(np.hstack([(steps[:, :5] * [30, 1, 1, 1, 1]).cumsum(axis=1), steps[:, 5:]]))
    assert "Try a smaller --alpha" in run("graph table.csv --select ebic").err
    assert "of its grid" not in run("graph table.csv --select cv --force").err
