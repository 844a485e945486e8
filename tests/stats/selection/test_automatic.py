import warnings

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from glasswork._covariance.evidence.pairs import Evidence
from glasswork._covariance.handle import as_source, table_of
from glasswork._covariance.sources.dense import held
from glasswork._solving.problem.penalty import Penalty
from glasswork._statistics.bootstrap.plan import drawn_units
from glasswork._statistics.selection.automatic.real_share import real_share
from glasswork._statistics.selection.automatic.refits import refit_of
from samples.known_graphs import HELD_OUT, sample, scores

pytestmark = pytest.mark.filterwarnings("error::glasswork.DataWarning")


def unexplained(X, i, others):
    design = np.column_stack([np.ones(len(X)), X[:, others]])
    return np.var(X[:, i] - design @ np.linalg.lstsq(design, X[:, i])[0])


@settings(max_examples=10)
@given(st.integers(0, 1000), st.booleans())
def test_refits_agree_with_least_squares_on_the_rows(seed, lazy):
    X = sample("clusters", 16, 80, seed=seed).X * np.geomspace(1e-2, 1e2, 16)
    graph, source = gw.glasso(gw.correlation(X), 0.2).precision, as_source(gw.covariance(X))
    refit = refit_of(Evidence(source if lazy else held(source), None), graph)
    near = [[j for j in np.flatnonzero(row) if j != i] for i, row in enumerate(graph.toarray())]

    def chi_square(i, j, given):
        return (77.5 - len(given)) * np.log(unexplained(X, i, given) / unexplained(X, i, [*given, j]))

    strength = np.abs(np.corrcoef(X.T))
    ordered = [sorted(others, key=lambda j, i=i: -strength[i, j]) for i, others in enumerate(near)]
    gain = sum(chi_square(i, j, order[:k]) for i, order in enumerate(ordered) for k, j in enumerate(order))
    assert refit.gain == pytest.approx(gain / 2)
    expected = [
        max(chi_square(a, b, [k for k in near[a] if k != b]) for a, b in ((i, j), (j, i)))
        for i in range(16)
        for j in near[i]
        if i < j
    ]
    np.testing.assert_allclose(refit.statistics, expected, atol=1e-5)


@pytest.mark.parametrize(("p", "n", "least"), [(20, 100, 0.6), (30, 1200, 0.85), (300, 150, 0.5)])
def test_known_graphs_are_recovered_and_the_stated_share_is_near(p, n, least):
    rows = []
    for family in HELD_OUT:
        X, partial = sample(family, p, n, seed=100)
        chosen = gw.select_alpha(gw.correlation(X))
        rows.append([*scores(chosen.fit.precision, partial != 0), chosen.real_share])
    f1, false, stated = np.mean(rows, axis=0)
    assert f1 > least
    assert false < 0.2
    assert -0.12 < stated - (1 - false) < 0.06


def test_a_few_edges_among_many_variables_bring_few_false_ones():
    X = sample("empty", 300, 200).X
    X[:, :6] = sample("chain", 6, 200).X
    edges = gw.select_alpha(gw.correlation(X)).fit.edges()
    assert 4 <= (edges["target"] < 6).sum() >= len(edges) - 2


@pytest.mark.parametrize("options", [{}, {"gamma": 0.5}, {"n_alphas": 30}, {"penalize_diagonal": True}])
def test_the_fit_is_the_plain_one_at_the_lowest_score(options):
    S = gw.correlation(sample("lattice", 16, 300).X)
    chosen = gw.select_alpha(S, "refit-ebic", **options)
    assert chosen.penalty_weights is None
    assert chosen.curve.set_index("alpha")["score"][chosen.alpha] == pytest.approx(
        chosen.curve["score"].min()
    )
    diagonal = options.get("penalize_diagonal", False)
    assert gw.certify(S, chosen.fit.precision, chosen.alpha, penalize_diagonal=diagonal) < 2e-8


def test_a_graph_that_holds_at_many_alphas_is_shrunk_least():
    X = sample("chain", 2, 100).X
    (found,) = gw.select_alpha(gw.correlation(X)).fit.edges()["partial_correlation"]
    assert found == pytest.approx(np.corrcoef(X.T)[0, 1], abs=0.01)


def test_the_choice_does_not_depend_on_units_storage_or_threads():
    X = np.maximum(sample("tree", 120, 150).X, 0)
    chosen = gw.select_alpha(gw.covariance(X), n_jobs=1)
    assert gw.select_alpha(gw.covariance(X), n_jobs=2).curve.equals(chosen.curve)
    assert gw.select_alpha(gw.covariance(1e6 * X)).alpha == pytest.approx(1e12 * chosen.alpha)
    assert gw.select_alpha(gw.covariance(scipy.sparse.csr_array(X))).alpha == pytest.approx(chosen.alpha)


