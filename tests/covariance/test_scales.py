"""The scales that columns are put on, against the Gaussians that the tables were made from."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import glasswork as gw
from samples import disguises
from samples.disguises import DISGUISES
from samples.ising import ising_sample
from samples.known_graphs import sample, scores

pytestmark = pytest.mark.filterwarnings("error::glasswork.DataWarning")


def chain(n, p, seed=0, rho=0.7):
    truth = rho ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    return np.random.default_rng(seed).standard_normal((n, p)) @ np.linalg.cholesky(truth).T, truth


def mixed(X, **arguments):
    return np.asarray(gw.correlation(X, "mixed", **arguments))


def ceiling(X, _):
    return np.minimum(X, 0.3)


def dead_zone(X, _):
    return X * (np.abs(X) > 0.7)


KINDS = disguises.skewed, disguises.censored, disguises.floored_items, disguises.yes_no, ceiling, dead_zone


@given(st.lists(st.sampled_from(KINDS), min_size=3, max_size=3), st.sampled_from([-0.7, 0.3, 0.85]))
def test_any_mixture_of_kinds_gives_the_gaussians_correlations(kinds, rho):
    Z, truth = chain(20_000, 3, rho=rho)
    random = np.random.default_rng(1)
    X = np.column_stack([kind(Z[:, [j]], random) for j, kind in enumerate(kinds)])
    np.testing.assert_allclose(mixed(X), truth, atol=0.03)


def test_two_yes_no_columns_get_the_correlation_that_gives_their_table():
    X = 1.0 * (chain(500, 2)[0] > [0.2, 0.8])
    rho = mixed(X)[0, 1]
    cuts = scipy.stats.norm.ppf(1 - X.mean(axis=0))
    both_no = scipy.stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(cuts)
    assert both_no == pytest.approx(np.mean(~X.any(axis=1)), abs=1e-4)


def test_weights_count_as_repeated_rows():
    random = np.random.default_rng(0)
    X = disguises.floored_items(chain(300, 5)[0], random)
    repeats = random.integers(1, 4, 300)
    np.testing.assert_allclose(mixed(X, weights=repeats), mixed(X.repeat(repeats, axis=0)), atol=1e-7)


@pytest.mark.parametrize("shape", [(400, 12), (60, 90)])
def test_a_sparse_table_stays_sparse_and_gives_the_dense_ones_graph(shape, monkeypatch):
    Z = chain(*shape)[0]
    X = np.where(np.abs(Z) > 0.9, Z**3, 0.0)
    sparse = scipy.sparse.csr_array(X)
    np.testing.assert_allclose(mixed(sparse), mixed(X), atol=1e-7)
    assert gw.correlation(sparse, "mixed")._table.values.nnz == sparse.nnz
    pd.testing.assert_frame_equal(
        gw.network(sparse, alpha=0.3).edges(), gw.network(X, alpha=0.3).edges(), atol=1e-4
    )


def test_a_mapped_table_is_scored_into_a_file(tmp_path):
    X = np.exp(chain(100, 300)[0])
    np.save(tmp_path / "X.npy", X)
    S = gw.correlation(np.load(tmp_path / "X.npy", mmap_mode="r"), "mixed")
    assert S._table.values.mode is not None
    np.testing.assert_allclose(np.asarray(S), mixed(X), atol=1e-5)


@pytest.mark.parametrize("shape", [(40, 2100), (300, 20), (20_000, 5)])
def test_gaussian_columns_stay_as_they_are(shape):
    X = chain(*shape)[0] * 1e6 + 1e9
    found = gw.network(X, alpha=0.75)
    assert set(found.treatments["treatment"]) == {"as given"}
    assert found.fit.objective == pytest.approx(gw.glasso(gw.correlation(X), 0.75).objective)


@pytest.mark.parametrize("kind", ["Six kinds", "Wild cells", "t4 rows"])
@pytest.mark.parametrize("shape", [(300, 20), (80, 70)])
def test_the_order_and_the_units_of_the_columns_have_no_say(kind, shape):
    X = DISGUISES[kind](chain(*shape)[0], np.random.default_rng(0))
    order = np.random.default_rng(1).permutation(shape[1])
    np.testing.assert_allclose(mixed(X[:, order] * 1e100), mixed(X)[np.ix_(order, order)], atol=1e-6)


@pytest.mark.parametrize("kind", DISGUISES)
def test_a_disguised_graph_is_found_and_disguised_noise_has_none(kind):
    X, partial = sample("small-world", 30, 1000)
    f1, false_share = scores(
        gw.network(DISGUISES[kind](X, np.random.default_rng(0))).fit.precision, partial != 0
    )
    assert f1 >= (0.55 if kind == "Counts near 1" else 0.8)
    assert false_share <= (0.4 if kind == "Counts near 1" else 0.15)
    generators = map(np.random.default_rng, range(3))
    assert (
        sum(gw.network(DISGUISES[kind](own.normal(size=(500, 20)), own)).fit.n_edges for own in generators)
        <= 3
    )


@pytest.mark.parametrize("n", [120, 500, 12_000])
@pytest.mark.parametrize("slip", [1e3, -1e12])
def test_a_shared_outlier_makes_no_edge_and_hides_none(n, slip):
    X = chain(n, 8, seed=1, rho=0.8)[0]
    clean = gw.network(X).fit.precision != 0
    X[7, [1, 6]] = slip
    found = gw.network(X)
    assert ((found.fit.precision != 0) != clean).nnz == 0
    assert found.treatments["treatment"].str.contains("wild").tolist() == [j in (1, 6) for j in range(8)]


def test_yes_no_columns_that_cut_no_gaussian_keep_their_own_scale():
    X, truth = ising_sample("chain", 30, 3000, 0.5, seed=0)
    found = gw.network(X)
    assert not found.treatments["treatment"].str.contains("latent").any()
    assert scores(found.fit.precision, truth)[0] >= 0.95


def test_the_effects_of_a_yes_no_cause_are_not_joined():
    random = np.random.default_rng(0)
    sex = random.integers(2, size=(3000, 1))
    found = gw.network(np.hstack([sex, 1.5 * sex + random.normal(size=(3000, 5))]))
    assert found.edges()["source"].tolist() == [0] * 5


def test_a_named_method_is_obeyed():
    X = np.exp(chain(200, 6)[0])
    found = gw.network(X, method="pearson", alpha=0.1)
    assert found.fit.objective == pytest.approx(gw.glasso(gw.correlation(X), 0.1).objective)
    assert gw.network(X, alpha=0.1).treatments["overruled_by"].eq("method=").all()


def test_skewed_columns_lose_their_subjects_levels_on_the_right_scale():
    Z, partial = sample("chain", 12, 800)
    subject = np.arange(800) // 20
    X = np.exp(Z + 1.5 * np.random.default_rng(0).normal(size=(40, 12))[subject])
    assert scores(gw.network(X, subject=subject).fit.precision, partial != 0)[0] >= 0.9


def test_batches_that_are_adjusted_for_do_not_pass_for_skew():
    Z, _ = chain(600, 8)
    batch = np.arange(600) % 3
    X = Z + 4 * np.random.default_rng(0).normal(size=(3, 8))[batch]
    adjust = batch.astype(str)
    np.testing.assert_allclose(
        mixed(X, adjust=adjust), np.asarray(gw.correlation(X, adjust=adjust)), atol=1e-9
    )
