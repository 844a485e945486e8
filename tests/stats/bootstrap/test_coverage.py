"""Intervals and difference tests, against a known truth."""

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from benchmarks.stats.resampling import coverage, rejections
from samples.known_graphs import drawn_from, sample
from samples.ties import GROUPS, TIED, P, centralities


def test_the_default_covers_strong_edges_that_a_named_penalty_shrinks():
    tables = [sample("chain", 12, 200, seed=seed) for seed in range(4)]

    def covered(*alpha):
        for X, partial in tables:
            edges = gw.bootstrap(gw.correlation(X), *alpha, n_resamples=30, case_dropping=False).edges()
            edges = edges.assign(true=partial[edges["source"], edges["target"]]).query("true != 0")
            assert (edges["upper"] - edges["lower"]).mean() < 0.3
            assert (
                alpha or edges.eval("partial_correlation == 0 or lower < partial_correlation < upper").all()
            )
            yield from edges["true"].between(edges["lower"], edges["upper"])

    assert np.mean(list(covered())) > 0.88
    assert np.mean(list(covered(0.3))) < 0.5


@pytest.mark.parametrize("select", ["search", "ebic", "cv", "stars", "significance"])
def test_intervals_cover_though_the_graph_misses_weak_edges(select):
    X, partial = drawn_from(np.eye(P) - TIED["Dense and weak"], 300, np.random.default_rng(0))
    edges, *of_nodes = coverage(X, partial, select)
    assert edges > 0.8
    assert np.mean(of_nodes) > 0.85


def test_difference_tests_hold_their_level_and_have_power():
    level, power = rejections(TIED["Hubs, equal edges"], 1000, 3)
    assert level.max() < 0.09
    assert power.min() > 0.5


def test_one_test_is_a_row_of_the_table_also_after_saving(tmp_path):
    X = drawn_from(np.eye(P) - TIED["Hubs, equal edges"], 500, np.random.default_rng(0)).X
    frame = pd.DataFrame(X * np.resize([1, 1, -1], P)).add_prefix("v")
    found = gw.bootstrap(gw.correlation(frame), 0.1, n_resamples=12, groups=GROUPS)
    assert len(found.case_dropping()) <= 12
    expected = centralities(found.fit.partial_correlation().toarray(), GROUPS)
    assert found.stability.keys() == expected.keys()
    for name, values in expected.items():
        np.testing.assert_allclose(
            [found.nodes()[name], found.fit.nodes(GROUPS)[name]], [values] * 2, atol=1e-12
        )
    found.save(tmp_path / "saved")
    loaded = gw.load(tmp_path / "saved")
    row = found.difference_tests("bridge_strength").iloc[3]
    turned = loaded.difference_test(row["second"], row["first"], "bridge_strength")
    assert turned.tolist() == [
        -row["difference"],
        -row["upper"],
        -row["lower"],
        row["p_value"],
        row["p_adjusted"],
    ]
    row = found.difference_tests().iloc[0].tolist()
    assert loaded.difference_test((row[1], row[0]), row[2:4], "edge").tolist() == row[4:]
    for wrong in [("v0", "v0"), ("v0", "nothing"), (("v0", "v1"), ("v1", "v2")), ("v0", "v1", "closeness")]:
        with pytest.raises(ValueError, match=r"variable|measure"):
            found.difference_test(*wrong)
