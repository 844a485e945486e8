"""Counts, survival times and offsets."""

import pickle

import numpy as np
import pandas as pd
import pytest
from regression.stationary import assert_stationary
from scipy import sparse
from scipy.special import expit

import glasswork as gw

FAMILIES = ["gaussian", "binomial", "poisson", "cox"]
SMALL = {"n_alphas": 6, "gammas": [np.inf, 8, 1.5]}


def drawn(family, n, p, seed=0):
    """(X, y, offset). The first two features are true, and the times have ties."""
    rng = np.random.default_rng(seed)
    X, offset = rng.standard_normal((n, p)), rng.uniform(-1, 1, n)
    X *= rng.random((n, p)) < 0.7
    linear = X[:, 0] - X[:, 1] + offset
    outcomes = {
        "gaussian": linear + rng.standard_normal(n),
        "binomial": 1.0 * (rng.random(n) < expit(linear)),
        "poisson": rng.poisson(np.exp(linear)),
        "cox": np.column_stack([np.ceil(rng.exponential(5 * np.exp(-linear))), rng.random(n) < 0.7]),
    }
    return X, outcomes[family], offset


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("shape", "layout", "options"),
    [
        ((90, 8), np.asarray, {}),
        ((40, 60), np.asarray, {"method": "lla"}),
        ((40, 60), sparse.csr_array, {"ridge": 0.05, "penalty": "scad", "gammas": [np.inf, 3]}),
    ],
)
def test_every_point_is_stationary(family, shape, layout, options):
    X, y, offset = drawn(family, *shape)
    weights, factors = 1.0 + np.arange(len(y)) % 3, np.append(0, 1.0 + np.arange(1, shape[1]) % 2)
    given = {"offset": offset, "sample_weight": weights, "penalty_factor": factors}
    fit = gw.sparsenet(layout(X), y, family=family, **given, **SMALL | options)
    assert_stationary(fit, X, y, weights, factors, coordinatewise=not options, offset=offset)


@pytest.mark.parametrize("family", FAMILIES)
def test_cross_validation_finds_the_truth_and_the_fit_is_saved_whole(family, tmp_path):
    X, y, offset = drawn(family, 400, 10)
    fit = gw.sparsenet(X, y, family=family, offset=offset, cv=5, rule="1se", n_alphas=12)
    assert fit.coef() == pytest.approx([1, -1, *[0] * 8], abs=0.35)
    assert np.count_nonzero(fit.coef()) == 2
    fit.save(tmp_path / "fit")
    for copy in (gw.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit))):
        assert (copy.family, copy.cv.measures) == (family, fit.cv.measures)
        assert (copy.predict(X, offset=offset) == fit.predict(X, offset=offset)).all()
        with pytest.raises(ValueError, match="offset"):
            copy.predict(X)


def test_predicted_counts_add_up_and_follow_the_exposure():
    X, y, offset = drawn("poisson", 100, 4)
    fit = gw.sparsenet(X, y, family="poisson", offset=offset, alphas=0.1, gammas=3)
    assert fit.predict(X, offset=offset).sum() == pytest.approx(y.sum())
    assert fit.predict(X, offset=np.log(2)) == pytest.approx(2 * fit.predict(X, offset=0))


@pytest.mark.filterwarnings("ignore:The search ended")
@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_concordance_counts_the_held_out_pairs(family):
    X, y, _ = drawn(family, 120, 3)
    X, train, test, weights = X.round(), np.arange(60), np.arange(60, 120), 1 + np.arange(120) % 2
    options = {"family": family, "alphas": 0.02, "gammas": np.inf}
    risk = gw.sparsenet(X[train], y[train], sample_weight=weights[train], **options).predict(X[test])
    time, event = y[test].T if family == "cox" else (-y[test], y[test])
    outlasts = (time > time[:, None]) | ((time == time[:, None]) & (event == 0))
    pairs = np.outer(weights[test] * event, weights[test]) * outlasts
    expected = np.average((1 + np.sign(risk[:, None] - risk)) / 2, weights=pairs)
    cv = gw.sparsenet(X, y, sample_weight=weights, cv=[(train, test)], **options).cv
    assert [cv.concordance.item(), list(cv.measures.values())[1]] == pytest.approx([expected] * 2)


def test_every_spelling_of_a_survival_outcome_gives_one_fit():
    X, y, _ = drawn("cox", 60, 4)
    time, event = y.T
    frame = pd.DataFrame({"days": time, "died": event > 0})
    spellings = y, frame, (time, event), np.add(y, [0, 1]), frame[["died", "days"]].to_records(index=False)
    spellings += (frame.assign(days=pd.to_timedelta(time, "D")),)
    fits = [gw.sparsenet(X, one, family="cox", alphas=0.05, gammas=3).coef() for one in spellings]
    assert np.ptp(fits, axis=0).max() == 0 < np.abs(fits[0]).max()


@pytest.mark.parametrize("family", ["poisson", "cox"])
def test_a_feature_that_marks_the_rows_with_no_event_has_no_best_coefficient(family):
    X, y, _ = drawn(family, 80, 4)
    X[:, 3] = (y.reshape(80, -1)[:, -1] == 0) & (np.arange(80) < 40)
    with pytest.warns(gw.DataWarning, match="no best model"):
        fit = gw.sparsenet(X, y, family=family, **SMALL)
    assert fit.separated[-1, -1]
    assert not fit.separated[0].any()


@pytest.mark.parametrize(
    ("family", "change", "message"),
    [
        ("poisson", lambda y: y - 1, "negative"),
        ("poisson", lambda y: 0 * y, "no count above zero"),
        ("cox", lambda y: y[:, 0], "two columns"),
        ("cox", lambda y: y[:, ::-1], "time first"),
        ("cox", lambda y: y * [1, 0], "no event"),
    ],
)
def test_outcomes_that_do_not_suit_the_family(family, change, message):
    X, y, _ = drawn(family, 30, 3)
    with pytest.raises(ValueError, match=message):
        gw.sparsenet(X, change(y), family=family)
