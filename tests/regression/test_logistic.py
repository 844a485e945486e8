"""Yes/no outcomes: separable classes, labels, saving, and what cross-validation finds."""

import contextlib
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from regression.stationary import assert_stationary
from scipy import optimize, sparse
from scipy.special import expit
from shared_data import shared_table

import glasswork as gw
from glasswork._base.archive import read_archive


def labelled(n, p, seed=0, size=1.5):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    return X, 1.0 * (rng.random(n) < expit(size * (X[:, 0] - X[:, 1]) - 0.5))


def separates(columns, y):
    """By a linear program: whether some direction raises a margin and lowers none."""
    margins = np.column_stack([columns, np.ones(y.size)]) * (2 * y - 1)[:, None]
    return optimize.linprog(-margins.sum(axis=0), -margins, np.zeros(y.size), bounds=(-1, 1)).fun < -1e-7


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
@settings(max_examples=12)
@given(n=st.integers(10, 60), p=st.integers(2, 30), seed=st.integers(0, 99), binary=st.booleans())
def test_separated_marks_exactly_the_points_with_no_minimum(n, p, seed, binary):
    X, y = labelled(n, p, seed)
    X, y[:2] = 1.0 * (X > 1) if binary else X, (0, 1)
    fit = gw.sparsenet(
        sparse.csr_array(X) if binary else X, y, family="binomial", gammas=[np.inf, 10, 2], n_alphas=6
    )
    for i, j in np.ndindex(fit.separated.shape):
        free = np.abs(fit.coef(i, j)) * X.std(axis=0) * y.var() >= fit.gammas[i] * fit.thresholds[i, j]
        assert fit.separated[i, j] == separates(X[:, free], y)


@pytest.mark.parametrize("penalty", ["mcp", "scad", "log", "power"])
@pytest.mark.parametrize("method", ["cd", "lla"])
def test_separable_classes_give_the_whole_surface_and_say_so(penalty, method):
    X = labelled(40, 6)[0]
    y = 1.0 * (X[:, 0] > 0)
    options = {"family": "binomial", "penalty": penalty, "method": method, "n_alphas": 12}
    with (
        pytest.warns(gw.DataWarning, match="separate the classes.*ridge=0.01")
        if penalty != "log"
        else contextlib.nullcontext()
    ):
        fit = gw.sparsenet(X, y, **options)
    assert fit.objective.shape == (9, 12)
    assert_stationary(fit, X, y, coordinatewise=method == "cd")
    assert ((fit.predict(X, -1, -1) > 0.5) == y).all()
    assert not gw.sparsenet(X, y, ridge=0.01, **options).separated.any()


def test_an_unpenalised_feature_that_separates_part_of_a_class():
    X, y = labelled(80, 5)
    X[:, 4] = y * (np.arange(80) < 10)
    with pytest.warns(gw.DataWarning, match="every penalty_factor above 0"):
        fit = gw.sparsenet(X, y, family="binomial", penalty_factor=[1, 1, 1, 1, 0], n_alphas=8)
    assert fit.separated.all()
    assert_stationary(fit, X, y, factors=np.array([1, 1, 1, 1, 0]))


def test_cross_validation_passes_over_models_whose_size_is_arbitrary():
    X = labelled(60, 5)[0]
    X[:, 0] += np.sign(X[:, 0])
    fit = gw.sparsenet(X, X[:, 0] > 0, family="binomial", cv=3)
    assert not fit.separated[fit.cv.chosen]
    assert fit.cv.misclassified[fit.cv.chosen] == 0


def test_colon_labels_are_stationary_everywhere():
    table = shared_table("data/colon.csv")
    with pytest.warns(gw.DataWarning, match="separate the classes"):
        fit = gw.sparsenet(table.drop(columns="label"), table["label"], n_alphas=15)
    assert fit.classes.tolist() == ["normal", "tumor"]
    assert_stationary(
        fit, table.drop(columns="label").to_numpy(), 1.0 * (table["label"] == "tumor").to_numpy()
    )


def test_cross_validation_finds_the_truth_and_nothing_in_noise():
    fit = gw.sparsenet(*labelled(400, 30), family="binomial", cv=5, rule="1se")
    assert np.flatnonzero(fit.coef()).tolist() == [0, 1]
    assert not gw.sparsenet(*labelled(400, 30, size=0), family="binomial", cv=5, rule="1se").coef().any()


@pytest.mark.parametrize("labels", [("no", "yes"), (False, True), (-1, 1), (1.5, 2.5)])
def test_any_two_labels_survive_saving(labels, tmp_path):
    X, y = labelled(100, 4)
    options = {"family": "binomial", "cv": 3, "n_alphas": 6, "ridge": 0.01, "signs": [1, 0, 0, -1]}
    fit = gw.sparsenet(X, pd.Series(np.array(labels)[y.astype(int)]), **options)
    fit.save(tmp_path / "fit")
    assert read_archive(tmp_path / "fit").kind == "logistic-regression"
    for copy in (gw.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit))):
        assert (copy.family, copy.ridge, copy.classes.tolist()) == ("binomial", 0.01, list(labels))
        assert (copy.cv.misclassified == fit.cv.misclassified).all()
        assert copy.predict(X) == pytest.approx(gw.sparsenet(X, y, **options).predict(X))
        assert copy.predict(X).mean() == pytest.approx(y.mean(), abs=1e-6)


def test_categories_keep_their_order():
    X, y = labelled(100, 4)
    fit = gw.sparsenet(X, pd.Categorical.from_codes(y.astype(int), ["low", "high"]), alphas=0.05, gammas=3)
    assert fit.classes.tolist() == ["low", "high"]
    assert fit.coef()[0] > 0
