"""What shows only in the estimate or its fit is mended, or stops the run, or is a note beside a result that stands."""

import numpy as np
import pandas as pd
import pytest
from checks.offered import assert_same_graph, chain, edges_of
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw

pytestmark = pytest.mark.filterwarnings("error")


def with_gaps(X, rng, shares):
    return X.mask(rng.random(X.shape) < shares)


@settings(max_examples=5)
@given(
    seed=st.integers(0, 999),
    n=st.integers(20, 50),
    scale=st.sampled_from([1, -2.5, 1e3]),
    has_gaps=st.booleans(),
)
def test_copies_among_more_columns_than_rows_change_nothing(seed, n, scale, has_gaps):
    rng = np.random.default_rng(seed)
    X = with_gaps(chain(rng, n, 60, 0.8), rng, 0.01 * has_gaps)
    copies = 7 + scale * X[["x3", "x3", "x40"]].set_axis(["again", "x3.1", "probe"], axis=1)
    assert_same_graph(gw.network(pd.concat([X, copies], axis=1)), gw.network(X))


def test_markers_that_coincide_stay():
    markers = np.random.default_rng(0).binomial(2, 0.4, (60, 100))
    markers[:, 1] = markers[:, 0]
    assert frozenset([0, 1]) in edges_of(gw.network(markers))


def test_gaps_that_no_network_fits_make_few_false_edges():
    rng, false = np.random.default_rng(0), 0
    for seed in range(8):
        edges = gw.network(with_gaps(pd.DataFrame(gw.datasets.ar1(300, 8, seed=seed).X), rng, 0.75)).edges()
        false += np.sum(edges["target"] - edges["source"] != 1)
    assert false <= 5


def test_a_factor_that_leaves_no_fit_stops_with_a_remedy_that_works():
    X = with_gaps(pd.DataFrame(gw.datasets.ar1(40, 30, seed=0).X), np.random.default_rng(0), 0.3)
    with pytest.raises(gw.NoOptimumError, match="factors=0"):
        gw.network(X)
    assert gw.network(X, factors=0).edges().eval("target - source == 1").mean() > 0.8


def test_a_matrix_that_hides_its_gaps_is_refused_and_its_table_is_not():
    rng = np.random.default_rng(0)
    X = with_gaps(pd.DataFrame(rng.normal(size=(600, 20))), rng, np.linspace(0, 0.9, 20))
    for choose in (lambda S: gw.network(S, input="covariance", n=600), lambda S: gw.select_alpha(S, n=600)):
        with pytest.raises(ValueError, match="indefinite"):
            choose(X.corr())
    assert gw.network(X).fit.n_edges <= 1


def test_too_few_rows_stop_with_a_remedy_that_works():
    X = chain(np.random.default_rng(0), 5, 200)
    with pytest.raises(ValueError, match="n_edges=10"):
        gw.network(X)
    assert gw.network(X, n_edges=10).fit.n_edges == 10


def test_one_variable_stops_the_run_if_the_others_were_set_aside():
    X = chain(np.random.default_rng(0), 50, 1)
    assert [finding.kind for finding in gw.network(X).findings] == ["one-variable"]
    with pytest.raises(ValueError, match="remark"):
        gw.network(X.assign(remark=[f"seen on day {k}" for k in range(50)]))


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (lambda X: X.assign(total=X["x0"] + X["x3"]), "summary"),
        (lambda X: np.exp(X).div(np.exp(X).sum(axis=1), axis=0), "composition"),
        (lambda X: pd.concat([X, X[:60]]), "repeats"),
        (
            lambda X: X.round().clip(-3, 3).add(4).mask(X["x0"].index.to_series() % 20 == 0, 9, axis=0),
            "missing-code",
        ),
    ],
)
def test_an_estimate_of_faulty_rows_is_refused(spoil, kind):
    X = chain(np.random.default_rng(0), 200, 6)
    S = gw.correlation(spoil(X))
    for analysis in (gw.network, lambda S: gw.compare(S, S)):
        with pytest.raises(ValueError, match=f'as_is="{kind}"'):
            analysis(S)
    assert gw.network(S, alpha=0.3, as_is=kind).fit.converged


def test_a_copy_among_chosen_columns_is_joined_to_its_original_alone():
    X = chain(np.random.default_rng(0), 200, 6)
    X["again"] = X["x2"]
    for found in (gw.network(gw.correlation(X)), gw.GraphSearch().fit(X)):
        assert found.edges().query("target == 'again'")["source"].tolist() == ["x2"]
