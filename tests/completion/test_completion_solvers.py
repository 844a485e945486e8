"""The solvers against CVXPY, R and optimality conditions worked out densely."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from shared_data import shared_table

import glasswork as gw
from glasswork._completion.observed import read_observed
from glasswork._completion.solvers import certificate, proximal
from glasswork._completion.solvers.factored import FactoredSolver
from glasswork._completion.solvers.pattern import Pattern
from samples.low_rank import best_errors, held_out_scores, low_rank_table


def table(m=30, n=20, rank=3, missing=0.4, snr=3, seed=0):
    return low_rank_table(m, n, rank, missing, snr, seed)[0]


def dense(fit):
    return (fit.u * fit.d) @ fit.v.T


def top(X):
    return np.linalg.norm(np.nan_to_num(X), 2)


def objective(X, Z, alpha):
    return np.nansum((X - Z) ** 2) / 2 + alpha * np.linalg.norm(Z, "nuc")


def dense_gap(X, Z, alpha):
    R, observed = np.nan_to_num(X - Z), np.nan_to_num(X)
    Y = R * min(alpha / np.linalg.norm(R, 2), max(0, np.vdot(R, observed) / np.vdot(R, R)))
    return 1 - (np.vdot(Y, observed) - np.vdot(Y, Y) / 2) / objective(X, Z, alpha)


@pytest.mark.parametrize("solver", ["auto", "svd"])
@pytest.mark.parametrize(("shape", "alpha"), [((12, 8), 1.0), ((7, 13), 3.0)])
def test_agrees_with_cvxpy(solver, shape, alpha):
    cp = pytest.importorskip("cvxpy")
    X = table(*shape)
    Z = cp.Variable(shape)
    loss = cp.sum_squares(cp.multiply(~np.isnan(X), Z - np.nan_to_num(X))) / 2
    best = cp.Problem(cp.Minimize(loss + alpha * cp.normNuc(Z))).solve(cp.SCS, eps=1e-9)
    fit = gw.soft_impute(X, alpha, tol=1e-9, solver=solver)
    assert fit.objective == pytest.approx(best, rel=1e-7)
    np.testing.assert_allclose(dense(fit), Z.value, atol=1e-4)


@given(
    m=st.integers(1, 30),
    n=st.integers(1, 30),
    missing=st.floats(0, 0.9),
    ratio=st.sampled_from([1.5, 0.999, 0.5, 0.1, 0.01]),
    unit=st.sampled_from([1e-60, 1.0, 1e60]),
    seed=st.integers(0, 1000),
)
@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
def test_every_fit_is_certified(m, n, missing, ratio, unit, seed):
    X = table(m, n, 2, missing, 2, seed)
    X[0, 0] = 1.0
    X *= unit
    alpha = ratio * top(X)
    fit = gw.soft_impute(X, alpha, tol=1e-7)
    assert dense_gap(X, dense(fit), alpha) - 1e-12 <= fit.gap <= 1e-7
    assert fit.objective == pytest.approx(objective(X, dense(fit), alpha), rel=1e-10, abs=0)
    for factor in (fit.u, fit.v):
        np.testing.assert_allclose(factor.T @ factor, np.eye(fit.rank), atol=1e-9)


@pytest.mark.filterwarnings("ignore::glasswork.ConvergenceWarning")
@pytest.mark.parametrize("options", [{}, {"tol": 1e-8}, {"max_iter": 3}, {"max_rank": 4}, {"solver": "svd"}])
@pytest.mark.parametrize("ratio", [1.01, 0.6, 0.3])
def test_the_lanczos_gap_is_never_below_the_true_one(monkeypatch, options, ratio):
    monkeypatch.setattr(certificate, "EXACT_UP_TO", 0)
    X = table(90, 70, 5, 0.6, 1)
    fit = gw.soft_impute(X, ratio * top(X), **options)
    assert fit.gap >= dense_gap(X, dense(fit), fit.alpha) - 1e-13
    assert fit.converged or options.keys() & {"max_iter", "max_rank"}


def test_the_bound_finds_a_singular_value_hidden_just_above_a_cluster():
    values = np.concatenate([np.ones(30), [1 + 1e-5], np.linspace(0, 0.999, 2000)])
    matrix = sp.diags_array(values).tocsr()
    pattern, cluster = Pattern(matrix), np.eye(len(values), 30)
    bound, direction = certificate.norm_bound(pattern, matrix.data, cluster, 1 + 1e-6)
    assert bound >= 1 + 1e-5
    assert abs(direction[30, 0]) > 0.5
    assert 1 + 1e-5 <= certificate.norm_bound(pattern, matrix.data, cluster, 1 + 2e-5)[0] <= 1 + 2e-5


@pytest.mark.parametrize("dense_up_to", [0, 10**6])
def test_algorithm_2_is_as_written_and_never_rises(monkeypatch, dense_up_to):
    monkeypatch.setattr(proximal, "_DENSE_UP_TO", dense_up_to)
    X = table(70, 60)
    alpha, matrix, Z = top(X) / 4, read_observed(X).matrix, np.zeros(X.shape)
    values = [objective(X, Z, alpha)]
    solver = proximal.ThesisSolver(Pattern(matrix), matrix.data, 60)
    for _ in range(15):
        z = solver.solve(alpha, 1e-12, 1).z
        u, d, vt = np.linalg.svd(np.where(np.isnan(X), Z, X), full_matrices=False)
        Z = (u * np.maximum(d - alpha, 0)) @ vt
        np.testing.assert_allclose(dense(z), Z, atol=1e-8)
        values.append(objective(X, dense(z), alpha))
    assert (np.diff(values) <= 0).all()


def mmmf_by_alternating_ridge(X, alpha, rank):
    seen, X = ~np.isnan(X), np.nan_to_num(X)
    V = np.random.default_rng(0).normal(size=(X.shape[1], rank))

    def ridge(X, seen, V):
        grams = np.einsum("ij,jk,jl->ikl", seen, V, V) + alpha * np.eye(rank)
        return np.linalg.solve(grams, (X @ V)[..., None])[..., 0]

    for _ in range(300):
        U = ridge(X, seen, V)
        V = ridge(X.T, seen.T, U)
    return U @ V.T, (np.sum((seen * (X - U @ V.T)) ** 2) + alpha * (np.sum(U**2) + np.sum(V**2))) / 2


def test_theorem_8():
    X = table()
    convex = gw.soft_impute(X, 4.0, tol=1e-10)
    for rank in (convex.rank - 1, convex.rank, convex.rank + 3):
        Z, value = mmmf_by_alternating_ridge(X, 4.0, rank)
        fit = gw.soft_impute(X, 4.0, rank=rank, tol=1e-10)
        assert fit.converged
        assert fit.objective == pytest.approx(value, rel=1e-8)
        np.testing.assert_allclose(dense(fit), Z, atol=1e-4)
        assert fit.rank_limited == (rank < convex.rank) == (value > convex.objective * (1 + 1e-7))


@pytest.mark.parametrize("solver", ["auto", "svd"])
@pytest.mark.parametrize(
    ("options", "cause"),
    [({"max_rank": 2}, "max_rank=2"), ({"max_iter": 2}, "max_iter=2"), ({"tol": 1e-20}, "rounding")],
)
def test_stopping_short_is_reported_with_a_valid_gap(solver, options, cause):
    X = table()
    with pytest.warns(gw.ConvergenceWarning, match=cause):
        fit = gw.soft_impute(X, 3.0, solver=solver, **options)
    best = gw.soft_impute(X, 3.0, tol=1e-11).objective
    assert not fit.converged
    assert fit.rank_limited == ("max_rank" in options)
    assert 0 < fit.gap >= 1 - best / fit.objective - 1e-14


def test_unshrinking_is_least_squares():
    X = table(20, 30)
    seen, soft = ~np.isnan(X), gw.soft_impute(X, 4.0, tol=1e-10)
    designs = {
        "diagonal": np.einsum("ik,jk->ijk", soft.u, soft.v),
        "full": np.einsum("ik,jl->ijkl", soft.u, soft.v).reshape(*X.shape, -1),
    }
    for kind, design in designs.items():
        expected = design @ np.linalg.lstsq(design[seen], X[seen])[0]
        fit = gw.soft_impute(X, 4.0, unshrink=kind, tol=1e-10)
        np.testing.assert_allclose(dense(fit), expected, atol=1e-6)
        np.testing.assert_allclose(fit.fill(X)[~seen], expected[~seen], atol=1e-6)
        assert fit.gap == soft.gap


@pytest.mark.parametrize("gamma", [1.0, 2.0, 30.0])
@pytest.mark.parametrize("ratio", [2.0, 0.3])
def test_nonconvex_fits_are_fixed_points_of_algorithm_3(gamma, ratio):
    X = table()
    alpha = ratio * top(X)
    fit = gw.soft_impute(X, alpha, gamma=gamma, tol=1e-9)
    u, d, vt = np.linalg.svd(np.where(np.isnan(X), dense(fit), X), full_matrices=False)
    firm = d * (d > alpha) if gamma == 1 else np.clip((d - alpha) / (1 - 1 / gamma), 0, d)
    np.testing.assert_allclose(dense(fit), (u * firm) @ vt, atol=1e-6)
    capped = np.minimum(fit.d, alpha * gamma)
    penalty = np.sum(alpha * capped - capped**2 / (2 * gamma))
    assert fit.objective == pytest.approx(np.nansum((X - dense(fit)) ** 2) / 2 + penalty)


def test_ctrl_c_keeps_the_finished_part_of_a_path(monkeypatch):
    solve = FactoredSolver.solve
    calls = []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return solve(*arguments)

    monkeypatch.setattr(FactoredSolver, "solve", interrupted)
    with pytest.warns(gw.ConvergenceWarning, match="Interrupted"):
        assert [fit.alpha for fit in gw.soft_impute_path(table(), [8, 6, 4, 2])] == [8, 6]


def test_a_path_starts_at_zero_and_matches_single_fits():
    X = table()
    path = gw.soft_impute_path(X, n_alphas=6, tol=1e-8)
    assert path[0].alpha == pytest.approx(top(X))
    assert path[0].rank == 0 < path[1].rank
    for fit in path:
        assert fit.objective == pytest.approx(gw.soft_impute(X, fit.alpha, tol=1e-8).objective, rel=2e-8)
    assert [fit.alpha for fit in gw.soft_impute_path(X, [2, 8, 4])] == [8, 4, 2]
    with pytest.warns(gw.ConvergenceWarning, match="max_rank"):
        short = gw.soft_impute_path(X, max_rank=3)
    assert [fit.rank_limited for fit in short] == [False] * (len(short) - 1) + [True]


def test_heavy_noise_and_little_shrinkage_give_no_wild_loadings():
    X = table(120, 80, 2, 0.95, 0.5)
    first, second = (gw.soft_impute(X, top(X) / 200) for _ in range(2))
    np.testing.assert_array_equal(dense(first), dense(second))
    assert np.abs(dense(first)).max() <= np.nanmax(np.abs(X))


def test_a_matrix_too_large_to_form_is_solved():
    random = np.random.default_rng(0)
    rows, columns = np.divmod(random.choice(10**5 * 10**5, 20_000, replace=False), 10**5)
    block = np.arange(400)
    positions = (np.append(rows + 20, block // 20), np.append(columns + 20, block % 20))
    X = sp.coo_array((np.append(random.normal(size=20_000), np.ones(400)), positions))
    fit = gw.soft_impute(X, 12.0, tol=1e-9)
    np.testing.assert_allclose(fit.d, [20 - 12], rtol=1e-4)


def test_threads_agree_with_one_thread():
    X = table(600, 200, 5, 0.5)
    one, three = (gw.soft_impute(X, 30.0, tol=1e-9, n_jobs=jobs) for jobs in (1, 3))
    np.testing.assert_allclose(dense(one), dense(three), atol=1e-6)


def test_movielens_is_at_or_below_r_softimpute():
    ratings = shared_table("data/movielens_small.csv.gz")
    triples = (ratings.userId, ratings.movieId, ratings.rating)
    path = gw.soft_impute_path(triples, [79.32, 79.30, 20, 12], center="mean", tol=1e-5)
    assert path[0].rank == 0
    assert path[2].objective <= 45756.77
    assert path[3].objective <= 37265.90


def test_movielens_is_predicted_well_with_no_arguments():
    scores = held_out_scores(shared_table("data/movielens_small.csv.gz"))
    assert scores.rmse <= 0.875
    assert 0.5 <= scores.lowest < scores.highest <= 5
    assert scores.obscure < 0.1


def test_hard_impute_wins_only_when_noise_is_low():
    noisy, clean = best_errors(10, 0.5, 1, seeds=1, n_alphas=8), best_errors(5, 0.8, 10, seeds=1, n_alphas=8)
    assert noisy["Soft-Impute"].error < noisy["Hard-Impute"].error
    assert clean["Hard-Impute"].error < clean["Soft-Impute+"].error < clean["Soft-Impute"].error


@pytest.mark.parametrize(("rank", "snr", "alpha"), [(3, 2, 30), (3, 2, 8), (40, 10, 5), (3, 1000, 0.01)])
def test_a_table_with_few_gaps_is_certified_and_filled_as_predicted(rank, snr, alpha):
    X = low_rank_table(90, 120, rank, 0.2, snr, 0)[0]
    fit, gaps = gw.soft_impute(X, alpha, tol=1e-6), np.isnan(X)
    residual = np.nan_to_num(X - dense(fit))
    dual = residual * min(1, alpha / np.linalg.norm(residual, 2))
    objective = np.sum(residual**2) / 2 + alpha * fit.d.sum()
    assert 1 - np.sum(dual * (np.nan_to_num(X) - dual / 2)) / objective <= 1.01 * fit.gap <= 1.01e-6
    np.testing.assert_allclose(fit.fill(X)[gaps], dense(fit)[gaps], atol=1e-2)
