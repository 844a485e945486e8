"""Hidden factors beside the graph, against known truths."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import glasswork as gw
from glasswork._statistics.factors.regressions import regress_on_factors
from samples.disguises import censored, deep_counts, five_point
from samples.kinds_of_data import even_gaps, with_factor
from samples.known_graphs import FAMILIES, sample, scores


def rank(found):
    return 0 if found.loadings is None else found.loadings.shape[1]


def batch(X, random):
    return X + (random.random((len(X), 1)) < 0.4) * random.normal(0, 1.2, X.shape[1])


def three_factors(X, random):
    return X + random.normal(size=(len(X), 3)) @ random.normal(0, 0.8, (3, X.shape[1]))


def gappy(X, random):
    return even_gaps(with_factor(X, random), random)


def under_a_limit(X, random):
    return censored(with_factor(X, random) / 2**0.5, random)


@pytest.mark.parametrize(
    ("disguise", "count"),
    [(with_factor, 1), (batch, 1), (deep_counts, 1), (gappy, 1), (under_a_limit, 1), (three_factors, 3)],
)
def test_the_graph_beneath_is_found(disguise, count):
    X, partial = sample("tree", 40, 1000)
    found = gw.network(disguise(X, np.random.default_rng(0)))
    assert rank(found) == count
    assert scores(found.fit.precision, partial != 0)[0] > 0.85
    assert gw.network(disguise(sample("empty", 30, 1000).X, np.random.default_rng(0))).fit.n_edges <= 2


def test_a_graph_is_seldom_taken_for_a_factor():
    shapes = (20, 150), (40, 2500), (300, 60), (700, 100)
    tables = (sample(family, p, n).X for family in (*FAMILIES, "empty") for p, n in shapes)
    assert sum(gw.correlation(X, factors="auto").n_factors for X in tables) <= 1


def test_the_loadings_are_reported_saved_and_drawn(tmp_path):
    random = np.random.default_rng(1)
    factor = random.normal(size=(2000, 1))
    X = pd.DataFrame(sample("chain", 30, 2000).X + factor * np.linspace(-0.5, 1.5, 30)).add_prefix("x")
    found = gw.network(X)
    np.testing.assert_allclose(found.loadings["factor_1"], X.corrwith(pd.Series(factor[:, 0])), atol=0.08)
    assert [finding.kind for finding in found.findings] == ["factors"]
    assert found.treatments["overruled_by"].str.contains("factors").all()
    found.report(tmp_path)
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "loadings.csv", index_col=0), found.loadings, atol=1e-5
    )
    pd.testing.assert_frame_equal(gw.load(tmp_path / "fit.glasswork").loadings, found.loadings)
    assert gw.plot.loadings(found).images[0].get_array().shape == (30, 1)


def test_a_number_is_obeyed_and_alpha_and_answers_choose_none():
    random = np.random.default_rng(2)
    X = with_factor(sample("chain", 30, 600).X, random)
    answers = five_point(X / 2**0.5, random)
    assert [rank(gw.network(X, **given)) for given in ({"factors": 0}, {"factors": 2}, {"alpha": 0.3})] == [
        0,
        2,
        0,
    ]
    assert rank(gw.network(X, select="refit-ebic")) == rank(gw.network(X, alpha=0.3, factors=1)) == 1
    assert (rank(gw.network(answers)), rank(gw.network(answers, factors=1))) == (0, 1)


def test_genotypes_are_no_answers():
    random = np.random.default_rng(3)
    frequencies = random.uniform(0.3, 0.7, 80) + random.choice([-1, 1], (800, 1)) * random.normal(0, 0.08, 80)
    assert rank(gw.network(random.binomial(2, frequencies.clip(0, 1)))) == 1


@pytest.mark.parametrize("p", [30, 300, 700])
def test_order_units_and_storage_have_no_say(p):
    X = with_factor(sample("chain", p, 200).X, np.random.default_rng(4))
    S = np.asarray(gw.correlation(X, factors="auto"))
    assert np.abs(S - np.eye(p)).mean() < 0.15
    np.testing.assert_allclose(
        gw.correlation(X[:, ::-1] * np.arange(1, p + 1), factors="auto"), S[::-1, ::-1], atol=1e-5
    )
    np.testing.assert_allclose(gw.correlation(scipy.sparse.csr_array(X), factors="auto"), S, atol=1e-5)


def test_a_regression_is_least_squares_on_the_others_scores_and_its_neighbours():
    random = np.random.default_rng(5)
    X = with_factor(random.normal(size=(5000, 12)), random)
    X[:, 0] += X[:, 1] - X[:, 2]
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    weights = random.uniform(0.5, 1, (12, 1))
    found = regress_on_factors(np.corrcoef(X.T), weights, np.array([0]), 5000.0, 30.0)
    slopes, squares, *_ = np.linalg.lstsq(np.hstack([X[:, 1:] @ weights[1:], X[:, 1:3]]), X[:, 0])
    np.testing.assert_allclose(
        [found.degrees[0], found.left[0], found.slopes[0, 0]], [2, squares[0] / 5000, slopes[0]]
    )


def test_smooth_spectra_of_full_rank_get_no_ridge():
    random = np.random.default_rng(6)
    bumps = np.exp(-0.5 * ((np.linspace(0, 1, 14) - np.linspace(0, 1, 5)[:, None]) / 0.25) ** 2)
    found = gw.network(
        random.normal(size=(1000, 5)) @ bumps + 1e-3 * random.normal(size=(1000, 14)), factors=0
    )
    assert found.fit.converged
    assert "ridge" not in [finding.kind for finding in found.findings]
