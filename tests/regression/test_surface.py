"""The answers, against optimality conditions worked out here, scikit-learn and R."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from regression.stationary import assert_stationary, problem
from scipy import sparse
from shared_data import shared_table
from sklearn.linear_model import ElasticNet, lasso_path

import glasswork as gw
from glasswork._regression.solver import gram


@pytest.mark.parametrize("shape", [(30, 80), (200, 12)])
def test_lasso_row_is_scikit_learns(shape):
    X, y = problem(*shape)
    fit = gw.sparsenet(X, y, n_alphas=15, tol=1e-10)
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    expected = lasso_path(Z, y - y.mean(), alphas=fit.alphas, tol=1e-13, max_iter=10**6)[1]
    assert fit.coef_path(0).toarray() * X.std(axis=0) == pytest.approx(expected.T, abs=1e-6)
    assert fit.n_nonzero[0, 0] == 0 < fit.n_nonzero[0, 1]


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
@settings(max_examples=80)
@given(
    shape=st.tuples(st.integers(4, 60), st.integers(1, 50), st.integers(0, 999)),
    penalty=st.sampled_from(["mcp", "scad", "log", "power"]),
    start=st.sampled_from(["both", "gamma", "alpha", "none"]),
    flags=st.tuples(*[st.booleans()] * 6),
    ridge=st.sampled_from([0, 0, 1e-4, 0.3]),
)
def test_every_point_is_stationary(shape, penalty, start, flags, ridge):
    is_sparse, centre, weighted, factored, signed, logistic = flags
    X, y = problem(*shape, density=0.5 if is_sparse else 1)
    rng = np.random.default_rng(shape)
    weights = np.append([1, 2, 1], rng.integers(0, 4, y.size - 3)) if weighted else None
    factors = rng.choice([0, 1, 2.5], X.shape[1], p=[0.1, 0.6, 0.3]) if factored else None
    options = {"sample_weight": weights, "penalty_factor": factors, "fit_intercept": centre}
    signs = rng.choice([-1, 0, 1], X.shape[1]) if signed else None
    options |= {"signs": signs, "ridge": ridge, "family": "binomial" if logistic else "gaussian"}
    if logistic:
        y = np.append([0, 1], y[2:] > np.quantile(y, rng.uniform(0.1, 0.9)))
    given_X = sparse.csr_array(X) if is_sparse else X
    fit = gw.sparsenet(given_X, y, penalty=penalty, start=start, n_alphas=4, **options)
    assert (np.diff(fit.gammas) < 0).all()
    assert_stationary(fit, X, y, weights, factors, centre, signs=signs)


@pytest.mark.parametrize("penalty", ["mcp", "scad", "log", "power"])
@pytest.mark.parametrize("start", ["both", "none"])
def test_local_linear_approximation_is_stationary(penalty, start):
    X, y = problem(40, 15)
    fit = gw.sparsenet(X, y, method="lla", penalty=penalty, start=start, n_alphas=6)
    assert fit.n_nonzero[:, -1].min() > 2
    assert_stationary(fit, X, y, coordinatewise=penalty in ("mcp", "scad"))


@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("largest", [4, 40])
def test_working_sets_that_outgrow_the_gram_cache(monkeypatch, layout, largest):
    monkeypatch.setattr(gram, "_LARGEST_GRAM_SET", largest)
    X, y = problem(40, 300, density=0.4)
    assert_stationary(gw.sparsenet(layout(X), y, n_alphas=10), X, y)
    signs, y = np.arange(300) % 3 - 1, 1.0 * (y > np.median(y))
    fit = gw.sparsenet(layout(X), y, family="binomial", n_alphas=10, ridge=0.01, signs=signs)
    assert_stationary(fit, X, y, signs=signs)


@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
def test_positive_elastic_net_is_scikit_learns(layout):
    X, y = problem(40, 60)
    fit = gw.sparsenet(layout(X), y, alphas=0.1, gammas=np.inf, ridge=0.3, signs=1, tol=1e-10)
    model = ElasticNet(0.4, l1_ratio=0.25, positive=True, tol=1e-13, max_iter=10**5).fit(X / X.std(axis=0), y)
    assert fit.coef() * X.std(axis=0) == pytest.approx(model.coef_, abs=1e-7)


@pytest.mark.parametrize("density", [1, 0.3])
def test_large_working_sets_are_stationary_and_the_same_on_any_threads(density):
    X, y = problem(300, 900, density=density)
    y += 10 * np.sin(np.arange(300) ** 2)
    alone, shared = (gw.sparsenet(X, y, n_alphas=10, n_jobs=n_jobs) for n_jobs in (1, 3))
    assert alone.n_nonzero.max() > 200
    assert_stationary(alone, X, y)
    assert all((alone.coef_path(i) != shared.coef_path(i)).nnz == 0 for i in range(9))


def test_hard_end_is_best_subset_on_an_easy_problem():
    X, y = problem(60, 7)
    fit = gw.sparsenet(X, y, gammas=1, alphas=0.6, calibrate=False)

    def objective(subset):
        design = np.column_stack([np.ones(60), X[:, list(subset)]])
        return np.linalg.lstsq(design, y)[1][0] / 120 + len(subset) * 0.6**2 / 2

    subsets = (subset for size in range(8) for subset in itertools.combinations(range(7), size))
    assert fit.objective[0, 0] == pytest.approx(min(map(objective, subsets)))


def test_objective_on_riboflavin_is_no_higher_than_rs():
    table, reference = (
        shared_table("data/riboflavin.csv.gz"),
        shared_table("reference/sparsenet_riboflavin.csv"),
    )
    grid = {"alphas": reference["alpha"].unique(), "gammas": reference["gamma"].unique()}
    fit = gw.sparsenet(table.drop(columns="y"), table["y"], calibrate=False, **grid)
    theirs = reference["objective"].to_numpy().reshape(9, 50)
    assert fit.objective[0] == pytest.approx(theirs[0], rel=1e-4)
    assert (fit.objective[0] <= theirs[0] + 1e-12).all()
    assert fit.objective.mean() <= theirs.mean()


@pytest.mark.parametrize("penalty", ["mcp", "log"])
def test_a_point_asked_for_alone_equals_that_of_the_surface(penalty):
    X, y = problem(30, 100)
    whole = gw.sparsenet(X, y, penalty=penalty)
    for i, j in [(8, 40), (5, 49), (1, 25), (0, 30)]:
        alone = gw.sparsenet(X, y, penalty=penalty, gammas=whole.gammas[i], alphas=whole.alphas[j])
        assert alone.coef() == pytest.approx(whole.coef(i, j), abs=1e-9)


@pytest.mark.parametrize("penalty", ["mcp", "power"])
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1, 1e6), (1e-200, 1e-100), (1e200, 1e100)])
def test_units_only_rescale_the_answer(penalty, x_unit, y_unit):
    X, y = problem(50, 20)
    plain, scaled = (
        gw.sparsenet(X * a, y * b, penalty=penalty, n_alphas=10) for a, b in [(1, 1), (x_unit, y_unit)]
    )
    assert scaled.thresholds / y_unit == pytest.approx(plain.thresholds)
    assert scaled.coef(6, 5) * x_unit / y_unit == pytest.approx(plain.coef(6, 5), abs=1e-6)


@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
def test_constant_duplicate_and_offset_columns(layout):
    X, y = problem(25, 40)
    X[:, 5], X[:, 6], X[:, 7], X[:, 8] = 0.1, 0, X[:, 0], -3 * X[:, 1]
    fit = gw.sparsenet(layout(X), y, n_alphas=10)
    assert_stationary(fit, X, y)
    assert not fit.coef_path(0)[:, [5, 6]].nnz
    X[:, 2] += 1e9
    assert gw.sparsenet(layout(X), y, n_alphas=10).objective[0] == pytest.approx(fit.objective[0], rel=1e-5)


@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
def test_nothing_to_explain_or_nothing_to_explain_it_with(layout):
    X, y = problem(20, 4)
    for features, response in [(X, np.full(20, 0.1)), (np.ones((20, 3)), y), (X[:1], y[:1])]:
        fit = gw.sparsenet(layout(features), response)
        assert fit.converged.all()
        assert not fit.n_nonzero.any()
        assert fit.intercept(-1, -1) == pytest.approx(response.mean())
        assert fit.objective == pytest.approx(response.var() / 2)


def test_a_sparse_design_too_large_to_make_dense():
    rng = np.random.default_rng(0)
    X = sparse.csc_array((rng.random(500_000), tuple(rng.integers(100_000, size=(2, 500_000)))))
    chosen = np.argsort(np.diff(X.indptr))[-3:]
    fit = gw.sparsenet(X, 7 + X[:, chosen] @ np.full(3, 2.0), n_alphas=5, gammas=[np.inf, 3])
    assert np.flatnonzero(fit.coef(1, 4)).tolist() == sorted(chosen)
    assert fit.intercept(1, 4) == pytest.approx(7)


@pytest.mark.parametrize(("options", "message"), [({"max_iter": 1}, "max_iter"), ({"tol": 1e-20}, "floor")])
def test_stopping_short_is_marked(options, message):
    with pytest.warns(gw.ConvergenceWarning, match=message):
        fit = gw.sparsenet(*problem(30, 60), n_alphas=10, **options)
    assert not fit.converged.all()
    assert np.isfinite(fit.objective).all()
