"""Each transform against a direct calculation, on dense and on sparse tables."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from shared_data import shared_table

import glasswork as gw


def counts(seed, n=60, p=12):
    rng = np.random.default_rng(seed)
    table = rng.poisson(rng.lognormal(0, 0.7, (n, 1)) * rng.lognormal(0.3, 1, p) * rng.gamma(2, 0.5, (n, p)))
    table[:2] += [[1], [2]] * np.arange(1, p + 1)
    return table


def clr(X, added=1):
    return np.log(X + added) - np.log(X + added).mean(axis=1, keepdims=True)


DIRECT = {"log": np.log1p, "clr": clr, "difference": lambda X: np.diff(X, axis=0)}


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.sampled_from(sorted(DIRECT)),
    st.sampled_from(
        [np.asarray, scipy.sparse.csr_array, scipy.sparse.coo_matrix, lambda X: X.astype(np.uint16)]
    ),
    st.booleans(),
)
def test_transforms_match_a_direct_calculation(seed, name, form, weighted):
    X = counts(seed)
    weights = np.random.default_rng(seed).uniform(1, 3, len(X)) if weighted else None
    rows = DIRECT[name](X)
    expected = np.cov(rows.T, bias=True, aweights=weights[-len(rows) :] if weighted else None)
    S = gw.covariance(form(X), transform=name, weights=weights)
    np.testing.assert_allclose(S, expected, atol=1e-10)
    R = np.asarray(gw.correlation(form(X), transform=name, weights=weights))
    np.testing.assert_allclose(R, expected / np.sqrt(np.outer(*[expected.diagonal()] * 2)), atol=1e-10)
    assert np.array_equal(R, R.T)
    assert weighted or S.n == len(rows)


def test_log_returns_leave_a_gap_on_both_sides_of_one():
    prices = pd.DataFrame(np.random.default_rng(0).lognormal(0, 0.1, (50, 4)).cumprod(axis=0))
    prices.iloc[7, 1] = np.nan
    S = gw.correlation(prices, transform="log-return", missing="pairwise")
    np.testing.assert_allclose(S, np.log(prices).diff().corr(), atol=1e-12)


def test_the_pseudocount_suits_the_values():
    X = counts(0)
    shares = X / X.sum(axis=1, keepdims=True)
    for table, given_, added in (
        (X, 0.5, 0.5),
        (shares, None, shares[shares > 0].min()),
        (shares + 0.01, None, 0),
    ):
        S = gw.correlation(table, transform="clr", pseudocount=given_)
        np.testing.assert_allclose(S, np.corrcoef(clr(table, added).T), atol=1e-10)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, pd.DataFrame])
def test_the_filter_goes_first_and_keeps_the_names(form):
    X = counts(1)
    kept = np.flatnonzero((X > 0).mean(axis=0) >= 0.6)
    assert 3 <= len(kept) < X.shape[1]
    S = gw.correlation(form(X), transform="clr", min_prevalence=0.6)
    assert list(S.names) == kept.tolist()
    np.testing.assert_allclose(S, np.corrcoef(clr(X[:, kept]).T), atol=1e-10)


@pytest.mark.parametrize("name", ["log", "clr"])
def test_sparse_counts_stay_sparse(name):
    n, p = 3000, 4000
    rows, columns = np.random.default_rng(0).integers([n, p], size=(n * p // 100, 2)).T
    X = scipy.sparse.csr_array((1.0 + rows % 9, (rows, columns)), (n, p))
    gw.glasso(gw.correlation(X[:, :50], transform=name, factors=1), 0.5)
    tracemalloc.start()
    S = gw.correlation(X, transform=name, factors=1)
    S.block(slice(0, 20))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * n * p


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
@pytest.mark.parametrize(
    "use",
    [
        lambda S: gw.select_alpha(S).fit.precision.toarray(),
        lambda S: gw.select_alpha(S, "stars").fit.precision.toarray(),
        lambda S: gw.select_alpha(S, "cv").fit.precision.toarray(),
        lambda S: gw.neighborhood_selection(S, 0.1).coef.toarray(),
        lambda S: gw.edge_tests(S, fdr=0.5).edges()["p_value"],
        lambda S: gw.bootstrap(S, 0.15, n_resamples=5).edges()["lower"],
        lambda S: gw.compare(S, S, n_permutations=19).strengths,
        lambda S: np.asarray(pickle.loads(pickle.dumps(S))),
    ],
)
@pytest.mark.parametrize("adjusted", [False, True])
def test_sparse_log_ratios_act_as_dense_ones(use, adjusted):
    X = counts(2, n=120, p=20)
    X[:, 1] += X[:, 0]
    options = {"adjust": X.sum(axis=1), "factors": 1} if adjusted else {}
    dense, sparse = (
        use(gw.correlation(T, transform="clr", **options)) for T in (X, scipy.sparse.csr_array(X))
    )
    np.testing.assert_allclose(sparse, dense, atol=1e-4)


def test_a_covariate_may_be_a_price_or_a_return():
    rng = np.random.default_rng(0)
    market = rng.normal(0, 0.02, 400)
    prices = np.exp((market[:, None] + rng.normal(0, 0.01, (400, 5))).cumsum(axis=0))
    for covariate in (market, np.exp(market.cumsum())):
        S = np.asarray(gw.correlation(prices, transform="log-return", adjust=covariate))
        assert np.abs(S - np.eye(5)).max() < 0.2


def test_raw_rows_cannot_be_scored_against_a_transformed_fit():
    fit = gw.glasso(gw.correlation(counts(0), transform="log"), 0.3)
    with pytest.raises(ValueError, match="transformed"):
        fit.log_likelihood(counts(1))
    assert np.isfinite(fit.log_likelihood(gw.correlation(counts(1), transform="log")))


@pytest.mark.parametrize(
    ("cell", "options", "cause", "remedy"),
    [
        (-2, {"transform": "log"}, "Row 4 of variable 2 is -2", {"transform": "log", "pseudocount": 3}),
        (
            0,
            {"transform": "clr", "pseudocount": 0},
            "Raise pseudocount",
            {"transform": "clr", "pseudocount": 1},
        ),
        (0, {"transform": "log-return"}, 'transform="difference"', {"transform": "difference"}),
        (1, {"pseudocount": 1}, 'transform="log"', {"pseudocount": 1, "transform": "log"}),
        (1, {"transform": "sqrt"}, "transform must be", {}),
        (1, {"min_prevalence": 5}, "at most 1", {"min_prevalence": 0.05}),
    ],
)
def test_refusals_and_their_remedies(cell, options, cause, remedy):
    X = counts(0) + 1.0
    X[3, 1] = cell
    with pytest.raises(ValueError, match=cause):
        gw.correlation(X, **options)
    assert np.isfinite(gw.correlation(X, **remedy)).all()


def test_a_taxon_that_was_never_seen_has_no_log_ratio():
    X = counts(0)
    X[:, 4] = 0
    with pytest.raises(ValueError, match=r"variable 5.*min_prevalence=0.1"):
        gw.correlation(X, transform="clr")
    assert 4 not in gw.correlation(X, transform="clr", min_prevalence=0.1).names


def test_the_gut_counts():
    X = shared_table("data/american_gut.csv.gz")
    np.testing.assert_allclose(
        gw.correlation(X, transform="clr"), np.corrcoef(clr(X.to_numpy()).T), atol=1e-10
    )


@pytest.mark.parametrize(("n", "p"), [(100, 10), (2000, 20), (300, 40), (60, 80)])
def test_independent_taxa_under_varying_depth_give_almost_no_edges(n, p):
    rng = np.random.default_rng(n + p + 1)
    X = rng.poisson(rng.lognormal(0, 0.8, (n, 1)) * rng.lognormal(4.5, 1, p) * rng.lognormal(0, 0.5, (n, p)))
    S = gw.correlation(X, transform="clr")
    assert gw.select_alpha(S).fit.n_edges <= 3
    assert gw.edge_tests(S).n_edges <= 2


@pytest.mark.parametrize("options", [{"transform": "clr"}, {"transform": "log", "factors": 1}])
def test_a_lost_direction_does_not_join_every_pair(options):
    rng = np.random.default_rng(3)
    logs = rng.standard_normal((2000, 16))
    logs[:, 1:8:2] += logs[:, 0:8:2]
    S = gw.correlation(np.exp(logs + 2 * rng.standard_normal((2000, 1))), **options)
    edges = gw.select_alpha(S).fit.edges()
    assert {(0, 1), (2, 3), (4, 5), (6, 7)} == set(zip(edges["source"][:4], edges["target"][:4], strict=True))
    assert len(edges) <= 12
    assert len(gw.bootstrap(S, "refit-ebic", n_resamples=4).edges()) < 60
