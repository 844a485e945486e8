import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from glasswork._statistics.inference import api, discoveries
from glasswork._statistics.inference.partials import PartialPairs


def chain(n, p, seed=0, rho=0.5):
    X = np.random.default_rng(seed).standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = rho * X[:, j - 1] + np.sqrt(1 - rho**2) * X[:, j]
    return X


def false_and_true(tests):
    edges = tests.edges()
    true = int((edges["target"] - edges["source"] == 1).sum())
    return len(edges) - true, true


def test_exact_tests_are_those_of_least_squares_with_the_covariates():
    Z = np.random.default_rng(1).standard_normal((40, 2))
    X = chain(40, 6) + Z @ np.ones((2, 6))
    pairs = gw.edge_tests(gw.correlation(X, adjust=Z)).edges(all_pairs=True)
    assert len(pairs) == 15
    for pair in pairs.itertuples():
        design = np.column_stack(
            [X[:, pair.target], np.delete(X, [pair.source, pair.target], 1), Z, np.ones(40)]
        )
        coef, rss, *_ = np.linalg.lstsq(design, X[:, pair.source])
        freedom = 40 - design.shape[1]
        t = coef[0] / np.sqrt(rss[0] / freedom * np.linalg.inv(design.T @ design)[0, 0])
        assert pair.p_value == pytest.approx(2 * scipy.stats.t.sf(abs(t), freedom))
        assert pair.partial_correlation == pytest.approx(t / np.sqrt(t * t + freedom))
        assert (pair.lower > 0 or pair.upper < 0) == (pair.p_value < 0.05)
    np.testing.assert_allclose(pairs["q_value"], scipy.stats.false_discovery_control(pairs["p_value"]))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(1, 300), st.floats(0.001, 0.9), st.floats(0.5, 4))
