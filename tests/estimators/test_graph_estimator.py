"""Weights, gaps, new rows and the ends of grids, in the estimators of graphs."""

import re

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy.stats import multivariate_normal
from sklearn.base import clone
from sklearn.covariance import empirical_covariance
from sklearn.model_selection import GroupKFold, PredefinedSplit
from sklearn.pipeline import make_pipeline
from stats.selection.samples import chain, with_gaps

import glasswork as gw

X = chain(120, 6) * np.linspace(1, 2, 6) + 0.3
SELECTING = [
    gw.GraphicalLassoAuto(),
    gw.GraphSearch(missing=None),
    gw.GraphicalLassoEBIC(n_alphas=20),
    gw.GraphicalLassoStARS(0.2, n_subsamples=5),
]
MODELS = [gw.GraphicalLasso(0.2), gw.GraphicalLassoCV(n_refinements=2), *SELECTING]
every_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)


@every_model
def test_the_covariance_has_the_variances_and_inverts_the_precision(model):
    model = clone(model).fit(X)
    assert np.allclose(model.covariance_.diagonal(), X.var(axis=0), rtol=1e-14, atol=0)
    assert np.allclose(model.covariance_ @ model.precision_, np.eye(6), atol=1e-3)


def test_the_diagonal_is_exact_and_the_covariance_definite_however_early_it_stops():
    S = empirical_covariance(chain(10, 30))
    with pytest.warns(gw.ConvergenceWarning):
        covariance = gw.graphical_lasso(S, 0.01, max_iter=1)[0]
    assert np.array_equal(covariance.diagonal(), S.diagonal())
    assert np.linalg.eigvalsh(covariance)[0] > 0
    penalised = gw.graphical_lasso(S, 0.3, penalize_diagonal=True)[0]
    assert np.allclose(penalised.diagonal(), S.diagonal() + 0.3, atol=1e-3)


@pytest.mark.parametrize("loss", ["likelihood", "regression"])
def test_whole_weights_cross_validate_as_repeated_rows(loss):
    counts, folds = np.random.default_rng(0).integers(4, size=120), np.arange(120) % 3
    weighted = gw.GraphicalLassoCV(cv=PredefinedSplit(folds), loss=loss).fit(X, sample_weight=counts)
    repeated = gw.GraphicalLassoCV(cv=PredefinedSplit(folds.repeat(counts)), loss=loss).fit(
        X.repeat(counts, axis=0)
    )
    for name, column in repeated.cv_results_.items():
        assert np.allclose(weighted.cv_results_[name], column, atol=1e-4), name
    assert np.allclose(weighted.precision_, repeated.precision_, atol=1e-4)


@every_model
def test_rows_of_weight_zero_count_for_nothing(model):
    weights = np.r_[np.zeros(40), np.linspace(1, 3, 80)]
    whole, part = (clone(model).fit(X[first:], sample_weight=weights[first:]) for first in (0, 40))
    assert np.allclose(whole.precision_, part.precision_)
    assert np.allclose(whole.location_, np.average(X, axis=0, weights=weights))
    assert np.allclose(whole.covariance_.diagonal(), np.cov(X.T, aweights=weights, ddof=0).diagonal())


@every_model
def test_weights_in_another_order_are_matched_by_label(model):
    weights = pd.Series(np.linspace(1, 2, 120))
    given, turned = (clone(model).fit(pd.DataFrame(X), sample_weight=own) for own in (weights, weights[::-1]))
    assert np.array_equal(given.precision_, turned.precision_)


def test_a_pipeline_routes_groups_and_weights():
    groups, weights = np.arange(120) % 4, np.linspace(1, 2, 120)
    direct = gw.GraphicalLassoCV(cv=GroupKFold(2)).fit(X, groups=groups, sample_weight=weights)
    with sklearn.config_context(enable_metadata_routing=True):
        model = clone(direct).set_fit_request(sample_weight=True)
        assert make_pipeline(model).fit(X, groups=groups, sample_weight=weights)[0].alpha_ == direct.alpha_


@pytest.mark.parametrize(
    "model", [*MODELS, gw.GroupSparseCovariance()], ids=lambda model: type(model).__name__
)
def test_the_remedies_for_nan_work(model):
    gapped = with_gaps(X, 0.05)
    subjects = [gapped[:60], gapped[60:]]
    with pytest.raises(ValueError, match="holds NaN") as caught:
        clone(model).fit(gapped if model in MODELS else subjects)
    message, scope = str(caught.value), {"glasswork": gw, "X": gapped, "alpha": 0.2, "subjects": subjects}
    if model in SELECTING:
        results = [
            clone(model).set_params(missing=how).fit(gapped)
            for how in re.findall(r'missing="(\w+)"', message)
        ]
    else:
        results = [eval(code, scope) for code in re.findall(r"glasswork\..*?\)(?=, or |\.$)", message)]
    assert len(results) == (2 if model in MODELS else 1)
    for result in results:
        assert (
            gw.datasets.edge_scores(getattr(result, "fits", [result])[0], gw.datasets.ar1(2, 6)).recall > 0.5
        )


def test_masked_values_of_new_rows_are_gaps():
    gapped = with_gaps(X[:20], 0.3)
    masked = np.ma.masked_equal(np.nan_to_num(gapped, nan=-999), -999)
    complete, tolerant = gw.GraphicalLasso(0.2).fit(X), gw.GraphicalLassoEBIC(missing="pairwise").fit(X)
    for method in (complete.score, complete.mahalanobis):
        with pytest.raises(ValueError, match="holds NaN"):
            method(masked)
    densities, distances = [], []
    for row, seen in zip(gapped - tolerant.location_, ~masked.mask, strict=True):
        covariance = np.linalg.inv(tolerant.precision_)[np.ix_(seen, seen)]
        densities.append(multivariate_normal(cov=covariance).logpdf(row[seen]))
        distances.append(row[seen] @ np.linalg.solve(covariance, row[seen]))
    assert tolerant.score(masked) == pytest.approx(np.mean(densities))
    assert np.allclose(tolerant.mahalanobis(masked), distances)


def test_a_lazy_covariance_keeps_its_names():
    frame = pd.DataFrame(X).add_prefix("x")
    model = gw.GraphicalLasso(0, covariance="precomputed").fit(gw.covariance(frame))
    assert model.error_norm(gw.covariance(frame.iloc[:, ::-1])) < 1e-12


@pytest.mark.parametrize("kind", [gw.GraphicalLassoCV, gw.GroupSparseCovarianceCV])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alphas": [0.5, 1]}, "Give smaller"),
        ({"alphas": [1e-4, 1e-3]}, "Give larger"),
        ({"alphas": 2, "n_refinements": 1}, "Raise n_refinements"),
    ],
)
def test_no_grid_ends_in_silence(kind, options, message):
    with pytest.warns(gw.DataWarning, match=message):
        kind(**options).fit(X if kind is gw.GraphicalLassoCV else [X[:60], X[60:]])


def test_ordered_categories_are_fitted_and_scored_by_their_codes():
    codes = pd.DataFrame(np.digitize(X, [-0.5, 1])).add_prefix("item")
    answers = codes.apply(
        lambda own: pd.Categorical.from_codes(own, ["never", "at times", "daily"], ordered=True)
    )
    worded, coded = (gw.GraphicalLasso(0.1).fit(table) for table in (answers, codes))
    assert worded.score(answers.iloc[:5, ::-1]) == pytest.approx(coded.score(codes[:5]))
    assert worded.graph_.log_likelihood(answers) == pytest.approx(coded.score(codes))
