import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import glasswork as gw
from glasswork._covariance.handle import as_source


def counts(n, p, seed):
    """Sparse counts, and one full column whose mean dwarfs its spread."""
    random = np.random.default_rng(seed)
    X = random.poisson(0.4, (n, p)).astype(float)
    X[0], X[1] = 0, 1
    X[:, 0] += 1e8
    return X


@given(
    st.integers(3, 50),
    st.integers(1, 40),
    st.integers(0, 1000),
    st.sampled_from([np.asarray, scipy.sparse.csr_array]),
)
def test_matches_numpy_and_every_block_has_the_same_bits(n, p, seed, container):
    X, random = counts(n, p, seed), np.random.default_rng(seed)
    for estimate, expected in ((gw.covariance, np.cov(X.T, bias=True)), (gw.correlation, np.corrcoef(X.T))):
        S = estimate(container(X))
        dense, rows, columns = np.asarray(S), random.integers(0, p, 9), random.integers(0, p, 5)
        np.testing.assert_allclose(dense, np.atleast_2d(expected), atol=1e-9)
        assert (S.n, S.shape) == (n, (p, p))
        assert (dense == dense.T).all()
        assert (S.diagonal() == dense.diagonal()).all()
        assert (S.block(rows, columns) == dense[np.ix_(rows, columns)]).all()
        assert (np.asarray(as_source(S).subset(rows[:1])) == S.block(rows[:1])).all()


@pytest.mark.parametrize("factor", [1e-250, 1e-161, 1e250])
@pytest.mark.parametrize("container", [np.asarray, scipy.sparse.csr_array])
def test_correlation_of_extreme_units(factor, container):
    X = np.random.default_rng(0).standard_normal((20, 4))
    X[:12, 1:] = 0
    np.testing.assert_allclose(
        np.asarray(gw.correlation(container(factor * X))), np.corrcoef(X.T), atol=1e-14
    )
    with pytest.raises(ValueError, match="beyond floating point"):
        gw.covariance(container(factor * X))
    with pytest.raises(ValueError, match="beyond floating point"):
        gw.covariance(np.where(np.eye(20, 4), np.nan, factor * X), missing="pairwise")
    with pytest.raises(ValueError, match="beyond floating point"):
        gw.correlation(container(1e-310 * X))


@pytest.mark.parametrize("rows", [[4], ["a"], [[0, 1], [2, 3]], None])
def test_a_block_needs_positions(rows):
    with pytest.raises(ValueError, match=r"not the name|positions from 0 to 3"):
        gw.correlation(counts(9, 4, 0)).block(rows)


def test_columns_standardised_on_demand_have_the_bits_of_kept_ones(monkeypatch):
    X, weights = counts(30, 20, 0).astype(np.float32), np.linspace(0.1, 2, 30)
    kept = np.asarray(gw.covariance(X, weights=weights))
    monkeypatch.setattr("glasswork._covariance.sources.data._KEPT_CELLS", 0)
    assert (np.asarray(gw.covariance(X, weights=weights)) == kept).all()


def test_changing_the_table_afterwards_changes_nothing():
    X = np.random.default_rng(0).standard_normal((20, 4))
    S, expected = gw.correlation(X), np.corrcoef(X.T)
    X[:] = 0
    np.testing.assert_allclose(np.asarray(S), expected)


def test_a_matrix_too_large_to_hold_is_refused(monkeypatch):
    monkeypatch.setenv("GLASSWORK_MEMORY_GB", "0.1")
    with pytest.raises(gw.TooLargeError, match="200 MB"):
        np.asarray(gw.correlation(np.random.default_rng(0).standard_normal((3, 5000))))
