import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import is_classifier
from sklearn.feature_selection import SelectFromModel
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import glasswork as gw

KINDS = gw.SparseNet, gw.SparseNetCV, gw.SparseNetClassifier, gw.SparseNetClassifierCV


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 20))
    return X, 3 + X[:, :3] @ [2, -2, 1.5] + rng.standard_normal(60)


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_check_estimator(kind):
    short = {"n_alphas": 10, "gammas": [np.inf, 20], "n_jobs": 1} if kind.__name__.endswith("CV") else {}
    results = check_estimator(kind(**short), on_fail=None, on_skip=None)
    if is_classifier(kind()) and sklearn.__version__.startswith("1.6"):
        # It makes two classes from three by the first row's, which differs between the fits that it compares.
        results = [r for r in results if "sample_weight_equivalence" not in r["check_name"]]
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


@pytest.mark.parametrize("kind", KINDS)
def test_select_from_model_keeps_every_nonzero_feature(kind):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 8))
    y = X[:, :3].sum(axis=1) + rng.standard_normal(300)
    X[:, 0] /= 100  # Its coefficient lifts the mean above all the others.
    selector = SelectFromModel(kind(), threshold=1e-300).fit(X, y > 0 if is_classifier(kind()) else y)
    assert selector.get_support()[:3].all()
    assert (selector.get_support() == (selector.estimator_.coef_.ravel() != 0)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_nan_names_a_remedy_that_works(kind, data):
    X, y = (
        pd.DataFrame(data[0][:, :4], columns=list("abcd")),
        data[1] > 3 if is_classifier(kind()) else data[1],
    )
    gapped = X.mask(np.eye(60, 4, 2, dtype=bool))
    with pytest.raises(ValueError, match=r"Column 'c' of X holds NaN.*SoftImputeCV"):
        kind().fit(gapped, y)
    with pytest.raises(ValueError, match=r"Column 'c' of X holds NaN.*SoftImputeCV"):
        kind().fit(X, y).predict(gapped)
    assert make_pipeline(gw.SoftImputeCV(scale="columns"), kind()).fit(gapped, y).score(gapped, y) > 0.7


def test_a_classifier_with_only_a_ridge_is_scikit_learns(data):
    X, y = data[0] / data[0].std(axis=0), np.where(data[1] > 3, "ill", "well")
    ours, theirs = gw.SparseNetClassifier(1e-9, np.inf, ridge=0.1), LogisticRegression(C=1 / 6, tol=1e-10)
    assert ours.fit(X, y).predict_proba(X) == pytest.approx(theirs.fit(X, y).predict_proba(X), abs=1e-6)
    assert (ours.predict(X) == theirs.predict(X)).all()
