"""The search against known truths and against noise."""

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from samples.ising import ising_sample
from samples.known_graphs import HELD_OUT, drawn_from, observed, sample, scores
from samples.noise import NOISE, noise_edges
from tests.shared_data import shared_path

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


def f1(found, partial):
    return scores(found.fit.precision, partial != 0)[0]


def test_it_finds_a_graph_that_is_not_on_the_lassos_path():
    precision = np.load(shared_path("data/known_precisions.npz"))["ecoli70"]
    for n, least in ((1000, 0.9), (20_000, 0.97)):
        X, partial = drawn_from(precision, n, np.random.default_rng(n))
        assert f1(gw.network(X), partial) > least > f1(gw.network(X, select="refit-ebic"), partial) + 0.2


def test_probabilities_sizes_and_intervals_are_right_on_average():
    tables = []
    for family in HELD_OUT:
        for seed in range(4):
            X, partial = sample(family, 40, 250, seed=seed)
            pairs = gw.network(X).edges(min_probability=0)
            tables.append(pairs.assign(true=partial[pairs["source"], pairs["target"]]))
    pairs = pd.concat(tables)
    for _, part in pairs.groupby(np.minimum(pairs["probability"] // (1 / 3), 2)):
        assert part["probability"].mean() == pytest.approx((part["true"] != 0).mean(), abs=0.1)
    real = pairs.query("partial_correlation != 0 and true != 0")
    assert real["partial_correlation"] @ real["true"] / (real["true"] @ real["true"]) == pytest.approx(
        1, abs=0.1
    )
    assert real["true"].between(real["lower"], real["upper"]).mean() > 0.92
    absent = pairs.query("partial_correlation == 0")
    assert absent["true"].between(absent["lower"], absent["upper"]).mean() > 0.93


@pytest.mark.parametrize("kind", NOISE)
def test_noise_has_hardly_an_edge(kind):
    assert np.mean([noise_edges(kind, p, 100, seed, "search") for p in (20, 60) for seed in range(12)]) <= 1


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("gaussian", {"method": "kendall"}),
        ("gaussian", {"weights": np.tile([1.0, 4.0], 750)}),
        ("five-point", {"method": "polychoric"}),
        ("missing", {"method": "spearman"}),
    ],
)
def test_each_kind_of_evidence_gives_the_graph(kind, options):
    X, partial = sample("lattice", 25, 1500, kind)
    assert f1(gw.network(X, **options), partial) > 0.93


def test_log_ratios_and_removed_factors_leave_no_false_edges():
    X, partial = sample("lattice", 49, 1500)
    common = 2 * np.random.default_rng(0).standard_normal((1500, 1))
    assert f1(gw.network(X + common, factors=1), partial) > 0.85
    assert f1(gw.network(np.exp(X + common), transform="clr"), partial) > 0.85


@pytest.mark.parametrize("share", [0.5, 0.15])
def test_yes_no_items(share):
    X, truth = ising_sample("lattice", 16, 3000, share, 0)
    assert f1(gw.network(X), truth) > 0.85


@pytest.mark.parametrize(("p", "method"), [(300, "pearson"), (2100, "pearson"), (2100, "spearman")])
def test_candidates_hold_the_edges_of_a_wide_table(p, method):
    X = gw.datasets.ar1(200, p).X[:, np.random.default_rng(0).permutation(p)]
    found = gw.network(gw.correlation(X, method))
    ends = np.random.default_rng(0).permutation(p)[found.edges()[["source", "target"]].to_numpy()]
    real = np.abs(ends[:, 0] - ends[:, 1]) == 1
    assert real.sum() > 0.97 * p
    assert real.mean() == pytest.approx(found.real_share, abs=0.03)
    assert len(found.edges(min_probability=0)) < 50 * p


def test_the_widest_tables_join_the_parents_of_a_common_child():
    X = np.random.default_rng(0).standard_normal((100, 3, 3400))
    X[:, 2] = X[:, 0] + X[:, 1] + 0.3 * X[:, 2]
    ends = gw.network(gw.correlation(X.reshape(100, -1))).edges()[["source", "target"]].to_numpy()
    real = ends[:, 0] % 3400 == ends[:, 1] % 3400
    assert real.sum() > 0.98 * 3 * 3400
    assert real.mean() > 0.97


def test_a_hub_keeps_its_edges():
    random = np.random.default_rng(0)
    X = random.standard_normal((400, 201))
    X[:, 1:81] += 0.6 * X[:, :1]
    edges = gw.network(X, factors=0).edges()
    assert (edges["source"] == 0).sum() >= 76
    assert (edges["source"] != 0).sum() <= 6


def test_an_indefinite_estimate_gets_a_definite_fit():
    random = np.random.default_rng(0)
    X = random.standard_normal((60, 30)).cumsum(axis=1)
    S = gw.correlation(observed(X / X.std(axis=0), "five-point", random), "polychoric")
    assert np.linalg.eigvalsh(np.asarray(S))[0] < -0.01
    for given in ({"data": S}, {"data": np.asarray(S), "input": "covariance", "n": 60}):
        found = gw.network(**given)
        assert found.fit.converged
        assert found.fit.n_edges > 10
        assert np.linalg.eigvalsh(found.fit.precision.toarray())[0] > 0
