import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stats.selection.samples import chain

import glasswork as gw

S = gw.correlation(pd.DataFrame(chain(), columns=list("abcdefgh")))
CRITERIA = [{}, {"criterion": "ebic"}, {"criterion": "cv"}, {"criterion": "stars"}, {"n_edges": 6}]


@settings(max_examples=15)
@given(st.integers(0, 100), st.integers(0, 40), st.sampled_from(["glasso", "neighborhood"]))
def test_a_wanted_number_of_edges_is_met(seed, wanted, method):
    chosen = gw.select_alpha(gw.correlation(chain(50, 12, seed)), n_edges=wanted, method=method)
    assert chosen.fit.n_edges == wanted


def test_an_unreachable_number_of_edges_is_said():
    with pytest.warns(gw.DataWarning, match="max_component"):
        chosen = gw.select_alpha(S, n_edges=20, max_component=3)
    assert np.bincount(chosen.fit.labels).max() <= 3


def test_auto_scores_refits_at_every_shape_and_the_old_choice_has_a_name():
    wide = gw.correlation(chain(60, 300, link=0.95))
    assert gw.select_alpha(S).criterion == gw.select_alpha(wide).criterion == "refit-ebic"
    with pytest.warns(gw.DataWarning, match="size limit"):
        chosen = gw.select_alpha(wide, "significance", max_component=20)
    assert chosen.alpha == gw.alpha_for_size(wide, 20)
    assert "60 observations of 300 variables" in gw.select_alpha(wide, method="neighborhood").explanation


@pytest.mark.parametrize(
    ("options", "criterion"),
    [
        ({"cv": 5}, "cv"),
        ({"n_subsamples": 4}, "stars"),
        ({"instability": 0.1}, "stars"),
        ({"gamma": 0}, "ebic"),
    ],
)
def test_auto_follows_the_arguments(options, criterion):
    wide = gw.correlation(chain(15, 16))
    chosen = gw.select_alpha(wide, **options)
    assert (chosen.criterion, chosen.alpha) == (criterion, gw.select_alpha(wide, criterion, **options).alpha)


def test_the_significance_bound_seldom_joins_independent_variables():
    joined = [
        gw.select_alpha(gw.correlation(chain(20, 40, seed, 0)), "significance").fit.n_edges > 0
        for seed in range(100)
    ]
    assert sum(joined) <= 5
    assert gw.select_alpha(gw.correlation(chain(40, 60, link=2)), "significance").fit.n_edges > 50


def test_a_bare_matrix_needs_only_n():
    assert gw.select_alpha(np.asarray(S), n=200).alpha == gw.select_alpha(S).alpha


@pytest.mark.parametrize("options", CRITERIA)
def test_forced_zeros_and_a_penalty_matrix_work_everywhere(options):
    weights = np.ones((8, 8))
    weights[0, 7] = weights[7, 0] = 0
    chosen = gw.select_alpha(S, penalty_weights=weights, zeros=[("b", "c")], **options)
    assert chosen.fit.precision[1, 2] == 0
    assert chosen.fit.precision[0, 7] != 0
    assert gw.certify(S, chosen.fit.precision, chosen.alpha * weights, zeros=[(1, 2)]) < 2e-8


@pytest.mark.parametrize("criterion", ["auto", "ebic", "cv", "stars", "significance"])
@pytest.mark.parametrize("X", [chain(20, 1), np.tile([[1, 1], [1, -1], [-1, 1], [-1, -1]], (5, 1))])
def test_tables_with_no_correlation_give_no_edges(criterion, X):
    assert gw.select_alpha(gw.correlation(X), criterion).fit.n_edges == 0


@pytest.mark.parametrize("options", [*CRITERIA, {"method": "neighborhood"}])
def test_saving_and_display(options, tmp_path):
    chosen = gw.select_alpha(S, **options)
    chosen.save(tmp_path / "chosen.gw")
    loaded = gw.load(tmp_path / "chosen.gw")
    assert loaded.curve.equals(chosen.curve)
    assert loaded.fit.edges().equals(chosen.fit.edges())
    assert (repr(loaded), loaded._repr_html_()) == (repr(chosen), chosen._repr_html_())


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.asarray(S), {}, "number of observations"),
        (S, {"n": 20}, "estimated from 200"),
        (np.asarray(S), {"n": 200, "criterion": "cv"}, "needs the rows"),
        (chain(), {}, "If it is data"),
        (chain(8, 8), {"n": 8}, "If it is data"),
        (S, {"criterion": "cv", "cv": 500}, "Lower cv"),
        (S, {"criterion": "cv", "cv": [([0, 1], [999])]}, "row positions"),
        (S, {"criterion": "stars", "subsample_size": 200}, "below the 200 rows"),
        (S, {"criterion": "ebic", "one_se": True}, "applies only"),
        (S, {"criterion": "ebic", "method": "neighborhood"}, "no likelihood"),
        (S, {"criterion": "edges"}, "n_edges must be"),
        (S, {"n_edges": 29}, "only 28 pairs"),
        (gw.correlation(chain(3)), {"criterion": "stars"}, "3 rows cannot support"),
        (S, {"criterion": "ebic", "cv": 10}, "cv applies only"),
        (S, {"gamma": 0, "instability": 0.1}, "gamma applies only"),
        (S, {"rule": "and"}, "rule applies only"),
        (S, {"n_edges": 3, "n_alphas": 5}, "finds its own alpha"),
        (S, {"gamma": -1}, "gamma must be"),
        (S, {"alphas": [0.01], "max_component": 2}, "raise max_component"),
    ],
)
def test_bad_input(matrix, options, message):
    with pytest.raises(ValueError, match=message):
        gw.select_alpha(matrix, **options)


def test_adaptive_fit_is_certified_and_nearer_the_truth():
    S = gw.covariance(chain(2000, 10))
    root = np.eye(10) - 0.5 * np.eye(10, k=-1)
    plain, adaptive = gw.glasso(S, 0.1), gw.adaptive_glasso(S, 0.1)
    errors = [np.abs(fit.precision.toarray() - root.T @ root).max() for fit in (plain, adaptive)]
    assert errors[1] < 0.6 * errors[0]
    assert adaptive.n_edges == 9
    assert gw.certify(S, adaptive.precision, adaptive.alpha) < 2e-8


def test_two_rows_are_evidence_of_no_edge():
    S = gw.correlation(np.random.default_rng(0).standard_normal((2, 5)))
    assert gw.select_alpha(S, "significance").fit.n_edges == 0
