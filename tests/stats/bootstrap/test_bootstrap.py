import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from stats.selection.samples import chain, items, with_gaps

import glasswork as gw
from glasswork._covariance.handle import table_of
from glasswork._statistics.bootstrap import plan
from glasswork._statistics.selection import ebic

X = chain(150, 6)


@pytest.mark.parametrize(
    ("table", "estimate", "alpha", "options"),
    [
        (X, {}, 0.1, {}),
        (X, {}, np.linspace(0.05, 0.2, 6), {}),
        (X, {}, "ebic", {}),
        (X, {}, "ebic", {"zeros": [(0, 1)], "penalty_weights": np.linspace(1, 2, 6)}),
        (X, {}, "ebic", {"penalize_diagonal": True}),
        (with_gaps(items()), {"method": "polychoric", "missing": "pairwise"}, 0.1, {}),
    ],
)
def test_matches_a_plain_loop(table, estimate, alpha, options):
    def partials(rows):
        S = gw.correlation(table[rows], **estimate)
        fit = gw.select_alpha(S, "ebic", **options).fit if isinstance(alpha, str) else gw.glasso(S, alpha)
        return fit.partial_correlation().toarray()

    drawn = np.array([partials(plan.drawn_units(len(table), 7, 0.0, number)) for number in range(8)])
    S = gw.correlation(table, **estimate)
    result = gw.bootstrap(S, alpha, n_resamples=8, confidence=0.8, case_dropping=False, seed=7, **options)
    edges, nodes, original = result.edges(), result.nodes(), partials(slice(None))
    values = drawn[:, edges.source, edges.target]
    assert len(edges) == np.count_nonzero(drawn.any(axis=0) | (original != 0)) // 2
    assert np.allclose(edges.inclusion, (values != 0).mean(axis=0))
    assert np.allclose(edges[["lower", "upper"]].T, np.quantile(values, [0.1, 0.9], axis=0), atol=1e-3)
    assert np.allclose(edges.partial_correlation, original[edges.source, edges.target], atol=1e-3)
    assert np.allclose(nodes.strength, np.abs(original).sum(axis=0), atol=1e-3)
    assert np.allclose(nodes.expected_influence_upper, np.quantile(drawn.sum(axis=1), 0.9, axis=0), atol=1e-3)
    assert result.stability == {}


def test_case_dropping_tells_structure_from_noise(tmp_path):
    hub = np.random.default_rng(0).standard_normal((600, 7))
    hub[:, 1:] += hub[:, :1]
    clear = gw.bootstrap(gw.correlation(pd.DataFrame(hub).add_prefix("x")), n_resamples=10)
    noise = gw.bootstrap(gw.correlation(chain(60, 10, link=0)), 0.1, n_resamples=10)
    assert clear.stability == {"strength": 0.75, "expected_influence": 0.75}
    assert noise.stability["strength"] < 0.25
    clear.save(tmp_path / "clear.gw")
    loaded = gw.load(tmp_path / "clear.gw")
    for table in ("edges", "nodes", "case_dropping"):
        assert getattr(loaded, table)().equals(getattr(clear, table)())
    assert (repr(loaded), loaded._repr_html_()) == (repr(clear), clear._repr_html_())


def test_a_resample_that_loses_its_only_ordinal_item_has_pearson_correlations():
    S = gw.correlation(np.column_stack([X, np.arange(150) == 0]), "polychoric")
    sample = np.asarray(table_of(S).sample(np.arange(1, 150), S.diagonal()))
    assert np.allclose(sample, scipy.linalg.block_diag(np.corrcoef(X[1:].T), 1))
    assert gw.bootstrap(S, 0.2, n_resamples=10, case_dropping=False).n_resamples == 10


def test_a_rare_answer_that_a_resample_lacks_leaves_its_node_unconnected():
    rare = np.column_stack([X, X[:, 0] == X[:, 0].max()])
    edges = gw.bootstrap(gw.correlation(rare), 0.01, n_resamples=30, case_dropping=False).edges()
    drawn = [np.argmax(X[:, 0]) in plan.drawn_units(150, 0, 0.0, number) for number in range(30)]
    assert edges.query("source == 0 and target == 6").inclusion.item() == pytest.approx(np.mean(drawn))


def test_an_empty_graph_has_no_edges_and_no_stability():
    result = gw.bootstrap(gw.correlation(X), 1.0, n_resamples=3)
    assert result.edges().empty
    assert result.stability["strength"] == 0


def test_resamples_with_no_fit_are_counted():
    with pytest.warns(gw.ConvergenceWarning, match="had no fit"):
        result = gw.bootstrap(gw.correlation(chain(9, 5)), 0.0, n_resamples=30, case_dropping=False, tol=1e-4)
    assert 2 <= result.n_resamples < 30


def test_an_interruption_keeps_the_finished_resamples(monkeypatch):
    draw = plan.drawn_units

    def interrupted(n, seed, dropped, number):
        if number == 25:
            raise KeyboardInterrupt
        return draw(n, seed, dropped, number)

    monkeypatch.setattr(plan, "drawn_units", interrupted)
    with pytest.warns(gw.ConvergenceWarning, match="interrupted"):
        result = gw.bootstrap(gw.correlation(X), 0.1, n_jobs=1)
    assert (result.n_resamples, result.stability) == (20, {})


def test_an_interrupted_choice_of_alpha_starts_no_resamples(monkeypatch):
    misfit = ebic.misfit

    def interrupted(problem, fit):
        if fit.n_edges:
            raise KeyboardInterrupt
        return misfit(problem, fit)

    monkeypatch.setattr(ebic, "misfit", interrupted)
    with pytest.warns(gw.ConvergenceWarning, match="interrupted"), pytest.raises(KeyboardInterrupt):
        gw.bootstrap(gw.correlation(X), "ebic", n_resamples=2)


def test_bad_input():
    with pytest.raises(ValueError, match="needs the rows"):
        gw.bootstrap(np.corrcoef(X.T), 0.1)
    with pytest.raises(ValueError, match="'ebic'"):
        gw.bootstrap(gw.correlation(X), "cv")
    with pytest.raises(ValueError, match="gamma applies only"):
        gw.bootstrap(gw.correlation(X), 0.1, gamma=0)
