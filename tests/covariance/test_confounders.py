import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw


def chain(n, p, seed=0, rho=0.5):
    X = np.random.default_rng(seed).standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = rho * X[:, j - 1] + np.sqrt(1 - rho**2) * X[:, j]
    return X


def with_factors(X, count=1):
    random = np.random.default_rng(9)
    shape = count, X.shape[1]
    loadings = random.uniform(0.7, 1.3, shape) if count == 1 else random.standard_normal(shape)
    return X + random.standard_normal((len(X), count)) @ loadings


def by_least_squares(X, Z, factors, weights):
    roots = np.sqrt(weights / weights.sum())[:, None]
    design = np.column_stack([np.ones(len(X)), Z]) * roots
    left = X * roots - design @ np.linalg.lstsq(design, X * roots)[0]
    scores = np.linalg.svd(left / np.linalg.norm(left, axis=0), full_matrices=False)[0][:, :factors]
    left -= scores @ (scores.T @ left)
    return left.T @ left * len(X) / (len(X) - Z.shape[1] - factors)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.integers(12, 40),
    st.integers(5, 50),
    st.integers(0, 3),
    st.integers(0, 3),
    st.booleans(),
    st.sampled_from(["array", "sparse", "mapped"]),
)
def test_every_route_gives_the_residuals_of_least_squares(tmp_path_factory, n, p, q, factors, weighted, kind):
    random = np.random.default_rng(n * p)
    X = np.maximum(chain(n, p), -0.5) * random.uniform(0.1, 10, p) * (random.random((n, p)) < 0.8)
    Z, weights = random.standard_normal((n, q)) + 50, random.uniform(1, 2, n) if weighted else None
    expected = by_least_squares(X, Z, factors, np.ones(n) if weights is None else weights)
    if kind == "mapped":
        np.save(path := tmp_path_factory.mktemp("mapped") / "X.npy", X)
        X = np.load(path, mmap_mode="r")
    X = scipy.sparse.csr_array(X) if kind == "sparse" else X
    S = gw.covariance(X, adjust=Z, factors=factors, weights=weights)
    np.testing.assert_allclose(S, expected, atol=1e-7)
    assert (S.n, S.n_factors) == (gw.covariance(X, weights=weights).n - q - factors, factors)
    assert np.array_equal(S.block([3, 1], [2, 3]), np.asarray(S)[np.ix_([3, 1], [2, 3])])
    scale = expected.diagonal() ** -0.5
    R = pickle.loads(pickle.dumps(gw.correlation(X, adjust=Z, factors=factors, weights=weights)))
    np.testing.assert_allclose(R, expected * np.outer(scale, scale), atol=1e-7)
    rows = scipy.sparse.csr_array([[1.0, -2.0]])
    np.testing.assert_allclose(
        R._source.times(np.array([0, 4]), rows), rows @ R.block([0, 4], slice(None)), atol=1e-9
    )


@pytest.mark.filterwarnings("ignore:The search ended")
def test_a_sparse_table_is_not_filled_in_and_gives_the_same_graph():
    random = np.random.default_rng(0)
    X = scipy.sparse.csr_array(with_factors(chain(90, 30, rho=0.8)) * (random.random((90, 30)) < 0.9))
    options = {"adjust": random.integers(3, size=90).astype(str), "factors": 1}
    lazy, held = gw.correlation(X, **options), gw.correlation(X.toarray(), **options)
    assert scipy.sparse.issparse(lazy._source._inner._columns)
    np.testing.assert_allclose(*(gw.glasso(S, 0.2).precision.toarray() for S in (lazy, held)), atol=1e-4)
    curves = [gw.select_alpha(S, "cv", alphas=[0.4, 0.2]).curve for S in (lazy, held)]
    np.testing.assert_allclose(*curves, rtol=1e-3)


def test_covariates_by_name_by_label_and_as_categories():
    frame = pd.DataFrame(chain(60, 3), columns=list("abc"), index=[f"s{i}" for i in range(60)])
    frame = frame.assign(site=list("xyz") * 20, day=pd.date_range("2020-01-01", periods=60))
    Z = np.column_stack([frame["site"] == "x", frame["site"] == "y", np.arange(60)])
    expected = gw.correlation(frame[list("abc")].to_numpy(), adjust=Z)
    for S in (
        gw.correlation(frame, adjust=["site", "day"]),
        gw.correlation(frame[list("abc")], adjust=frame[["site", "day"]].iloc[::-1]),
        gw.correlation(frame[list("abc")], adjust=np.column_stack([Z, Z, np.ones(60)])),
    ):
        np.testing.assert_allclose(S, expected, atol=1e-12)
        assert (S.n, list(S.names)) == (57, list("abc"))


