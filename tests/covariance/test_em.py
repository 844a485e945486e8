"""Maximum likelihood under gaps."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

import glasswork as gw
from samples.kinds_of_data import even_gaps
from samples.known_graphs import sample


def followed_up(n=3000, seed=0):
    """The whole table, and the one in which only those high on the first item answer the next two."""
    random = np.random.default_rng(seed)
    whole = pd.DataFrame(
        random.normal(size=(n, 6)) + 1.2 * random.normal(size=(n, 1)), columns=list("abcdef")
    )
    asked = whole.copy()
    asked.loc[whole["a"] < 0, ["b", "c"]] = np.nan
    return whole, asked


def test_it_maximises_the_likelihood_of_what_was_seen():
    random = np.random.default_rng(0)
    X = even_gaps(sample("chain", 3, 60).X * [1, 3, 0.5] + [5, 0, -2], random, 0.25)
    X = X[~np.isnan(X).all(axis=1)]
    patterns, pattern_of = np.unique(~np.isnan(X), axis=0, return_inverse=True)

    def covariance(parameters):
        root = np.zeros((3, 3))
        root[np.tril_indices(3)] = parameters[3:]
        return root @ root.T

    def loss(parameters):
        return -sum(
            multivariate_normal(parameters[:3][seen], covariance(parameters)[np.ix_(seen, seen)])
            .logpdf(X[pattern_of.ravel() == k][:, seen])
            .sum()
            for k, seen in enumerate(patterns)
        )

    best = scipy.optimize.minimize(loss, [5, 0, -2, 1, 0, 3, 0, 0, 0.5]).x
    np.testing.assert_allclose(gw.covariance(X, missing="em"), covariance(best), atol=1e-3)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(2, 9), st.floats(0.02, 0.4), st.sampled_from([1e-100, 1.0, 1e100]))
def test_it_is_definite_and_free_of_units_and_order(seed, p, share, unit):
    random = np.random.default_rng(seed)
    X = even_gaps(random.normal(size=(80, p)).cumsum(axis=1), random, share)
    order = random.permutation(p)
    S = np.asarray(gw.correlation(X, missing="em"))
    assert np.linalg.eigvalsh(S)[0] > 0
    moved = gw.correlation(unit * (X[::-1, order] + 7), missing="em")
    np.testing.assert_allclose(moved, S[np.ix_(order, order)], atol=1e-5)


def test_whole_weights_are_repeated_rows():
    random = np.random.default_rng(0)
    X = even_gaps(sample("chain", 4, 100).X, random)
    weights = random.integers(1, 4, 100)
    repeated = gw.covariance(np.repeat(X, weights, axis=0), missing="em")
    np.testing.assert_allclose(gw.covariance(X, missing="em", weights=weights), repeated, atol=1e-6)


@pytest.mark.parametrize("estimate", [gw.correlation, gw.covariance])
@pytest.mark.parametrize("options", [{}, {"adjust": "f"}, {"factors": 1}])
def test_follow_up_items_get_the_correlations_of_the_whole_table(estimate, options):
    whole, asked = followed_up(20_000)
    truth = np.asarray(estimate(whole, **options))
    assert np.abs(estimate(asked, missing="em", **options) - truth).max() < 0.05 * truth.max()
    assert np.abs(estimate(asked, missing="pairwise", **options) - truth).max() > 0.1 * truth.max()


@pytest.mark.parametrize("method", ["spearman", "kendall", "nonparanormal", "polychoric"])
def test_it_goes_with_every_method(method):
    whole, asked = (table if method == "polychoric" else np.exp(table) for table in followed_up(6000))
    whole["b"], asked["b"] = (np.ceil(table["b"].clip(-2, 6)) for table in (whole, asked))
    truth = np.asarray(gw.correlation(whole, method))
    errors = [
        np.abs(gw.correlation(asked, method, missing=rule) - truth).max() for rule in ("em", "pairwise")
    ]
    assert errors[0] < 0.06 < 0.12 < errors[1]


def test_with_few_rows_a_column_the_gates_are_still_allowed_for():
    whole, asked = (table.to_numpy() for table in followed_up(1000))
    noise = np.random.default_rng(1).normal(size=(1000, 600))
    S = gw.covariance(np.hstack([asked, noise]), missing="em")
    np.testing.assert_allclose(S.block(slice(6)), gw.covariance(whole), atol=0.35)


def test_a_pair_that_never_meets_gets_what_the_others_imply():
    X = sample("chain", 3, 4000).X
    truth = np.asarray(gw.correlation(X))
    ends = np.unravel_index(np.abs(truth).argmin(), (3, 3))
    X[:2000, ends[0]] = X[2000:, ends[1]] = np.nan
    np.testing.assert_allclose(gw.correlation(X, missing="em"), truth, atol=0.04)


def test_it_goes_with_folds_resamples_and_log_ratios():
    _, asked = followed_up(300)
    S = gw.correlation(asked, missing="em")
    assert gw.select_alpha(S, "cv").fit.n_edges > 10
    assert gw.bootstrap(gw.network(asked, missing="em"), n_resamples=4, case_dropping=False).n_resamples == 4
    assert np.isfinite(gw.correlation(np.exp(asked), missing="em", transform="clr")).all()


def test_a_constant_is_refused():
    with pytest.raises(ValueError, match="'d' is constant"):
        gw.correlation(followed_up(50)[1].assign(d=1.0), missing="em")
