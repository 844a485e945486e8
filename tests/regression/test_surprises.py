"""Searches that reach an edge, habits from other packages, and labels."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from regression.stationary import problem
from sklearn.model_selection import GroupKFold, PredefinedSplit

import glasswork as gw
from glasswork._base.folds import folds_from

pytestmark = pytest.mark.filterwarnings("error::glasswork.DataWarning")


def one_giant(size):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 300))
    return X, X[:, :5] @ [size, 1, 1, 1, 1] + rng.standard_normal(100)


@pytest.mark.parametrize(("size", "gammas"), [(100, None), (100, np.inf), (3000, None)])
def test_a_default_grid_goes_on_while_the_error_falls(size, gammas):
    model = gw.SparseNetCV(gammas=gammas).fit(*one_giant(size))
    assert model.coef_[:5].all()
    assert model.alpha_ > model.surface_.alphas[-1]


def test_a_level_error_is_followed_to_its_end():
    assert gw.SparseNetCV(gammas=3, calibrate=False).fit(*one_giant(3000)).coef_[:5].all()


def test_a_default_grid_stays_where_it_is_long_enough():
    X, y = one_giant(2)
    for response in (y, np.sin(np.arange(100) ** 2), X[:, 0], np.ones(100)):
        assert gw.sparsenet(X, response, cv=3).alphas.size == 50


@pytest.mark.parametrize(
    ("size", "grid", "message"),
    [
        (100, {"alpha_min_ratio": 0.01}, "smallest alpha.*Lower alpha_min_ratio"),
        (3000, {"alpha_min_ratio": 0.01}, "smallest alpha"),
        (3000, {"gammas": 3}, "smallest alpha.*calibrate=False"),
        (2, {"alphas": [1.5, 1, 0.7]}, "smallest alpha.*smaller alphas"),
        (2, {"alphas": [0.05, 0.02], "gammas": np.inf}, "largest alpha"),
        (2, {"gammas": [np.inf, 20, 8]}, "smallest gamma"),
    ],
)
def test_a_given_grid_that_ends_too_soon_warns(size, grid, message):
    with pytest.warns(gw.DataWarning, match=message):
        gw.sparsenet(*one_giant(size), cv=5, **grid)


def test_habits_from_other_packages():
    X, y = problem(40, 10)
    with pytest.raises(ValueError, match="n_alphas=100"):
        gw.SparseNetCV(alphas=100).fit(X, y)
    with pytest.warns(gw.DataWarning, match="40 rows are taken for 120"):
        weighted = gw.sparsenet(X, y, sample_weight=np.full(40, 3))
    assert weighted.objective == pytest.approx(gw.sparsenet(np.tile(X, (3, 1)), np.tile(y, 3)).objective)
    for weights in (np.full(40, 1000), np.linspace(1, 2, 40) / 60):
        with pytest.warns(gw.DataWarning, match="by their mean"):
            gw.SparseNet().fit(X, y, sample_weight=weights)
        gw.SparseNet().fit(X, y, sample_weight=weights / weights.mean())
    gw.SparseNet().fit(X, y, sample_weight=1 + np.arange(40) % 9)

    yes = y > np.median(y)
    families = [
        gw.sparsenet(X, yes + 1.0, family=own, ridge=0.1, alphas=0.1).family for own in (None, "gaussian")
    ]
    assert families == ["binomial", "gaussian"]
    with pytest.warns(gw.DataWarning, match="SparseNetClassifier"):
        gw.SparseNet().fit(X, yes + 1)


@settings(max_examples=15)
@given(seed=st.integers(0, 999), logistic=st.booleans(), named=st.sampled_from([str, int, "x{:02}".format]))
def test_the_order_of_named_columns_changes_nothing(seed, logistic, named):
    X, y = problem(30, 50, seed)
    X[:, 7] = X[:, 0]
    X, y = pd.DataFrame(X, columns=[named(j + 1) for j in range(50)]), y > np.median(y) if logistic else y
    rng = np.random.default_rng(seed)
    shuffled = X.iloc[:, rng.permutation(50)]
    options = {
        "penalty_factor": pd.Series(rng.uniform(1, 2, 50), X.columns),
        "signs": {X.columns[1]: -1, X.columns[9]: 1},
        "cv": 2,
        "n_alphas": 8,
    }
    estimator = gw.SparseNetClassifierCV if logistic else gw.SparseNetCV
    with warnings.catch_warnings(action="ignore", category=gw.DataWarning):
        one, other = (estimator(**options).fit(table, y) for table in (X, shuffled))
    assert other.to_frame().loc[X.columns].equals(one.to_frame())
    assert (other.surface_.objective == one.surface_.objective).all()
    assert (
        other.surface_.to_frame("coef_path", 6)
        .sort_index(axis=1)
        .equals(one.surface_.to_frame("coef_path", 6).sort_index(axis=1))
    )
    assert other.predict(X) == pytest.approx(one.predict(shuffled))
    assert other.surface_.predict(X) == pytest.approx(one.surface_.predict(shuffled))


@pytest.mark.parametrize(
    "fitted",
    [
        lambda X, y, **more: gw.sparsenet(X, y, alphas=0.1, gammas=3, **more).coef(),
        lambda X, y, **more: gw.SparseNet().fit(X, y, **more).coef_,
    ],
)
def test_rows_in_another_order_are_matched_by_label(fitted):
    X, y = problem(30, 4)
    X, weights = pd.DataFrame(X, index=[f"s{i}" for i in range(30)]), np.linspace(0.5, 1.5, 30)
    expected = fitted(X, y, sample_weight=weights)
    assert (fitted(X, pd.Series(y, X.index)[::-1], sample_weight=weights) == expected).all()
    assert (fitted(X, y, sample_weight=pd.Series(weights, X.index)[::-1]) == expected).all()


def test_a_score_matches_its_rows_as_the_fit_does():
    X, y = problem(30, 4)
    X, y = pd.DataFrame(X), pd.Series(y)
    assert gw.SparseNet().fit(X, y[::-1]).score(X, y[::-1]) == gw.SparseNet().fit(X, y).score(X, y)


def test_a_vector_of_folds_and_groups_equal_scikit_learns_splitters():
    X, y = problem(30, 4)
    X, labels = pd.DataFrame(X, index=[f"s{i}" for i in range(30)]), np.arange(30) ** 2 % 7

    def errors(**options):
        return gw.sparsenet(X, y, n_alphas=5, **options).cv.mean_error

    expected = errors(cv=PredefinedSplit(labels))
    assert errors(cv=labels) == pytest.approx(expected)
    assert errors(cv=4, groups=labels) == pytest.approx(expected)
    assert errors(cv=GroupKFold(4), groups=labels) == pytest.approx(expected)
    assert errors(cv=pd.Series(labels.astype(str), X.index)[::-1]) == pytest.approx(expected)
    assert gw.SparseNetCV(cv=labels, n_alphas=5).fit(X, y).surface_.cv.mean_error == pytest.approx(expected)
    assert gw.SparseNetCV(cv=4, n_alphas=5).fit(X, y, groups=labels).surface_.cv.mean_error == pytest.approx(
        expected
    )


@given(seed=st.integers(0, 999), count=st.integers(2, 6))
def test_shuffled_folds_share_out_classes_and_keep_groups_whole(seed, count):
    rng = np.random.default_rng(seed)
    classes, groups, usable = rng.random(80) < 0.2, rng.integers(15, size=80), rng.random(80) < 0.9
    assert np.ptp([classes[test].sum() for _, test in folds_from(count, usable, seed, classes=classes)]) <= 1
    folds = folds_from(count, usable, seed, classes=classes, groups=groups)
    assert sorted(np.concatenate([test for _, test in folds])) == np.flatnonzero(usable).tolist()
    assert all(test.size and not set(groups[train]) & set(groups[test]) for train, test in folds)


@pytest.mark.parametrize("seed", range(4))
def test_a_given_grid_that_only_overfits_warns(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(30, 60))
    with pytest.warns(gw.DataWarning, match="search ended"):
        gw.sparsenet(X, X[:, 0] + rng.normal(size=30), cv=3, alphas=[0.001, 0.0005], gammas=[np.inf, 3])


def test_names_on_one_side_only():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)), columns=list("cab"))
    with pytest.raises(ValueError, match="signs has labels, but the variables have no names"):
        gw.SparseNet(signs=pd.Series([0, 0, 1], list("abc"))).fit(X.to_numpy(), X["a"])
    model = gw.SparseNet().fit(X, X["a"])
    with pytest.warns(UserWarning, match="feature names"):
        np.testing.assert_array_equal(model.predict(pd.DataFrame(X.to_numpy())), model.predict(X))
