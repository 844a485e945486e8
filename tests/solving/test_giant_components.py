"""The sparse and the lean solver, which do not hold S."""

import warnings
from unittest import mock

import numpy as np
import pytest
import scipy.signal
from graph_checks import assert_solves
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from glasswork._covariance.handle import as_source
from glasswork._solving.problem.pairs import MARGIN
from glasswork._solving.problem.penalty import Penalty
from glasswork._solving.running import snapshots
from glasswork._solving.running.execution import Execution
from glasswork._solving.screening import scan
from glasswork._solving.solvers import choice
from glasswork._solving.solvers.dense.lean import LeanGlasso
from glasswork._solving.solvers.sparse.method import SparseGlasso
from samples import stress_large

KINDS = {"sparse": SparseGlasso, "lean": LeanGlasso}


def chain(n, p, rho=0.6):
    return scipy.signal.lfilter([1], [1, -rho], np.random.default_rng(0).standard_normal((n, p)))


def with_factor(n, p):
    return chain(n, p) + np.random.default_rng(1).standard_normal((n, 1)) * np.linspace(0, 1.1, p)


@pytest.fixture
def sweeps(monkeypatch):
    """The kind of each sweep that either solver makes."""
    made = []
    for kind, method in KINDS.items():
        monkeypatch.setattr(
            method, "sweep", lambda self, k=kind, sweep=method.sweep: made.append(k) or sweep(self)
        )
    return made


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_they_agree_with_the_dense_solver_and_their_gap_is_never_below_the_excess(seed):
    # Near-singular clusters can stall a sparse W just short of tol. Only this test forbids it to hand them on.
    may_stall = stress_large.FAMILIES[seed % len(stress_large.FAMILIES)] is stress_large.clusters
    allowed = stress_large.GOOD | ({"SHORT OF TOL, with a true gap"} if may_stall else set())
    assert set(stress_large.verdicts(seed).values()) <= allowed


@pytest.mark.parametrize("kind", KINDS)
def test_optimality_conditions_along_a_path_from_a_start_and_in_a_refit(kind):
    S = gw.correlation(chain(150, 300))
    with stress_large.only(kind):
        path = gw.glasso_path(S, [0.6, 0.5, 0.3, 0.25], penalize_diagonal=True)
        started = gw.glasso(S, 0.3, init=path[0], penalize_diagonal=True, screen=False)
        refitted = gw.refit(S, path[2])
    for fit in (*path, started):
        assert_solves(fit, np.asarray(S), fit.alpha, True)
    assert refitted.converged
    assert refitted.objective == pytest.approx(gw.refit(S, path[2]).objective, abs=300e-8)


def test_a_chain_that_no_dense_matrix_could_hold_is_the_same_product(monkeypatch, tmp_path, sweeps):
    monkeypatch.setenv("GLASSWORK_MEMORY_GB", "0.1")
    X = chain(600, 6000)
    S = gw.correlation(X)
    fit = gw.glasso(S, 0.45)
    assert (fit.converged, fit.labels.max(), set(sweeps)) == (True, 0, {"sparse"})
    # With no edge beside the chain's, the solution is that of a tree, in closed form.
    w = np.array([S.block([j], [j + 1]).item() for j in range(5999)]) - 0.45
    assert fit.n_edges == 5999 + np.count_nonzero(fit.precision.diagonal(2))
    fit = gw.glasso(S, 0.45, zeros=[(j, j + 2) for j in range(5998)])
    assert fit.objective == pytest.approx(6000 + np.log1p(-(w**2)).sum(), abs=6000e-8)
    np.testing.assert_allclose(fit.covariance([10])[10:14, 0], np.cumprod([1, *w[10:13]]), atol=1e-4)
    with pytest.raises(gw.TooLargeError, match=r"columns="):
        fit.covariance()
    assert gw.certify(S, fit, 0.45) < 1e-5 < gw.certify(S, fit, 0.44)
    refitted = gw.refit(S, fit)
    assert refitted.objective == pytest.approx(6000 + np.log1p(-((w + 0.45) ** 2)).sum(), abs=6000e-8)
    assert refitted.log_likelihood(S) == pytest.approx(-0.5 * (refitted.objective + 6000 * np.log(2 * np.pi)))
    fit.save(tmp_path / "fit")
    assert gw.load(tmp_path / "fit").log_likelihood(X) == fit.log_likelihood(X)


def test_chosen_columns_of_the_covariance():
    S = gw.correlation(chain(100, 40))
    S.names = [f"v{j}" for j in range(40)]
    fit = gw.glasso(S, 0.55)
    np.testing.assert_allclose(
        fit.covariance(["v7", "v0"]), fit.covariance().toarray()[:, [7, 0]], atol=1e-12
    )
    with pytest.raises(ValueError, match="neither a name nor a position"):
        fit.covariance("x")


@pytest.mark.parametrize(("kind", "X"), [("sparse", chain(100, 5000, 0.8)), ("lean", with_factor(100, 900))])
def test_the_number_of_threads_changes_no_bit(kind, X):
    with stress_large.only(kind):
        one, *more = (gw.glasso(gw.correlation(X), 0.42, n_jobs=jobs) for jobs in (1, 2, 5))
    assert one.converged
    assert all((one.precision != fit.precision).nnz == 0 and one.gap == fit.gap for fit in more)