def test_streamed_discoveries_are_those_of_benjamini_and_hochberg(seed, count, fdr, spread):
    partial = np.tanh(0.1 * spread * np.random.default_rng(seed).standard_normal(count)).round(2)
    pairs = PartialPairs(np.arange(count), np.arange(count), partial, np.full(count, 100.0))
    strips = [pairs.at(part) for part in np.array_split(np.arange(count), 3)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(discoveries, "_KEPT_AT_FIRST", 2)
        found, q = discoveries.discoveries(strips, count, fdr)
    expected = scipy.stats.false_discovery_control(pairs.p_values())
    assert found.row.tolist() == np.flatnonzero(expected <= fdr).tolist()
    np.testing.assert_allclose(q, expected[found.row])


def test_wide_data_hold_the_rate_and_the_coverage():
    false, true, covered = 0, 0, []
    for seed in range(6):
        tests = gw.edge_tests(gw.correlation(chain(120, 100, seed)), fdr=0.1)
        false, true = np.add((false, true), false_and_true(tests))
        pairs = tests.edges(all_pairs=True).query("target - source == 1 and 0 < source < 98")
        covered += ((pairs["lower"] < 0.4) & (pairs["upper"] > 0.4)).tolist()  # rho / (1 + rho^2)
    assert tests.method == "debiased"
    assert false / (false + true) < 0.13
    assert true > 0.75 * 6 * 99
    assert 0.92 < np.mean(covered) < 0.98


def test_pure_noise_with_few_rows_gives_next_to_nothing():
    found = [gw.edge_tests(gw.correlation(chain(15, 40, seed, 0))).n_edges > 0 for seed in range(30)]
    assert sum(found) <= 4


@pytest.mark.filterwarnings("ignore:With .* approximate")
def test_an_indefinite_estimate_makes_no_perfect_edges():
    found = 0
    for seed in range(5):
        X = chain(20, 100, seed)
        X[np.random.default_rng(seed).random(X.shape) < 0.08] = np.nan
        for S in (gw.correlation(X, missing="pairwise"), gw.correlation(chain(20, 100, seed), "spearman")):
            found += false_and_true(gw.edge_tests(S))[0]
    assert found <= 1


def test_units_storage_and_strips_change_nothing(monkeypatch):
    X = chain(80, 300, rho=0.7)
    expected = gw.edge_tests(gw.correlation(X)).edges()
    monkeypatch.setattr(api, "_ALL_KEPT_UP_TO", 10)
    monkeypatch.setattr("glasswork._covariance.sources.dense.HELD_UP_TO", 10)
    tests = gw.edge_tests(gw.covariance(X * np.geomspace(1e-4, 1e4, 300)))
    pd.testing.assert_frame_equal(tests.edges(), expected)
    with pytest.raises(ValueError, match="keep_all=True"):
        tests.edges(all_pairs=True)
    small = X[:, :45]
    tests = gw.edge_tests(gw.correlation(scipy.sparse.csr_array(small)), keep_all=True)
    found = tests.edges(all_pairs=True)
    pd.testing.assert_frame_equal(
        found, gw.edge_tests(gw.correlation(small), keep_all=True).edges(all_pairs=True)
    )
    bare = gw.edge_tests(np.corrcoef(small.T), n=80, keep_all=True).edges(all_pairs=True)
    # A matrix does not show which pairs have outliers, and those only lose evidence.
    assert np.isclose(found, bare).all(axis=1).mean() > 0.9
    both = found.merge(bare, on=["source", "target"])
    assert (both["p_value_x"] >= both["p_value_y"] * (1 - 1e-6)).all()


@pytest.mark.parametrize("n", [90, 1000, 30_000])
def test_taking_out_a_factor_makes_no_false_edges_at_any_n(n):
    X = chain(n, 50) + np.random.default_rng(5).standard_normal((n, 1))
    false, true = false_and_true(gw.edge_tests(gw.correlation(X, factors=1)))
    assert false <= 5
    assert true >= (20 if n < 100 else 49)


@pytest.mark.parametrize("kind", ["gaps", "ranks", "ordinal items", "weights"])
def test_approximate_tests_allow_for_their_noise(kind):
    X, random = chain(1500, 30, rho=0.6), np.random.default_rng(2)
    S = {
        "gaps": lambda: gw.correlation(np.where(random.random(X.shape) < 0.3, np.nan, X), missing="pairwise"),
        "ranks": lambda: gw.correlation(np.exp(X), "spearman"),
        "ordinal items": lambda: gw.correlation(np.digitize(X, [0.3]), "polychoric"),
        "weights": lambda: gw.correlation(X, weights=random.exponential(size=len(X))),
    }[kind]()
    nulls = gw.edge_tests(S).edges(all_pairs=True).query("target - source > 1")
    assert 0.01 < (nulls["p_value"] < 0.05).mean() < 0.08


def test_rows_that_break_the_assumptions_are_tested_exactly_or_refused():
    with pytest.raises(ValueError, match="copies"):
        gw.edge_tests(gw.correlation(chain(12, 8)[:, [0, 0, 1, 2, 3, 4, 5, 6]]))
    X = chain(60, 120) + 2 * chain(60, 1, 1)
    assert gw.edge_tests(gw.correlation(chain(150, 60, rho=0) + chain(150, 1, 1))).method == "exact"
    with pytest.raises(ValueError, match="factors=1"):
        gw.edge_tests(gw.correlation(X))
    with pytest.warns(gw.DataWarning, match="common factor"):
        gw.edge_tests(gw.correlation(X), method="debiased")
    assert gw.edge_tests(gw.correlation(X, factors=1)).edges().eval("target - source == 1").mean() > 0.85


def test_what_the_theory_does_not_cover_is_refused():
    X = chain(100, 4)
    S, thin = gw.correlation(X), X.copy()
    thin[:48, 0] = thin[52:, 1] = np.nan
    indefinite = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    for message, matrix, options in [
        ("number of samples", np.asarray(S), {}),
        ("at least 10 samples", gw.correlation(X[:6]), {}),
        ("two variables", gw.correlation(X[:, :1]), {}),
        ("constant", gw.covariance(X * [1, 1, 0, 1]), {}),
        ("indefinite", indefinite, {"n": 100}),
        ("repaired", gw.nearest_psd(indefinite, min_eigenvalue=0.01), {"n": 100}),
        ("Only 4 rows have both", gw.correlation(thin, missing="pairwise"), {}),
        ("variable 5.*exact combinations", gw.correlation(np.column_stack([X, X.sum(axis=1)])), {}),
        ("need 22 samples", gw.correlation(chain(15, 20)), {"method": "exact"}),
        ("fdr", S, {"fdr": 1}),
        ("confidence", S, {"confidence": 0}),
    ]:
        with pytest.raises(ValueError, match=message):
            gw.edge_tests(matrix, **options)
    assert gw.edge_tests(gw.nearest_psd(S)).n_edges == 3


@pytest.mark.parametrize("rho", [0, 0.6])
def test_the_result_pickles_plots_and_shows_itself(rho):
    from matplotlib.figure import Figure

    tests = gw.edge_tests(gw.correlation(pd.DataFrame(chain(200, 4, 1, rho), columns=list("abcd"))))
    assert tests.n_edges == (3 if rho else 0)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(tests)).edges(), tests.edges())
    assert list(tests.edges()) == [
        "source",
        "target",
        "partial_correlation",
        "lower",
        "upper",
        "p_value",
        "q_value",
    ]
    assert "false discovery rate" in tests._repr_html_()
    assert len(gw.plot.edge_intervals(tests, ax=Figure().subplots()).get_yticks()) == tests.n_edges
    assert gw.plot.network(tests, ax=Figure().subplots()).collections
    assert tests.to_networkx().number_of_edges() == tests.n_edges
