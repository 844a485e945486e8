"""The folds, and the error that cross-validation states."""

import numpy as np
import pytest
from scipy import sparse

import glasswork as gw
from glasswork._base.telling import collected

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
QUICK = {"gammas": [np.inf, 20], "n_alphas": 8, "n_jobs": 1}


def is_blocked(X, y, **options):
    with collected(pass_on=False) as findings:
        gw.sparsenet(X, y, cv=5, alphas=1, gammas=np.inf, **options)
    return any(finding.kind == "series" for finding in findings)


@pytest.mark.parametrize("seed", range(4))
def test_a_series_is_folded_in_blocks_and_a_sorted_table_is_not(seed):
    noise = np.random.default_rng(seed).standard_normal((200, 9))
    walks = noise.cumsum(axis=0)
    assert is_blocked(walks[:, 1:], walks[:, 0])
    assert is_blocked(sparse.csr_array(walks[:, 1:] * 1e200), walks[:, 0])
    assert not is_blocked(walks[:, 1:], walks[:, 0], groups=np.arange(200) % 10)
    X = noise[:, 1:] + 2 * noise[:, :1]
    for y in (noise[:, 0], noise[:, 0] > 0):
        for key in (y, X[:, 0], X.sum(axis=1), np.arange(200)):
            order = np.argsort(key, kind="stable")
            assert not is_blocked(X[order], y[order])


def test_unrelated_walks_are_not_said_to_be_predictable():
    walks = np.random.default_rng(0).standard_normal((5, 200, 21)).cumsum(axis=1)
    errors = [gw.sparsenet(one[:, 1:], one[:, 0], cv=10, **QUICK).cv.error / one[:, 0].var() for one in walks]
    assert np.mean(errors) > 1


def test_the_stated_error_has_none_of_the_luck_of_the_choice():
    rng = np.random.default_rng(0)
    sums = np.zeros(3)
    for _ in range(12):
        X, y = rng.standard_normal((30, 40)), rng.standard_normal(30)
        fit = gw.sparsenet(X, y, cv=5, n_alphas=8, n_jobs=1)
        sums += fit.cv.mean_error.min(), fit.cv.error, y.var(ddof=1) + fit.coef() @ fit.coef()
    least, stated, actual = sums
    assert abs(stated - actual) < min(0.15 * actual, actual - least)


@pytest.mark.parametrize("rule", ["min", "1se"])
def test_each_fold_scores_the_choice_of_the_others(rule):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 8))
    y = X[:, :4] @ [1, 0.5, 0.3, 0.2] + rng.standard_normal(60)
    folds = [(np.delete(np.arange(60), test), test) for test in np.split(np.arange(60), [5, 15, 30, 40, 52])]
    grid = {"alphas": np.geomspace(1, 0.01, 8), "gammas": np.inf, "rule": rule}
    errors = []
    for k, fold in enumerate(folds):
        point = gw.sparsenet(X, y, cv=folds[:k] + folds[k + 1 :], **grid).cv.chosen
        errors.append(gw.sparsenet(X, y, cv=[fold], **grid).cv.mean_error[point])
    expected = np.average(errors, weights=[len(test) for _, test in folds])
    assert gw.sparsenet(X, y, cv=folds, **grid).cv.error == pytest.approx(expected)


def test_giving_up_overfitted_models_changes_no_choice():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((120, 300))
    y = X[:, :3].sum(axis=1) + rng.standard_normal(120)
    for rule in ("min", "1se"):
        fit = gw.sparsenet(X, y, cv=3, n_alphas=15, rule=rule)
        whole = gw.sparsenet(X, y, cv=3, alphas=fit.alphas, rule=rule)
        assert (fit.cv.chosen, fit.cv.error) == (whole.cv.chosen, pytest.approx(whole.cv.error))
    assert fit.cv.mean_error[0] == pytest.approx(whole.cv.mean_error[0], rel=1e-3)
    assert fit.cv.mean_error != pytest.approx(whole.cv.mean_error, rel=0.01)


def test_a_gamma_that_finds_many_true_features_late_is_not_given_up():
    rng = np.random.default_rng(1)
    X = rng.standard_normal((200, 400))
    y = X[:, :50] @ rng.choice([-1, 1], 50) + 0.5 * rng.standard_normal(200)
    fit = gw.sparsenet(X, y, cv=5, n_alphas=20, alpha_min_ratio=0.01)
    assert fit.cv.error == pytest.approx(gw.sparsenet(X, y, cv=5, alphas=fit.alphas).cv.error, rel=1e-2)