def test_auto_changes_its_mind_when_w_fills_in_and_refuses_what_fits_neither(monkeypatch, sweeps):
    S = gw.correlation(with_factor(100, 1500))
    expected = gw.glasso(S, 0.5, solver="glasso")
    monkeypatch.setattr(choice, "_ENTRIES_PER_PAIR", 0)
    monkeypatch.setenv("GLASSWORK_MEMORY_GB", "0.025")
    assert gw.glasso(S, 0.5).objective == pytest.approx(expected.objective, abs=1500e-8)
    assert list(dict.fromkeys(sweeps)) == ["sparse", "lean"]
    monkeypatch.setenv("GLASSWORK_MEMORY_GB", "0.002")
    with pytest.raises(gw.TooLargeError, match=r"reaches too far.*smallest alpha that is sure to fit"):
        gw.glasso(S, 0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_an_interrupted_solve_resumes_from_its_last_sweep(kind, tmp_path, monkeypatch, sweeps):
    S = gw.correlation(chain(100, 400, 0.9))
    monkeypatch.setattr(snapshots, "_SECONDS_BETWEEN", 0)
    monkeypatch.setattr(snapshots, "_WORK_PER_WRITING", 0)
    with stress_large.only(kind):
        whole = gw.glasso(S, 0.35)
        with (
            mock.patch.object(KINDS[kind], "certify", side_effect=KeyboardInterrupt),
            pytest.raises(KeyboardInterrupt),
        ):
            gw.glasso(S, 0.35, checkpoint=tmp_path)
        resumed = gw.glasso(S, 0.35, checkpoint=tmp_path)
    assert resumed.objective == pytest.approx(whole.objective, abs=400e-8)
    assert resumed.n_iter < whole.n_iter / 2
    assert not list(tmp_path.glob("under-way*"))


def test_on_a_cluster_the_workers_screen_once_and_solve_from_their_pairs(tmp_path, monkeypatch, sweeps):
    distributed = pytest.importorskip("distributed")
    S = gw.correlation(chain(200, 2500))
    expected = gw.glasso(S, 0.35)
    sweeps.clear()
    monkeypatch.delattr("glasswork._solving.solvers.listing.Listing._scan")
    with distributed.Client(processes=False, dashboard_address=None) as client:
        fit = gw.glasso(S, 0.35, client=client, checkpoint=tmp_path)
    assert set(sweeps) == {"sparse"}
    assert (fit.precision != expected.precision).nnz == 0
    assert any(tmp_path.glob("family*-level-0*"))


@settings(max_examples=8)
@given(st.integers(0, 100), st.sampled_from([0.0, 0.2, 0.45]), st.booleans(), st.booleans())
def test_screening_lists_every_pair_above_its_floor(seed, floor, weighted, as_matrix):
    random = np.random.default_rng(seed)
    S = gw.covariance(chain(60, 2100) * random.uniform(0.7, 0.9, 2100))
    weights = random.uniform(0.5, 2, 2100) if weighted else np.ones(2100)
    levels = np.triu(np.abs(S), 1) / np.sqrt(np.outer(weights, weights))
    source, penalty = as_source(np.asarray(S) if as_matrix else S), Penalty(1.0, weights)
    forest, pairs, _ = scan.screen(source, penalty, Execution(), floor)
    listed = np.zeros(levels.shape)
    listed[pairs.rows, pairs.columns] = pairs.levels
    assert (1 - MARGIN) * floor <= pairs.floor < 0.6
    assert (listed >= levels)[levels > pairs.floor].all()
    assert (forest.labels(0.5) == scan.spanning_forest(source, penalty, Execution(), floor).labels(0.5)).all()


def test_converged_is_judged_on_the_worst_component():
    S = scipy.sparse.block_diag([np.corrcoef(chain(100, 30, 0.9).T), scipy.sparse.eye(2000)]).toarray()
    alone = next(fit for sweeps in range(1, 50) if (fit := quietly(S[:30, :30], sweeps)).gap < 2e-7)
    with pytest.warns(gw.ConvergenceWarning, match="on 30 of the variables"):
        fit = gw.glasso(S, 0.05, max_iter=alone.n_iter)
    assert fit.gap < 1e-8
    assert not fit.converged


def quietly(S, sweeps):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return gw.glasso(S, 0.05, max_iter=sweeps)


def test_the_automatic_choice_passes_its_default_size_limit_while_w_is_sparse():
    S = gw.correlation(chain(400, 2600))
    fit = gw.select_alpha(S).fit
    assert np.bincount(fit.labels).max() == 2600
    assert np.count_nonzero(fit.precision.diagonal(1)) == 2599 > 0.9 * fit.n_edges
    assert np.bincount(gw.select_alpha(S, max_component=2000).fit.labels).max() <= 2000


def test_a_factor_is_solved_where_only_a_lean_W_fits(monkeypatch):
    random = np.random.default_rng(0)
    S = gw.correlation(
        random.normal(size=(200, 600)) + random.normal(size=(200, 1)) * random.normal(size=600)
    )
    in_full = gw.glasso(S, 0.1)
    monkeypatch.setenv("GLASSWORK_MEMORY_GB", str(24 * 600**2 / 1e9))
    monkeypatch.delattr("glasswork._solving.solvers.choice.solve_in_full")
    lean = gw.glasso(S, 0.1)
    assert lean.converged
    assert lean.objective == pytest.approx(in_full.objective, abs=1e-5)
