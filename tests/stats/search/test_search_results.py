"""What a searched network holds, promises and refuses."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from glasswork._statistics.search import api
from samples.known_graphs import sample
from tests.shared_data import shared_table

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


@pytest.fixture(scope="module")
def X():
    return pd.DataFrame(sample("clusters", 16, 400).X).add_prefix("x")


@pytest.fixture(scope="module")
def found(X):
    return gw.network(X)


def pairs_of(table):
    return {frozenset(ends) for ends in zip(table["source"], table["target"], strict=True)}


@settings(max_examples=25)
@given(st.integers(1, 12), st.integers(6, 60), st.integers(0, 2**32 - 1), st.booleans())
def test_any_table_gets_the_maximum_likelihood_fit_on_its_edges(p, n, seed, covariance):
    random = np.random.default_rng(seed)
    rows = random.standard_normal((n, p)).cumsum(axis=1) * random.uniform(0.5, 20, p)
    S = gw.covariance(rows) if covariance else gw.correlation(rows)
    found = gw.network(S)
    precision = found.fit.precision.toarray()
    assert found.fit.converged
    assert np.linalg.eigvalsh(precision)[0] > 0
    if not any(finding.kind == "ridge" for finding in found.findings):
        misfit = (np.linalg.inv(precision) - S) / np.sqrt(np.outer(S.diagonal(), S.diagonal()))
        assert np.abs(misfit[precision != 0]).max() < 2e-3
    table = found.edges(min_probability=0)
    assert np.isfinite(table.iloc[:, 2:].to_numpy(float)).all()
    assert table["probability"].between(0, 1).all()


def test_the_tables(X, found):
    edges = found.edges()
    assert list(edges) == [*found.fit.edges(), "probability", "lower", "upper", "shrunken"]
    pd.testing.assert_frame_equal(edges.iloc[:, :4], found.fit.edges())
    assert 0.95 < found.real_share <= edges["probability"].mean()
    assert found.fit.alpha == found.selection.alpha
    more = found.edges(min_probability=0.1)
    pd.testing.assert_frame_equal(more.head(len(edges)), edges)
    doubtful = more[len(edges) :]
    assert len(doubtful)
    assert doubtful["probability"].between(0.1, 0.45).all()
    assert not doubtful["partial_correlation"].any()
    assert len(found.edges(min_probability=0)) == 16 * 15 // 2


def test_forced_zeros_hold(X, found):
    zeros = found.edges()[["source", "target"]].head(5).to_numpy().tolist()
    without = gw.network(X, zeros=zeros).edges(min_probability=0)
    assert not pairs_of(without) & set(map(frozenset, zeros))


def test_a_copy_is_joined_to_its_original_and_changes_no_other_edge(X, found):
    doubled = gw.network(X.assign(copy=3 - 2 * X["x1"]), as_is="copy")
    assert pairs_of(doubled.edges()) == pairs_of(found.edges()) | {frozenset(["x1", "copy"])}
    assert doubled.fit.converged
    assert [finding.columns for finding in doubled.findings if finding.kind == "copies"] == [("copy",)]


def test_near_duplicates_share_their_edges():
    random = np.random.default_rng(1)
    chain = pd.DataFrame(gw.datasets.ar1(400, 5).X, columns=list("abcde"))
    found = gw.network(chain.assign(twin=chain["c"] + 1e-3 * random.standard_normal(400)))
    pairs = found.edges(min_probability=0).set_index(["source", "target"])["probability"]
    for shared in (pairs[[("b", "c"), ("b", "twin")]], pairs[[("c", "d"), ("d", "twin")]]):
        assert shared.sum() == pytest.approx(1, abs=0.15)
        assert shared.min() > 0.1
    assert not found.fit.labels.any()  # The shared links are still drawn.


def test_a_dense_and_ill_conditioned_graph_is_fitted_without_a_ridge():
    S = gw.correlation(shared_table("data/fmri.csv.gz").iloc[:, 1:].sample(frac=1, random_state=0))
    found = gw.network(S)
    assert found.fit.converged
    assert not any("every variance" in str(finding) for finding in found.findings)


def test_a_sum_of_other_columns_gets_a_certified_fit(X):
    found = gw.network(X.assign(total=X["x0"] + X["x5"] + X["x9"]), as_is="total")
    assert found.fit.converged
    assert {frozenset(["total", name]) for name in ("x0", "x5", "x9")} <= pairs_of(found.edges())
    assert "adds 1% to the variance" in found.methods()


@pytest.mark.parametrize("p", [30, 2100])
def test_the_answer_depends_on_the_seed_alone(p):
    S = gw.correlation(sample("chain", p, 60).X)
    one, two, other = (
        gw.network(S, n_jobs=jobs, seed=seed).edges(0) for jobs, seed in ((1, 0), (5, 0), (2, 1))
    )
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert not one.equals(other)


def test_a_cluster_gives_the_same_answer():
    distributed = pytest.importorskip("distributed")
    S = gw.correlation(sample("chain", 600, 60).X)
    with distributed.Client(processes=False, dashboard_address=None, n_workers=1) as client:
        pd.testing.assert_frame_equal(
            gw.network(S, client=client).edges(), gw.network(S).edges(), check_exact=True
        )


def test_sure_edges_of_a_wide_table_come_back_with_another_seed():
    S = gw.correlation(np.log2(shared_table("data/colon.csv").iloc[:, 301:901]))
    one, other = (gw.network(S, seed=seed).edges(0).set_index(["source", "target"]) for seed in (0, 1))
    again = other.reindex(one.index, fill_value=0)
    assert (again["partial_correlation"][one["probability"] >= 0.9] != 0).mean() > 0.96
    likely = one["probability"] > 0.6
    assert one["probability"][likely].mean() - again["probability"][likely].mean() < 0.08


def test_probabilities_that_have_not_settled_get_a_note(X, found, monkeypatch):
    monkeypatch.setattr(api, "_UNSETTLED", 1e-4)
    (new,) = set(gw.network(X).findings) - set(found.findings)
    assert new.severity == "note"


def test_a_bootstrap_repeats_the_search(X, found):
    resampled = gw.bootstrap(found, n_resamples=30, case_dropping=False)
    strong = resampled.edges().head(10)
    assert resampled.fit is found.fit
    np.testing.assert_allclose(strong["mean"], strong["partial_correlation"], atol=0.05)
    assert 0 < resampled.edges()["inclusion"].min() < 0.5
    nodes = gw.network(X, bootstrap=30).nodes()
    pd.testing.assert_series_equal(nodes["bridge_strength_upper"], resampled.nodes()["bridge_strength_upper"])
    np.testing.assert_allclose(resampled.nodes()["bridge_strength"], found.nodes()["bridge_strength"])
    with pytest.raises(ValueError, match="as it was estimated"):
        gw.bootstrap(found, 0.1)


def test_a_wide_bootstrap_holds_the_edges():
    resampled = gw.bootstrap(gw.network(gw.datasets.ar1(50, 60).X), n_resamples=5, case_dropping=False)
    assert (resampled.edges()["inclusion"] == 1).all()


def test_it_is_saved_and_pickled_without_its_rows(found, tmp_path):
    found.save(tmp_path / "found.glasswork")
    for again in (gw.load(tmp_path / "found.glasswork"), pickle.loads(pickle.dumps(found))):
        pd.testing.assert_frame_equal(again.edges(0.05), found.edges(0.05))
        pd.testing.assert_frame_equal(again.nodes(), found.nodes())
        with pytest.raises(ValueError, match="no rows"):
            gw.bootstrap(again)


def test_a_file_of_format_1_opens_whole():
    old = gw.load(Path(__file__).with_name("searched.v1.glasswork"))
    assert pairs_of(old.edges()) == set(map(frozenset, ["ab", "bc", "cd"]))
    assert len(old.edges(min_probability=0)) == 6
    assert old.nodes()["predictability"].min() > 0.2
    assert "Bayesian search" in old.methods()


def test_arguments_about_the_penalty_ask_for_the_lasso(X):
    for options in ({"penalize_diagonal": True}, {"max_component": 5}):
        with pytest.raises(ValueError, match="no lasso's"):
            gw.network(X, select="search", **options)
        with pytest.raises(ValueError, match='Only select="search"'):
            gw.network(X, **options).edges(min_probability=0.1)


def test_the_estimator_gives_the_networks_answer(X, found):
    model = gw.GraphSearch().fit(X)
    pd.testing.assert_frame_equal(model.edges(0.1), found.edges(0.1))
    assert model.real_share_ == found.real_share
    np.testing.assert_allclose(model.precision_, found.precision())


def test_the_report_shows_doubt_and_what_is_ruled_out(tmp_path):
    found = gw.network(sample("chain", 12, 2000).X)
    page = found.report(tmp_path).read_text()
    assert "Absent edges" in page
    assert "Those ruled out" in page
    assert '"probability":[' in page
    assert "gave only the starting graph" in found.methods()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["selection"]["criterion"], summary["alpha"]) == ("search", found.selection.alpha)
