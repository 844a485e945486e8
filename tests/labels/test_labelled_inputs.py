"""Fits, masks and pairs as users hold them, and matrices as data frames."""

import networkx
import numpy as np
import pandas as pd
import pytest
import sklearn.covariance
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from stats.selection.samples import chain

import glasswork as gw

pytestmark = pytest.mark.filterwarnings("error::glasswork.DataWarning")
X = pd.DataFrame(chain(400, 5), columns=list("abcde"))
X = (X - X.mean()) / X.std(ddof=0)
S, SHUFFLED = gw.correlation(X), gw.correlation(X[list("cedab")])
NUMBERED = gw.correlation(X.set_axis([1, 2, 3, 4, 5], axis=1))
CHAIN = {frozenset(pair) for pair in ("ab", "bc", "cd", "de")}


def pairs(fit):
    return {frozenset(pair) for pair in fit.edges()[["source", "target"]].to_numpy().tolist()}


def removed(S, zeros):
    return pairs(gw.glasso(S, 0.0)) - pairs(gw.glasso(S, 0.0, zeros=zeros))


@pytest.mark.parametrize(
    "holder",
    [
        lambda: gw.glasso(S, 0.3),
        lambda: gw.select_alpha(S, "ebic", alphas=[0.3]),
        lambda: gw.bootstrap(S, 0.3, n_resamples=2, case_dropping=False),
        lambda: gw.GraphicalLasso(0.3).fit(X),
        lambda: gw.GraphicalLassoEBIC(alphas=[0.3]).fit(X),
        lambda: make_pipeline(StandardScaler(), gw.GraphicalLasso(0.3)).fit(X),
        lambda: GridSearchCV(gw.GraphicalLasso(), {"alpha": [0.3]}, cv=2).fit(X),
        lambda: sklearn.covariance.GraphicalLasso(0.3, tol=1e-9, enet_tol=1e-12).fit(X),
    ],
)
def test_whatever_holds_a_fit_stands_for_it_in_any_order(holder):
    held = holder()
    assert pairs(gw.refit(SHUFFLED, held)) == CHAIN
    assert gw.certify(SHUFFLED, held, 0.3) < 1e-7
    assert gw.glasso(SHUFFLED, 0.3, init=held, max_iter=1, tol=1e-7).converged
    assert gw.datasets.edge_scores(held, gw.glasso(SHUFFLED, 0.3)).f1 == 1


@pytest.mark.parametrize(
    ("thing", "message"),
    [
        (lambda: gw.GraphicalLasso(), "not fitted yet"),
        (lambda: gw.glasso_path(S, [0.3]), r"path\[0\]"),
        (lambda: gw.joint_glasso([S, S], 0.3, 0.1), r"fits\[0\]"),
        (lambda: gw.neighborhood_selection(S, 0.3), "only a graph"),
        (lambda: gw.glasso(gw.correlation(X[["a", "b"]]), 0.3), "lacks 3, such as 'c'"),
    ],
)
def test_what_is_no_precision_says_why(thing, message):
    with pytest.raises(ValueError, match=message):
        gw.certify(S, thing(), 0.3)


def test_a_fit_with_other_names_is_refused_and_its_matrix_goes_by_position():
    fit = gw.glasso(NUMBERED, 0.3)
    with pytest.raises(ValueError, match="labels of graph differ"):
        gw.refit(S, fit)
    assert pairs(gw.refit(S, fit.precision)) == CHAIN


def test_certify_follows_the_fits_own_penalty():
    fit = gw.glasso(S, np.linspace(0.1, 0.5, 5), penalize_diagonal=True)
    assert gw.certify(SHUFFLED, fit, fit.alpha, penalize_diagonal=True) < 1e-7
    with pytest.warns(gw.DataWarning, match="penalize_diagonal=True"):
        gw.certify(S, fit, fit.alpha)


def test_whole_numbers_are_positions_unless_they_could_be_names():
    for ambiguous in (
        lambda: removed(NUMBERED, [(1, 2)]),
        lambda: gw.refit(gw.correlation(X.set_axis(list("12345"), axis=1)), [(1, 2)]),
        lambda: gw.glasso(NUMBERED, 0.3).covariance(columns=[1]),
        lambda: gw.network(X.set_axis([1, 2, 3, 4, 5], axis=1), zeros=[(1, 2)]),
    ):
        with pytest.raises(ValueError, match="name of one variable"):
            ambiguous()
    with pytest.raises(ValueError, match="To mean names"):
        removed(NUMBERED, [(4, 5)])
    assert removed(NUMBERED, [(0, 1)]) == {frozenset({1, 2})}
    assert removed(S, [(1, 2)]) == {frozenset("bc")}


