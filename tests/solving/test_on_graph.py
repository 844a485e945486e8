"""The unpenalised fit on a given graph, against dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

import glasswork as gw
from glasswork._covariance.handle import as_source
from glasswork._kernels.cholesky.selected_inverse import invert_on_pattern
from glasswork._kernels.cholesky.sparse import Elimination
from glasswork._kernels.sparse_rows import SparseRows
from glasswork._solving.on_graph import fitting, pattern, solver
from glasswork._solving.running.fitting import checked_settings


def random_graph(p, degree, random):
    upper = np.triu(random.random((p, p)) < degree / p, 1)
    return upper | upper.T


@settings(max_examples=25)
@given(st.integers(1, 150), st.floats(0, 6), st.integers(0, 2**32 - 1))
def test_the_selected_inverse_is_the_dense_one(p, degree, seed):
    random = np.random.default_rng(seed)
    graph = random_graph(p, degree, random)
    matrix = np.triu(graph * random.standard_normal((p, p)))
    matrix += matrix.T
    least = np.linalg.eigvalsh(matrix)[0]
    elimination = Elimination.of(SparseRows.from_dense(matrix))

    def laid_out(dense):
        return elimination.laid_out(SparseRows.from_dense(dense))

    assert np.isnan(invert_on_pattern(elimination, laid_out(matrix - (least + 0.01) * np.eye(p))))
    matrix += (0.1 - least) * np.eye(p)
    values, expected = laid_out(matrix), laid_out(np.linalg.inv(matrix) * (matrix != 0))
    held = values != 0
    assert held.sum() == p + graph.sum() // 2
    assert invert_on_pattern(elimination, values) == pytest.approx(np.linalg.slogdet(matrix)[1])
    np.testing.assert_allclose(values[held], expected[held], atol=1e-9)


@settings(max_examples=15)
@given(st.integers(2, 60), st.floats(0, 8), st.integers(0, 2**32 - 1))
def test_the_gap_bounds_the_distance_from_the_general_solvers_optimum(p, degree, seed):
    random = np.random.default_rng(seed)
    S = gw.covariance(random.standard_normal((100, p)).cumsum(axis=1))
    graph = random_graph(p, degree, random)
    best = gw.refit(S, graph, tol=1e-11).objective
    for tol in (1e-3, 1e-8):
        fit = solver.factored_fit(as_source(S), csr_array(graph), np.zeros(p), tol)
        precision = fit.precision.toarray()
        assert fit.objective == pytest.approx(np.sum(S * precision) - np.linalg.slogdet(precision)[1])
        assert -1e-9 < (fit.objective - best) / p <= fit.gap + 1e-11 <= tol + 1e-11


def fitted(S, graph, **options):
    return fitting.fit_on_graph(as_source(S), csr_array(graph), checked_settings(tol=1e-11), 1, **options)


@pytest.fixture(params=["small", "factored", "factored and wide", "too large to factorise", "swept"])
def far_reaching(request, monkeypatch):
    """Each way through `fit_on_graph`."""
    if request.param != "small":
        monkeypatch.setattr(fitting, "SMALL_UP_TO", 0)
    if request.param in ("factored and wide", "too large to factorise"):
        monkeypatch.setattr(fitting, "HELD_UP_TO", 0)
    if request.param == "too large to factorise":
        monkeypatch.setattr(pattern, "_MOST_VARIABLES", 0)
    return request.param != "swept"


@pytest.mark.parametrize("p", [30, 600])
def test_every_method_agrees_with_the_ridged_matrix_on_the_graph_and_is_zero_off_it(p, far_reaching):
    random = np.random.default_rng(0)
    S = np.cov(gw.datasets.ar1(200, p).X * random.uniform(0.5, 2, p), rowvar=False)
    graph = random_graph(p, 0.5, random) | np.eye(p, k=1, dtype=bool) | np.eye(p, k=-1, dtype=bool)
    ridges = 0.05 * (np.arange(p) % 5 < 3)
    fit = fitted(S, graph, ridges=ridges, far_reaching=far_reaching)
    precision, ridged = fit.precision.toarray(), S + np.diag(ridges * S.diagonal())
    free = graph | np.eye(p, dtype=bool)
    assert ((precision != 0) == free).all()
    np.testing.assert_allclose(np.linalg.inv(precision)[free], ridged[free], atol=1e-4 * S.max())
    assert fit.objective == pytest.approx(np.sum(ridged * precision) - np.linalg.slogdet(precision)[1])
    assert (fit.alpha, fit.penalize_diagonal, fit.converged) == (0, False, True)


def test_a_singular_clique_has_a_fit_only_with_a_ridge(far_reaching):
    S, complete = np.corrcoef(np.random.default_rng(0).standard_normal((6, 4))), ~np.eye(6, dtype=bool)
    with pytest.raises(gw.NoOptimumError):
        fitted(S, complete, far_reaching=far_reaching)
    fit = fitted(S, complete, ridges=np.full(6, 0.01), far_reaching=far_reaching)
    np.testing.assert_allclose(fit.covariance().toarray(), S + 0.01 * np.eye(6), atol=1e-4)


def test_components_that_are_fitted_apart_make_the_same_fit(monkeypatch):
    source = as_source(gw.covariance(gw.datasets.ar1(200, 80).X))
    graph = csr_array(random_graph(80, 1.2, np.random.default_rng(0)))
    together = solver.factored_fit(source, graph, np.zeros(80), 1e-11)
    monkeypatch.setattr(solver, "_PACK_SIZE", 7)
    apart = solver.factored_fit(source, graph, np.zeros(80), 1e-11)
    np.testing.assert_allclose(apart.precision.toarray(), together.precision.toarray(), atol=1e-4)
    assert apart.objective == pytest.approx(together.objective)


@pytest.mark.parametrize("degree", [14, 26])
def test_the_fit_converges_on_smooth_spectra(degree):
    random = np.random.default_rng(0)
    bumps = np.exp(-0.5 * ((np.arange(70) - np.linspace(0, 69, 10)[:, None]) / 6) ** 2)
    S = np.corrcoef((random.normal(size=(1000, 10)) @ bumps + random.normal(0, 0.01, (1000, 70))).T)
    graph = random_graph(70, degree, random)
    fit = fitting.fit_on_graph(as_source(S), csr_array(graph), checked_settings(), 1, far_reaching=True)
    assert fit.converged
    np.testing.assert_allclose(np.linalg.inv(fit.precision.toarray())[graph], S[graph], atol=1e-4)
