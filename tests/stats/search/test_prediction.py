"""The fit that is made for prediction, and what comes from it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn.covariance import LedoitWolf
from sklearn.datasets import load_breast_cancer

import glasswork as gw
from glasswork._statistics.predictive import folds
from samples.known_graphs import sample
from tests.shared_data import shared_table

UNITS = np.geomspace(0.01, 100, 16)


@pytest.fixture(scope="module")
def rows():
    return pd.DataFrame(sample("clusters", 16, 3000).X * UNITS, columns=[f"x{j}" for j in range(16)])


@pytest.fixture(scope="module")
def found(rows):
    return gw.network(rows[:200])


@pytest.fixture(scope="module")
def returns():
    """A market, and sectors of five."""
    random = np.random.default_rng(0)
    sectors = random.normal(size=(1100, 16)).repeat(5, axis=1)
    market = random.normal(size=(1100, 1)) * random.uniform(0.5, 1.2, 80)
    return (market + 0.5 * sectors + random.normal(size=(1100, 80))) * random.uniform(1, 3, 80)


def loss(precision, new):
    return np.sum(np.cov(new.T) * np.asarray(precision)) - np.linalg.slogdet(precision)[1]


def deviations(precision):
    return np.sqrt(np.linalg.inv(precision).diagonal())


def sums(pairs):
    ends = pd.concat([pairs.set_index(end)["shrunken"] for end in ("source", "target")])
    return ends.abs().groupby(level=0).sum()


def test_the_precision_predicts_better_than_the_edges_own(rows, found):
    precision, units = found.precision(), rows[:200].std(ddof=0).to_numpy()
    assert list(precision.index) == list(precision) == list(rows)
    np.testing.assert_allclose(deviations(precision), units, rtol=1e-2)
    assert loss(precision, rows[200:]) < loss(found.fit.to_frame() / np.outer(units, units), rows[200:])


def test_the_tables_add_up_to_the_strengths(found):
    nodes, precision = found.nodes().set_index("name"), found.precision()
    scales = np.diag(precision) ** -0.5
    for strengths in (
        sums(found.shrunken()),
        sums(found.edges()).add(nodes["strength_off_edges"], fill_value=0),
        (precision.abs() * np.outer(scales, scales)).sum() - 1,
    ):
        np.testing.assert_allclose(strengths.reindex(nodes.index, fill_value=0), nodes["strength"], atol=1e-9)


def test_saving_and_resampling_keep_them(found, tmp_path):
    found.save(tmp_path / "found")
    for opened in (gw.load(tmp_path / "found"), pickle.loads(pickle.dumps(found))):
        pd.testing.assert_frame_equal(opened.nodes(), found.nodes())
        pd.testing.assert_frame_equal(opened.precision(), found.precision())
    resampled = gw.bootstrap(found, n_resamples=3, case_dropping=False)
    np.testing.assert_allclose(resampled.nodes()["strength"], found.nodes()["strength"])


def test_a_named_penalty_is_obeyed(rows):
    expected = gw.glasso(gw.correlation(rows), 0.2).precision.toarray()
    units = np.outer(*[rows.std(ddof=0)] * 2)
    np.testing.assert_allclose(gw.network(rows, alpha=0.2).precision() * units, expected, atol=1e-6)
    np.testing.assert_allclose(
        gw.GraphicalLassoAuto(alphas=[0.2]).fit(rows).precision_ * units, expected, atol=1e-6
    )


def test_units_survive_every_treatment(rows, found):
    some, random = rows[:200], np.random.default_rng(0)
    age, subject = random.normal(size=200), np.arange(200) // 10
    for other in (
        gw.network(some.cov(), input="covariance", n=200),
        gw.network(some, covariance=True),
        gw.network(some.mask(random.random(some.shape) < 0.05)),
        gw.network(some + 3 * np.outer(age, UNITS), adjust=age),
        gw.network(some + 3 * random.normal(size=(20, 16))[subject] * UNITS, subject=subject),
        gw.network(np.exp(some / 100), transform="log", pseudocount=0),
    ):
        ratios = deviations(other.precision()) / some.std().to_numpy()
        np.testing.assert_allclose(ratios * (100 if ratios[0] < 0.1 else 1), 1, atol=0.12)
        assert np.corrcoef(other.nodes()["strength"], found.nodes()["strength"])[0, 1] > 0.7


def test_with_lags_it_is_that_of_the_innovations(rows):
    series = rows[:500].to_numpy().copy()
    for t in range(1, len(series)):
        series[t] += 0.7 * series[t - 1]
    np.testing.assert_allclose(deviations(gw.network(series, lags=1).precision()), UNITS, rtol=0.12)


def test_a_category_counts_by_its_contrasts(rows):
    kind = np.array(list("abc"))[np.digitize(rows["x0"][:300] / UNITS[0], [-0.5, 0.5])]
    table = rows[:300].drop(columns="x0").assign(kind=kind)
    precision = gw.network(table).precision()
    assert precision.shape == (17, 17)
    np.testing.assert_allclose(gw.GraphSearch().fit(table).precision_, precision, rtol=1e-6, atol=1e-12)


def test_folds_keep_subjects_and_runs_whole(rows):
    def held_out(**arguments):
        evidence = gw.network(**arguments)._repeat.__self__.problem.evidence
        return [np.setdiff1d(range(120), kept) for kept in folds._training_rows(evidence, evidence.table, 0)]

    for fold in held_out(data=rows[:120], subject=np.arange(120) // 10):
        assert set(np.bincount(fold // 10)) == {0, 10}
    for fold in held_out(data=rows[:120].cumsum()):
        assert (np.diff(fold) == 1).all()


def test_predictability_is_that_of_new_rows():
    excess = []
    for seed in range(8):
        X = sample("geometric", 20, 2000, seed=seed).X
        few = gw.network(X[:30])
        precision = few.precision().to_numpy()
        errors = (X[30:] - X[:30].mean(axis=0)) @ precision / precision.diagonal()
        excess.append(few.nodes()["predictability"].mean() - (1 - np.mean(errors**2)))
    assert abs(np.mean(excess)) < 0.08


def test_the_strengths_of_answers_replicate():
    answers = shared_table("data/bfi.csv")

    def agreement(start, **arguments):
        halves = answers[start : start + 500], answers[start + 500 : start + 1000]
        return np.corrcoef([gw.network(half, **arguments).nodes()["strength"] for half in halves])[0, 1]

    assert np.mean([agreement(start) - agreement(start, select="ebic") for start in (0, 900, 1800)]) > -0.05


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
@pytest.mark.parametrize("estimator", [gw.GraphSearch, gw.GraphicalLassoAuto])
def test_an_estimator_has_the_market_in_it(estimator, returns):
    X, new = returns[:100], returns[100:]
    model = estimator().fit(X)
    assert model.covariance_.mean() ** 0.5 == pytest.approx(X.mean(axis=1).std(), rel=0.1)
    np.testing.assert_allclose(model.covariance_ @ model.precision_, np.eye(80), atol=1e-8)
    assert model.score(new) > LedoitWolf().fit(X).score(new)
    gaussian = multivariate_normal(model.location_, np.linalg.inv(model.precision_))
    assert model.score(new) == pytest.approx(gaussian.logpdf(new).mean())
    assert pickle.loads(pickle.dumps(model)).score(new) == model.score(new)


def test_gaps_are_integrated_out_beside_factors(returns):
    model, new = gw.GraphSearch().fit(returns[:100]), returns[100:105].copy()
    new[:, :3] = np.nan
    gaussian = multivariate_normal(model.location_[3:], np.linalg.inv(model.precision_)[3:, 3:])
    assert model.score(new) == pytest.approx(gaussian.logpdf(new[:, 3:]).mean())


def test_skewed_values_get_a_precision_of_their_own():
    X = np.random.default_rng(0).permutation(load_breast_cancer().data[:, :12])
    X, new = np.split(X / X.std(axis=0), [350])
    found = pickle.loads(pickle.dumps(gw.network(X)))
    assert loss(found.precision(), new) < loss(LedoitWolf().fit(X).precision_, new)
    np.testing.assert_allclose(gw.GraphSearch().fit(X).precision_, found.precision())


def test_a_wide_table_predicts_too():
    X, new = np.split(sample("chain", 610, 500).X, [60])
    found = gw.network(X)
    precision, units = found.precision().to_numpy(), X.std(axis=0)
    np.testing.assert_allclose(deviations(precision), units, rtol=1e-2)
    assert loss(precision, new) < loss(found.fit.to_frame() / np.outer(units, units), new)
    errors = (new - X.mean(axis=0)) @ precision / precision.diagonal()
    explained = 1 - np.mean(errors**2 / new.var(axis=0))
    assert found.nodes()["predictability"].mean() == pytest.approx(explained, abs=0.06)


def test_smooth_curves_are_predicted_to_within_their_noise():
    random = np.random.default_rng(0)
    bumps = np.exp(-0.5 * ((np.arange(70) - np.arange(-30, 100)[:, None]) / 8) ** 2)
    X = random.standard_normal((400, 130)) @ bumps + random.normal(0, 0.01, (400, 70))
    precision = gw.network(X[:300], factors=0).precision().to_numpy()
    assert np.median(np.std(X[300:] @ precision / precision.diagonal(), axis=0)) < 0.015
