import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GroupKFold, KFold, cross_val_score
from sklearn.utils.estimator_checks import check_estimator

import glasswork as gw


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 20))
    return X, 3 + X[:, :3] @ [2, -2, 1.5] + rng.standard_normal(60)


@pytest.mark.parametrize("estimator", [gw.SparseNet(), gw.SparseNetCV()], ids=["one", "cv"])
def test_check_estimator(estimator):
    results = check_estimator(estimator, on_fail=None, on_skip=None)
    assert len(results) > 40
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


def test_one_point_equals_that_point_of_the_surface(data):
    surface = gw.sparsenet(*data)
    model = gw.SparseNet(surface.alphas[30], surface.gammas[7]).fit(*data)
    assert model.coef_ == pytest.approx(surface.coef(7, 30), abs=1e-10)
    assert model.converged_


def test_cv_error_is_scikit_learns_for_the_lasso(data):
    groups, splitter = np.arange(60) % 4, GroupKFold(4)
    model = gw.SparseNetCV(cv=splitter, gammas=np.inf, n_alphas=10).fit(*data, groups=groups)
    single = gw.SparseNet(model.alpha_, np.inf)
    scores = -cross_val_score(single, *data, cv=splitter, groups=groups, scoring="neg_mean_squared_error")
    cv = model.surface_.cv
    assert cv.mean_error[cv.minimum] == pytest.approx(scores.mean(), rel=1e-5)
    assert cv.standard_error[cv.minimum] == pytest.approx(scores.std(ddof=1) / 2, rel=1e-5)


def test_cv_finds_the_true_features_by_name(data):
    frame = pd.DataFrame(data[0]).add_prefix("gene")
    model = gw.SparseNetCV(rule="1se").fit(frame, data[1])
    assert [model.surface_.names[j] for j in np.flatnonzero(model.coef_)] == ["gene0", "gene1", "gene2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"gamma": 0.5}, "gamma must be"), ({"alpha": 0}, "alpha must be"), ({"penalty": "l2"}, "one of")],
)
def test_bad_parameters(data, options, message):
    with pytest.raises(ValueError, match=message):
        gw.SparseNet(**options).fit(*data)


@pytest.mark.parametrize(
    "estimator", [gw.SparseNetCV(n_alphas=5), gw.SoftImputeCV(n_alphas=3), gw.GraphicalLassoStARS(n_alphas=3)]
)
def test_every_estimator_takes_every_kind_of_random_state(estimator, data):
    def alpha(state):
        return estimator.set_params(random_state=state).fit(*data).alpha_

    for kind in (int, np.random.RandomState, np.random.default_rng):
        assert alpha(kind(1)) == alpha(kind(1))
    assert alpha(None) > 0
    with pytest.raises(ValueError, match="random_state must be"):
        alpha("seed")


def test_the_function_takes_a_splitter_as_the_estimator_does(data):
    expected = gw.SparseNetCV(cv=KFold(3), n_alphas=5).fit(*data).surface_.cv.mean_error
    assert gw.sparsenet(*data, cv=KFold(3), n_alphas=5).cv.mean_error == pytest.approx(expected)