@pytest.mark.parametrize(
    "zeros",
    [
        [("1", "2")],
        pd.DataFrame({"target": [2], "source": [1]}),
        pd.DataFrame({"source": [1], "target": [2], "weight": [0.5]}),
        pd.DataFrame([[True, False]], [1], [2, 3]),
        pd.MultiIndex.from_product([["1"], ["2"]]),
        networkx.Graph([(1, 2)]),
    ],
)
def test_ways_to_mean_names(zeros):
    assert removed(NUMBERED, zeros) == {frozenset({1, 2})}


def test_a_repeated_name_is_refused():
    with pytest.raises(ValueError, match="the name of several"):
        gw.refit(gw.correlation(X.set_axis(list("aacde"), axis=1)), [("a", "c")])


def test_a_table_of_four_edges_among_four_variables_is_no_mask():
    four = gw.correlation(X.iloc[:, :4])
    fit = gw.refit(four, [("a", "b"), ("b", "c"), ("c", "d"), ("a", "d")])
    assert pairs(gw.refit(four, fit.edges())) == pairs(fit)


def test_inputs_that_are_probably_something_else():
    with pytest.raises(ValueError, match="holds NaN"):
        gw.refit(S, gw.glasso(S, 0.3).to_frame().replace(0, np.nan))
    with pytest.raises(ValueError, match="5 x 5 mask"):
        removed(S, [[True, False]])
    with pytest.raises(ValueError, match="square and symmetric"):
        gw.glasso(S, 0.3).log_likelihood(X.cov())
    for solve in (gw.glasso_path, gw.neighborhood_path, lambda S, alphas: gw.latent_glasso(S, alphas, 1)):
        with pytest.raises(ValueError, match="points of a path"):
            solve(S, pd.Series(0.3, X.columns))


def test_truths_that_list_their_edges():
    fit = gw.glasso(SHUFFLED, 0.3)
    for truth in (networkx.path_graph("abcde"), [tuple(pair) for pair in CHAIN], gw.glasso(S, 0.3).edges()):
        assert gw.datasets.edge_scores(fit, truth).f1 == 1


def test_a_dict_of_weights_needs_only_the_exceptions():
    (fit,) = gw.glasso_path(SHUFFLED, [0.3], penalty_weights={"a": 100})
    assert pairs(fit) == CHAIN - {frozenset("ab")}


def test_frames_hold_the_matrices():
    fit, latent, tests = gw.glasso(S, 0.3), gw.latent_glasso(S, 0.1, 0.2), gw.edge_tests(S)
    neighbours, joint = gw.neighborhood_selection(S, 0.1), gw.joint_glasso({"x": S, "y": SHUFFLED}, 0.1, 0.1)
    model = gw.GraphicalLassoEBIC(alphas=[0.3]).fit(3 * X)
    for frame, matrix in [
        (fit.to_frame(), fit.precision.toarray()),
        (fit.to_frame("covariance"), np.linalg.inv(fit.precision.toarray())),
        (model.to_frame("partial_correlation"), fit.partial_correlation().toarray()),
        (model.to_frame(), fit.precision.toarray() / 9),
        (latent.to_frame("covariance"), latent.covariance()),
        (tests.to_frame(), tests.partial_correlation().toarray()),
        (neighbours.to_frame(), neighbours.coef.toarray()),
        (joint.to_frame().loc["y"], joint.fits[1].precision.toarray()),
        (gw.GroupSparseCovariance().fit([X, 2 * X]).to_frame("covariance").loc[1], 4 * X.corr()),
        (S.to_frame(), X.corr()),
    ]:
        assert list(frame.index) == list(frame.columns) == list("abcde")
        assert np.allclose(frame, matrix, atol=1e-4)
    assert np.array_equal(SHUFFLED.block(["a", "b"], "c"), SHUFFLED.to_frame().loc[["a", "b"], ["c"]])


def test_a_frame_is_the_callers_own_and_keeps_levels():
    columns = pd.MultiIndex.from_tuples([("left", 1), ("left", 2), ("right", 1)])
    model = gw.GraphicalLasso(0.3).fit(X.iloc[:, :3].set_axis(columns, axis=1))
    frame = model.to_frame()
    assert frame.loc["left", "right"].shape == (2, 1)
    frame.iloc[0, 0] = 0
    assert model.precision_[0, 0] > 0


def test_too_many_variables_for_a_frame(monkeypatch):
    monkeypatch.setenv("GLASSWORK_MEMORY_GB", "4")
    wide = np.random.default_rng(0).standard_normal((4, 30_000))
    model = gw.GraphicalLasso(100).fit(wide)
    asks = gw.correlation(wide).to_frame, model.graph_.to_frame, model.to_frame, lambda: model.covariance_
    for ask in asks:
        with pytest.raises(gw.TooLargeError, match="30,000 x 30,000"):
            ask()
    assert model.mahalanobis(wide).mean() == pytest.approx(30_000)
    assert model.score(wide) == pytest.approx(-0.5 * np.log(2 * np.pi * np.e * wide.var(axis=0)).sum())