@pytest.mark.parametrize("method", ["pearson", "nonparanormal", "spearman", "kendall", "polychoric"])
@pytest.mark.parametrize("missing", [None, "pairwise"])
def test_every_method_finds_the_correlations_beneath(method, missing):
    random, clean = np.random.default_rng(3), chain(2000, 20)
    group = random.random(2000) < 0.5
    X = with_factors(clean) + group[:, None] * np.where(np.arange(20) % 2, 1, -1)
    X = (
        np.digitize(X, np.linspace(-2.5, 2.5, 14))
        if method == "polychoric"
        else X
        if method == "pearson"
        else np.exp(X)
    )
    X = np.where(random.random(X.shape) < 0.1, np.nan, X) if missing else X
    items = {"ordinal": list(range(20))} if method == "polychoric" else {}
    S = gw.correlation(X, method, missing=missing, adjust=group, factors="auto", **items)
    assert (S.n_factors, S.n) == (1, gw.correlation(X, missing=missing).n - 2)
    assert np.abs(np.asarray(S) - np.corrcoef(clean.T)).mean() < 0.04
    assert gw.bootstrap(S, 0.3, n_resamples=2, case_dropping=False).edges()["inclusion"].head(15).min() == 1


def test_resamples_and_folds_repeat_the_step():
    Z = np.random.default_rng(4).standard_normal((200, 1))
    clean = chain(200, 12, rho=0)
    X, rows = with_factors(clean) + 5 * Z, np.arange(0, 200, 3)
    S = gw.correlation(X, adjust=Z, factors=1)
    again = S._table.sample(rows, S.diagonal())
    np.testing.assert_allclose(again, gw.correlation(X[rows], adjust=Z[rows], factors=1), atol=1e-12)
    assert again.n == len(rows) - 2
    scores = [
        gw.select_alpha(gw.covariance(values, adjust=Z), "cv", alphas=[0.3, 0.1]).curve["score"]
        for values in (clean, clean + 5 * Z + 100)
    ]
    np.testing.assert_allclose(*scores)
    assert scores[0][0] == pytest.approx(6 * np.log(2 * np.pi * np.e), rel=0.03)


def test_the_likelihood_takes_new_rows_only_once_they_are_adjusted(tmp_path):
    X = with_factors(chain(100, 12))
    S = gw.correlation(X, factors=1)
    gw.glasso(S, 0.2).save(tmp_path / "fit")
    fit = gw.load(tmp_path / "fit")
    with pytest.raises(ValueError, match=r"likelihood|adjust"):
        fit.log_likelihood(X)
    precision = fit.precision.toarray()
    expected = np.linalg.slogdet(precision)[1] - np.sum(precision * S) - 12 * np.log(2 * np.pi)
    assert fit.log_likelihood(S) == pytest.approx(expected / 2)


@pytest.mark.parametrize(("n", "p"), [(1000, 50), (300, 50), (60, 300)])
def test_auto_counts_hidden_factors_and_no_graph(n, p):
    noise = chain(n, p, rho=0)
    star = noise + noise[:, :1] * (np.arange(p) > 0)
    for X in (noise, chain(n, p), chain(n, p, rho=0.95), noise.cumsum(axis=1), star):
        assert gw.correlation(X, factors="auto").n_factors == 0
    for count in (1, 3):
        assert gw.correlation(with_factors(chain(n, p), count), factors="auto").n_factors == count


def test_gaps_in_covariates_follow_missing():
    X, Z = chain(30, 3), np.r_[np.nan, np.arange(29.0)]
    np.testing.assert_array_equal(
        gw.correlation(X, adjust=Z, missing="complete"), gw.correlation(X[1:], adjust=Z[1:])
    )
    assert gw.correlation(X, adjust=Z, missing="mean").n == 29
    with pytest.raises(ValueError, match="missing value in row 1"):
        gw.correlation(X, adjust=Z)


def test_bad_requests_name_their_cause():
    X = chain(20, 4)
    frame = pd.DataFrame(X, columns=list("abcd"), index=range(100, 120))
    for message, values, options in [
        ("Nothing is left of variable 'b'", frame, {"adjust": 2 * X[:, 1] + 1}),
        ("Nothing is left of variable 2", scipy.sparse.csr_array(X), {"adjust": X[:, 1]}),
        ("no column 'e'", frame, {"adjust": "e"}),
        ("only of a data frame", X, {"adjust": ["a"]}),
        ("a row for each of the 20", X, {"adjust": np.ones(19)}),
        ("rows of adjust", frame, {"adjust": pd.Series(X[:, 0], index=range(1, 21))}),
        ("20 categories", X, {"adjust": np.arange(20).astype(str)}),
        ("infinity", X, {"adjust": np.full(20, np.inf)}),
        ("next to nothing", X, {"adjust": chain(20, 18, 1)}),
        ("missing value", np.where(np.eye(20, 4), np.nan, X), {"factors": 1}),
        ("is constant", X * [1, 0, 1, 1], {"factors": 1}),
        ("leaves no graph", X, {"factors": 3}),
        ("factors", X, {"factors": "all"}),
        ("factors", X, {"factors": -1}),
    ]:
        with pytest.raises(ValueError, match=message):
            gw.correlation(values, **options)