def test_a_lazy_source_scores_as_a_held_one():
    S = gw.correlation(np.exp(sample("small-world", 400, 100).X))
    graph, source = gw.glasso(S, 0.3).precision, as_source(S)
    lazy, dense = (refit_of(Evidence(one, table_of(S)), graph) for one in (source, held(source)))
    assert lazy.gain == pytest.approx(dense.gain)
    np.testing.assert_allclose(lazy.statistics, dense.statistics, atol=1e-8)


@pytest.mark.parametrize("kind", ["gaussian", "missing"])
def test_the_bootstrap_repeats_the_choice_on_any_threads(kind):
    X = sample("band", 12, 200, kind).X
    S, options = gw.correlation(X, missing="pairwise"), {"n_resamples": 20, "case_dropping": False}
    alphas = gw.bootstrap(S, n_jobs=1, **options).alphas
    assert np.array_equal(alphas, gw.bootstrap(S, "refit-ebic", n_jobs=2, **options).alphas)
    resamples = (gw.correlation(X[drawn_units(200, 0, 0.0, k)], missing="pairwise") for k in range(20))
    assert np.isclose(alphas, [gw.select_alpha(one).alpha for one in resamples]).sum() >= 19


def test_the_bootstrap_of_wide_data_holds_alpha():
    S = gw.correlation(sample("chain", 60, 50).X)
    assert set(gw.bootstrap(S, n_resamples=3, case_dropping=False).alphas) == {gw.select_alpha(S).alpha}


def test_the_advice_for_an_empty_graph_works():
    S = gw.correlation(sample("band", 50, 100).X)
    strict = gw.select_alpha(S, "ebic")
    assert (strict.fit.n_edges, 'criterion="refit-ebic"' in strict.explanation) == (0, True)
    assert gw.select_alpha(S, "refit-ebic").fit.n_edges > 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alphas": [0.6, 0.4]}, "smallest alpha of its grid"),
        ({"criterion": "ebic", "alpha_min_ratio": 0.6}, "smallest alpha of its grid"),
        ({"max_component": 5}, "size limit"),
        ({"criterion": "significance", "max_component": 5}, "size limit"),
        ({"criterion": "cv", "alphas": [0.5, 0.02, 1e-6]}, "implausibly dense"),
    ],
)
def test_doubtful_endings_warn(options, message):
    with pytest.warns(gw.DataWarning, match=message):
        gw.select_alpha(gw.correlation(sample("chain", 20, 500).X), **options)


def test_a_graph_of_mostly_redundant_edges_warns():
    X = sample("empty", 80, 200).X + 2 * sample("empty", 1, 200).X
    with pytest.warns(gw.DataWarning, match="factors"):
        assert gw.select_alpha(gw.correlation(X)).real_share < 0.5


def test_the_cross_validated_estimator_warns_at_the_edge_of_a_given_grid():
    with pytest.warns(gw.DataWarning, match="Give smaller alphas"):
        gw.GraphicalLassoCV(alphas=[0.5, 0.3]).fit(sample("chain", 8, 300).X)


def test_the_estimator_makes_the_same_choice():
    X = sample("hub", 20, 200).X
    assert gw.GraphicalLassoAuto().fit(X).alpha_ == gw.select_alpha(gw.correlation(X)).alpha


@pytest.mark.parametrize("criterion", ["refit-ebic", "ebic", "cv", "stars", "edges", "significance"])
@pytest.mark.parametrize("gaps", [False, True])
def test_every_criterion_gives_the_real_share_of_its_penalised_graph(criterion, gaps):
    X = gw.datasets.ar1(400, 12).X.copy()
    if gaps:  # Enough to give each pair its own penalty.
        X[:300, 3] = np.nan
    S = gw.correlation(X, missing="pairwise")
    options = {"edges": {"n_edges": 20}, "stars": {"instability": 0.2}}.get(criterion, {})
    with warnings.catch_warnings(action="ignore", category=gw.DataWarning):
        chosen = gw.select_alpha(S, criterion, **options)
        refitted = gw.select_alpha(S, criterion, refit=True, **options)
    penalty = Penalty(chosen.alpha, chosen.penalty_weights)
    expected = real_share(Evidence(held(as_source(S)), table_of(S)), penalty, chosen.fit.precision)
    assert 0 < chosen.real_share == refitted.real_share == expected


def test_no_real_share_without_edges_n_or_a_precision():
    S = gw.correlation(gw.datasets.ar1(400, 12).X)
    assert gw.select_alpha(S, n_edges=0).real_share is None
    assert gw.select_alpha(np.asarray(S), n_edges=5).real_share is None
    assert gw.select_alpha(S, n_edges=5, method="neighborhood").real_share is None


def test_only_the_default_criterion_warns_of_a_low_real_share():
    chosen = gw.select_alpha(gw.correlation(gw.datasets.ar1(300, 30).X), "cv")
    assert chosen.fit.n_edges >= 15
    assert chosen.real_share < 0.5
