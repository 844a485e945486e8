"""With no flags, gaps make no edges and cause no refusal, whatever decides them and however wide the table is."""

import pickle

import numpy as np
import pytest
import scipy.sparse

import glasswork as gw
from samples.kinds_of_data import even_gaps, uneven_gaps

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


def chains(n, p, correlation=0.7, length=10):
    X = np.random.default_rng(0).normal(size=(n, p))
    for j in np.flatnonzero(np.arange(p) % length):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * X[:, j]
    return X


def steps(result):
    """How far apart the ends of each edge lie. One is a link of a chain."""
    edges = result.edges()
    return (edges["target"] - edges["source"]).abs().to_numpy()


def followed_up(X):
    """In each chain, the fifth and the sixth are asked only of those who score high on the fourth."""
    asked = X.copy()
    for after in (4, 5):
        asked[:, after::10][X[:, 3::10] < 0] = np.nan
    return asked


@pytest.mark.parametrize(("n", "p"), [(3000, 10), (400, 200)])
@pytest.mark.parametrize("scale", [np.positive, np.exp])
def test_follow_up_items_keep_their_chain(n, p, scale):
    apart = steps(gw.network(scale(followed_up(chains(n, p)))))
    assert np.sum(apart == 1) >= 0.87 * p
    assert np.mean(apart > 1) < 0.04


@pytest.mark.parametrize("n", [40, 2000])
def test_a_yes_or_no_gate_and_a_pair_that_never_meets_get_no_edge(n):
    X = followed_up(chains(n, 10))
    X[:, 3] = X[:, 3] > 0
    X[: n // 2, 0] = X[n // 2 :, 9] = np.nan
    found = gw.network(X, fdr=0.05 if n > 40 else None)
    assert gw.bootstrap(found, n_resamples=2, case_dropping=False).n_resamples == 2
    pairs = set(zip(found.edges()["source"], found.edges()["target"], strict=True))
    assert not pairs & {(3, 4), (3, 5), (0, 9)}
    assert n == 40 or pairs >= {(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7), (7, 8), (8, 9)}


def test_noise_with_gaps_has_no_edges():
    random = np.random.default_rng(0)
    tables = [random.normal(size=shape) for shape in ((60, 40), (200, 30), (600, 20))]
    gapped = [own for X in tables for own in (followed_up(X), uneven_gaps(X, random))]
    assert sum(gw.network(X).fit.n_edges for X in gapped) <= 3


@pytest.mark.parametrize("missing", ["mean", "impute"])
def test_filled_cells_are_no_evidence(missing):
    X = even_gaps(chains(1500, 10), np.random.default_rng(0), 0.3)
    for found in (gw.network(X, missing=missing), gw.edge_tests(gw.correlation(X, missing=missing))):
        assert np.sum(steps(found) == 1) == 9
        assert np.sum(steps(found) > 1) <= 1


def test_gaps_are_no_factor():
    X = even_gaps(chains(200, 80, 0.9), np.random.default_rng(0), 0.25)
    assert gw.network(X).loadings is None


def test_a_column_with_two_values_joins_nothing():
    X = chains(500, 10)
    X[2:, 0] = np.nan
    assert steps(gw.network(X)).tolist() == [1] * 8


def test_a_pair_that_one_group_cannot_know_is_no_difference():
    first, second = np.split(chains(800, 6), 2)
    first[:200, 2] = first[200:, 3] = np.nan
    assert gw.compare(first, second, n_permutations=19).p_structure > 0.05


def test_every_alpha_has_an_optimum():
    X = even_gaps(chains(30, 40), np.random.default_rng(0), 0.4)
    with pytest.raises(gw.NoOptimumError):
        gw.network(X, alpha=0.02, missing="pairwise")
    assert gw.network(X, alpha=0.02).fit.converged


def test_a_wide_table_keeps_the_correlations_of_its_follow_up_items():
    X = chains(300, 2100)
    apart = steps(gw.network(followed_up(X), alpha=0.58))
    assert np.sum(apart == 1) > 0.7 * np.sum(steps(gw.network(X, alpha=0.58)) == 1)


def test_a_mapped_table_is_not_changed(tmp_path):
    X = chains(300, 4000)
    whole = gw.network(X, alpha=0.5).fit.n_edges
    X[range(5), range(5)] = np.nan
    np.save(tmp_path / "X.npy", X)
    found = gw.network(np.load(tmp_path / "X.npy", mmap_mode="r+"), alpha=0.5)
    assert abs(found.fit.n_edges - whole) <= 2
    assert np.isnan(np.load(tmp_path / "X.npy")).sum() == 5


def test_a_sparse_table_stays_sparse():
    X = scipy.sparse.random_array((3000, 500), density=0.02, format="csr", random_state=0)
    whole = np.asarray(gw.correlation(X))
    X.data[::5000] = np.nan
    S = gw.correlation(X, missing="auto")
    assert len(pickle.dumps(S)) < np.prod(X.shape)
    np.testing.assert_allclose(S, whole, atol=0.06)
