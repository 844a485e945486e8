import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn.covariance as theirs
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from stats.selection.samples import chain, items, with_gaps

import glasswork as gw

X = chain(120, 6) * np.linspace(1, 2, 6) + 0.3
TIGHT = {"tol": 1e-9, "enet_tol": 1e-12, "max_iter": 2000}


@parametrize_with_checks(
    [
        gw.GraphicalLasso(),
        gw.GraphicalLassoCV(n_refinements=2, cv=3),
        gw.GraphicalLassoEBIC(n_alphas=8),
        gw.GraphicalLassoStARS(n_subsamples=3, n_alphas=4),
        gw.GraphSearch(),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("options", [{}, {"assume_centered": True}, {"covariance": "precomputed"}])
def test_matches_scikit_learn(options):
    given = np.cov(X.T) if "covariance" in options else X
    ours = gw.GraphicalLasso(0.2, **TIGHT, **options).fit(given)
    peer = theirs.GraphicalLasso(0.2, **TIGHT, **options).fit(given)
    for name in ("covariance_", "precision_", "location_"):
        assert np.allclose(getattr(ours, name), getattr(peer, name), atol=1e-5)
    assert ours.costs_[-1] == pytest.approx(peer.costs_[-1], abs=1e-6)
    assert ours.score(X[:30]) == pytest.approx(peer.score(X[:30]), rel=1e-5)
    assert np.allclose(ours.mahalanobis(X), peer.mahalanobis(X), rtol=1e-4)
    assert ours.error_norm(np.eye(6)) == pytest.approx(peer.error_norm(np.eye(6)), rel=1e-4)


def test_the_function_matches_scikit_learn():
    covariance, precision, costs, sweeps = gw.graphical_lasso(
        np.cov(X.T), 0.2, return_costs=True, return_n_iter=True
    )
    assert np.allclose((covariance, precision), theirs.graphical_lasso(np.cov(X.T), 0.2, **TIGHT), atol=1e-3)
    assert len(costs) == sweeps


@pytest.mark.parametrize(
    "options", [{}, {"alphas": [0.02, 0.5, 0.1]}, {"assume_centered": True, "alphas": 6}]
)
def test_cross_validation_matches_scikit_learn(options):
    ours, peer = (
        kind(cv=3, **TIGHT, **options).fit(X) for kind in (gw.GraphicalLassoCV, theirs.GraphicalLassoCV)
    )
    assert ours.alpha_ == pytest.approx(peer.alpha_)
    assert list(ours.cv_results_) == list(peer.cv_results_)
    for name, column in peer.cv_results_.items():
        assert np.allclose(ours.cv_results_[name], column, atol=1e-4), name
    assert np.allclose(ours.precision_, peer.precision_, atol=1e-5)


def test_cross_validation_takes_groups_zeros_and_the_one_standard_error_rule():
    options = {"cv": GroupKFold(3), "zeros": [("x0", "x1")], "loss": "regression"}
    frame, groups = pd.DataFrame(X).add_prefix("x"), np.arange(120) % 6
    best, simple = (
        gw.GraphicalLassoCV(one_se=rule, **options).fit(frame, groups=groups) for rule in (False, True)
    )
    assert simple.alpha_ > best.alpha_
    assert best.precision_[0, 1] == 0
    assert "split2_test_score" in best.cv_results_


def test_dense_attributes_are_lazy_renewed_and_pickled():
    model = gw.GraphicalLasso(0.2).fit(X)
    assert "precision_" not in vars(model)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).precision_, model.precision_)
    assert model.fit(X[:, :3]).precision_.shape == (3, 3)


def test_a_precomputed_matrix_is_copied_and_checked():
    S = np.cov(X.T)
    model = gw.GraphicalLasso(0.2, covariance="precomputed").fit(S)
    S[:] = np.eye(6)
    assert model.costs_[-1][0] == pytest.approx(model.graph_.objective + 12 * np.log(2 * np.pi))
    with pytest.raises(ValueError, match="If it is data"):
        model.fit(X)


def test_stopping_short_warns():
    with pytest.warns(gw.ConvergenceWarning, match="raise max_iter"):
        gw.GraphicalLasso(0.01, max_iter=1).fit(chain(20, 30))


def test_pipeline_and_grid_search():
    def search(model):
        grid = {"graphicallasso__alpha": [0.02, 0.1, 0.5]}
        return (
            GridSearchCV(make_pipeline(StandardScaler(), model), grid, cv=3)
            .fit(X)
            .cv_results_["mean_test_score"]
        )

    assert np.allclose(search(gw.GraphicalLasso()), search(theirs.GraphicalLasso(**TIGHT)), atol=1e-3)


def test_as_nilearn_covariance_estimator():
    connectome = pytest.importorskip("nilearn.connectome")

    def measure(model):
        return connectome.ConnectivityMeasure(model, kind="partial correlation").fit_transform(
            [X[:60], X[60:]]
        )

    assert np.allclose(
        measure(gw.GraphicalLasso(0.1)), measure(theirs.GraphicalLasso(0.1, **TIGHT)), atol=1e-3
    )


@pytest.mark.parametrize(
    ("kind", "criterion"), [(gw.GraphicalLassoEBIC, "ebic"), (gw.GraphicalLassoStARS, "stars")]
)
def test_selecting_estimators_choose_on_correlations_and_answer_in_the_units_of_the_data(kind, criterion):
    model = kind().fit(X)
    assert model.alpha_ == pytest.approx(gw.select_alpha(gw.correlation(X), criterion).alpha)
    assert np.allclose(model.covariance_.diagonal(), X.var(axis=0), rtol=1e-3)
    assert model.score(X) == pytest.approx(model.graph_.log_likelihood(X))
    gapped = with_gaps(items())
    expected = gw.select_alpha(gw.correlation(gapped, "polychoric", missing="pairwise"), criterion)
    assert kind(correlation="polychoric", missing="pairwise").fit(gapped).alpha_ == pytest.approx(
        expected.alpha
    )


def test_masked_values_are_missing():
    gapped = with_gaps(X)
    masked = np.ma.masked_equal(np.nan_to_num(gapped, nan=-999), -999)
    model = gw.GraphicalLassoEBIC(missing="pairwise", n_alphas=5)
    assert np.allclose(model.fit(masked).location_, np.nanmean(gapped, axis=0))
    for estimator in (gw.GraphicalLasso(), gw.GraphicalLassoCV(), gw.SparseNet(), gw.SparseNetCV()):
        with pytest.raises(ValueError, match="NaN"):
            estimator.fit(masked, X[:, 0])
