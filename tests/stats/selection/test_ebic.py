import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shared_data import shared_table
from stats.selection.samples import chain

import glasswork as gw
from glasswork._covariance.handle import as_source
from glasswork._solving.problem.penalty import weighted_penalty
from glasswork._solving.running.fitting import checked_settings
from glasswork._statistics.selection.ebic import best_ebic_levels
from glasswork._statistics.selection.problem import GraphProblem


def exhaustive_scores(S, alphas, gamma=0.5, **options):
    scores = []
    for fit in gw.glasso_path(S, alphas, tol=1e-12, **options):
        theta = fit.precision.toarray()
        deviance = S.n * (np.vdot(theta, S) - np.linalg.slogdet(theta)[1])
        scores.append(deviance + fit.n_edges * (np.log(S.n) + 4 * gamma * np.log(len(theta))))
    return np.array(scores)


# e <- EBICglasso(cor(X), 200, returnAllResults = TRUE, ...) for X = chain(), with qgraph 1.9.3;
# e$lambda[which.min(e$ebic)]; sum(e$optnet != 0) / 2; e$optnet[cbind(1:4, 2:5)]
@pytest.mark.parametrize(
    ("options", "alpha", "edges", "partials"),
    [
        ({}, 0.094234, 10, [0.26631, 0.40438, 0.35055, 0.31081]),
        ({"gamma": 0}, 0.094234, 10, [0.26631, 0.40438, 0.35055, 0.31081]),
        ({"threshold": True}, 0.006964573, 7, [0.32354, 0.4565, 0.40754, 0.35265]),
        ({"refit": True}, 0.094234, 10, [0.33441, 0.45899, 0.40563, 0.36288]),
        ({"penalize_diagonal": True}, 0.08195993, 12, [0.25427, 0.38439, 0.33418, 0.29759]),
    ],
)
def test_matches_qgraph(options, alpha, edges, partials):
    chosen = gw.select_alpha(gw.correlation(chain()), "ebic", **options)
    assert chosen.alpha == pytest.approx(alpha, rel=1e-5)
    assert chosen.fit.n_edges == edges
    assert np.allclose(chosen.fit.partial_correlation().diagonal(1)[:4], partials, atol=3e-4)


def test_matches_qgraph_on_bfi():
    chosen = gw.select_alpha(gw.correlation(shared_table("data/bfi.csv"), missing="complete"), "ebic")
    assert (chosen.alpha, chosen.fit.n_edges) == (pytest.approx(0.03658915, rel=1e-6), 158)
    reference = shared_table("reference/ebicglasso_bfi.csv").to_numpy()
    assert np.abs(chosen.fit.partial_correlation().toarray() - reference).max() < 1e-3


def test_a_thresholded_fit_states_its_true_gap():
    S = gw.correlation(chain())
    fit = gw.select_alpha(S, threshold=True).fit
    assert fit.gap == pytest.approx(gw.certify(S, fit.precision, fit.alpha), abs=1e-7)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([12, 60, 2000]), st.integers(3, 20), st.booleans())
def test_early_stopping_and_the_compiled_walk_agree_with_the_whole_path(seed, n, p, constrained):
    S = gw.covariance(chain(n, p, seed))
    options = {"zeros": [(0, 1)], "penalty_weights": np.linspace(0.5, 2, p)} if constrained else {}
    chosen = gw.select_alpha(S, "ebic", n_alphas=40, tol=1e-12, **options)
    alphas = chosen.curve.alpha[0] * np.geomspace(1, 0.01, 40)
    scores = exhaustive_scores(S, alphas, **options)
    assert chosen.alpha == pytest.approx(alphas[np.argmin(scores)])
    assert np.allclose(chosen.curve.score, scores[: len(chosen.curve)], rtol=1e-5)
    penalty = weighted_penalty(as_source(S), options.get("penalty_weights"), False, options.get("zeros"))
    [level] = best_ebic_levels([GraphProblem(as_source(S), penalty, checked_settings())], 0.5)
    assert level == pytest.approx(gw.select_alpha(S, "ebic", tol=1e-12, **options).alpha) or (
        level is None and n <= p
    )


@pytest.mark.parametrize("n", [60, 5000])
@pytest.mark.parametrize("shared", [1, 3, 30])
@pytest.mark.parametrize("twin", [False, True])
def test_the_compiled_walk_is_right_or_declines_on_collinear_columns(n, shared, twin):
    X = chain(n, 8) + shared * chain(n, 1, seed=1)
    S = gw.correlation(np.column_stack([X, X[:, 0]]) if twin else X)
    problem = GraphProblem(
        as_source(S), weighted_penalty(as_source(S), None, False, None), checked_settings()
    )
    alphas = problem.grid(None, 100, 0.01)
    [level] = best_ebic_levels([problem], 0.5)
    assert level is None or level == pytest.approx(alphas[np.argmin(exhaustive_scores(S, alphas))])


@pytest.mark.parametrize("link", [0.0, 0.5, 0.9])
def test_a_large_path_stops_early_with_the_same_answer(link, monkeypatch):
    monkeypatch.setattr("glasswork._statistics.selection.path_search._SLOW_FROM", 30)
    S = gw.correlation(chain(50, 60, link=link))
    chosen = gw.select_alpha(S, "ebic", n_alphas=60, alpha_min_ratio=0.03)
    alphas = chosen.curve.alpha[0] * np.geomspace(1, 0.03, 60)
    assert chosen.alpha == pytest.approx(alphas[np.argmin(exhaustive_scores(S, alphas))])
    assert len(chosen.curve) < 60
    assert "settled" in chosen.explanation


def test_a_late_point_with_no_optimum_is_marked():
    S = np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])
    with pytest.warns(gw.ConvergenceWarning, match="stopped at"):
        chosen = gw.select_alpha(S, "ebic", n=100, alphas=[0.8, 0.5, 0.1])
    assert (chosen.alpha, chosen.failed_alpha, len(chosen.curve)) == (0.5, 0.1, 2)
