"""The networks across lags, at one moment and between subjects."""

import pickle
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import glasswork as gw
from glasswork._analysis.result import Network
from samples.kinds_of_data import autoregressions, even_gaps
from samples.known_graphs import scores
from samples.series import arrow_scores, found_slopes, panel

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


def fitted(table, lags=1, **options):
    return gw.network(table, subject="id", time="time", lags=lags, **options)


def kinds(found):
    """Of the warnings, and of the notes that qualify the lagged edges."""
    return [
        own.kind
        for own in found.findings
        if own.severity == "warning" or own.kind in ("unit-root", "few-rows")
    ]


@pytest.mark.parametrize(("lags", "detrend"), [(1, False), (2, False), (3, True)])
def test_without_selection_it_is_the_vector_autoregression(lags, detrend):
    X = panel("tree", 5, 200, lags=lags).table.iloc[:, 2:].to_numpy() * [1, 10, 0.1, 3, 1]
    found = gw.network(X, lags=lags, alpha=0, covariance=True, detrend=detrend)
    expected = VAR(X).fit(lags, trend="ct" if detrend else "c")
    np.testing.assert_allclose(found_slopes(found, lags), expected.coefs, atol=1e-9)
    np.testing.assert_allclose(found.fit.covariance().toarray(), expected.sigma_u_mle, rtol=1e-5)
    assert found.temporal["probability"].isna().all()
    standardised = gw.network(X, lags=lags, alpha=0, detrend=detrend)
    np.testing.assert_allclose(
        np.diag(found_slopes(standardised, lags)[0]), np.diag(expected.coefs[0]), atol=1e-9
    )


@pytest.mark.parametrize("design", [(20, 400, 1, 1, 0.0), (12, 400, 1, 2, 0.0), (10, 20, 100, 1, 0.2)])
def test_both_networks_are_recovered(design):
    drawn = panel("small-world", *design, seed=3)
    found = fitted(drawn.table, design[3])
    assert arrow_scores(found_slopes(found, design[3]), drawn.slopes)[0] >= 0.9
    assert scores(found.fit.precision, drawn.at_one_moment != 0)[0] >= 0.9
    assert kinds(found) == []
    assert (found.between is None) == (design[2] == 1)
    if found.between is not None:
        assert scores(found.between.fit.precision, drawn.between != 0)[0] > 0.6


@pytest.mark.parametrize("design", [(20, 400, 1), (10, 20, 10), (10, 20, 100)])
def test_independent_autoregressions_get_almost_no_edges(design):
    found = [fitted(panel("empty", *design, seed=seed).table) for seed in range(4)]
    assert sum(len(one.temporal.query("source != target")) for one in found) <= 2
    assert sum(one.fit.n_edges for one in found) <= 2


@pytest.mark.parametrize(("lags", "detrend", "missed"), [(1, False, 0.0), (1, True, 0.2), (2, False, 0.2)])
def test_short_series_have_no_bias_from_their_means(lags, detrend, missed):
    drawn = panel("tree", 4, 12, 3000, lags, missed)
    table = drawn.table.copy()
    if detrend:
        table["v0"] += table["time"] * np.sin(table["id"])
    found = fitted(table, lags, alpha=0, covariance=True, detrend=detrend)
    assert np.abs(found_slopes(found, lags) - drawn.slopes).max() < 0.05


def test_subjects_alone_are_a_category_that_is_adjusted_for():
    table = panel("tree", 5, 8, 25).table.drop(columns="time").assign(dose=lambda own: np.sin(own.index))
    within = gw.network(table, subject="id", adjust="dose", alpha=0.05)
    adjusted = gw.network(table, adjust=["category:id", "dose"], alpha=0.05)
    assert within.fit.n == adjusted.fit.n == 200 - 24 - 1
    np.testing.assert_allclose(within.fit.precision.toarray(), adjusted.fit.precision.toarray(), atol=1e-6)
    assert within.temporal is None


def test_what_describes_a_subject_is_only_in_the_network_between_them():
    table = panel("tree", 5, 30, 60).table
    table["trait"] = table.groupby("id")["v0"].transform("mean") + np.sin(table["id"])
    found = fitted(table)
    assert "trait" not in found.fit.names
    assert {"v0", "trait"} in [set(ends) for ends in found.between.edges()[["source", "target"]].to_numpy()]


def test_too_few_subjects_to_correct_their_means_get_no_network_between_them():
    table = panel("band", 30, 25 * 4).table.assign(
        id=lambda own: own.index // 4, v1=lambda own: own.v0 + own.v1 / 9
    )
    assert fitted(table, 0).between is None


@pytest.mark.parametrize(
    "options",
    [
        {"missing": "pairwise"},
        {"missing": "em"},
        {"missing": "complete"},
        {"missing": "mean"},
        {"method": "spearman"},
        {"select": "refit-ebic", "fdr": 0.05},
        {"adjust": "v9", "weights": "w"},
        {"transform": "log", "detrend": True},
    ],
)
def test_lags_go_with_gaps_and_other_options(options):
    drawn = panel("tree", 9, 60, 25)
    random = np.random.default_rng(0)
    table = drawn.table.copy()
    table.iloc[:, 2:] = even_gaps(table.iloc[:, 2:].to_numpy(), random, 0.02)
    if "transform" in options:
        table.iloc[:, 2:] = np.exp(table.iloc[:, 2:])
    if "adjust" in options:
        table = table.assign(v9=random.normal(size=1500), w=random.uniform(1, 2, 1500))
        table["v0"] += 5 * table["v9"]
    found = fitted(table, **options)
    assert arrow_scores(found_slopes(found, 1), drawn.slopes)[0] > 0.8
    assert scores(found.fit.precision, drawn.at_one_moment != 0)[0] > 0.8


def test_the_order_of_rows_and_columns_has_no_say():
    table = panel("band", 6, 30, 5).table
    found, shuffled = (
        fitted(own).temporal for own in (table, table.sample(frac=1, random_state=0).iloc[:, ::-1])
    )
    pd.testing.assert_frame_equal(found, shuffled, atol=1e-4)


def test_too_few_lags_make_no_false_arrows():
    random = np.random.default_rng(0)
    shocks = autoregressions(403, np.full(20, 0.3), random)
    assert (
        len(gw.network(shocks[3:] + shocks[2:-1] + shocks[:-3], lags=1).temporal.query("source != target"))
        <= 2
    )


def test_a_unit_root_that_is_kept_is_named_and_its_remedies_work():
    random = np.random.default_rng(0)
    walks = pd.DataFrame(random.normal(size=(300, 4)).cumsum(axis=0)).add_prefix("w")
    kept = gw.network(walks, lags=1, transform="none", method="pearson")
    (said,) = [finding for finding in kept.findings if finding.kind == "unit-root"]
    assert (said.kind, said.columns) == ("unit-root", tuple(walks))
    assert kinds(gw.network(walks, lags=1, transform="difference")) == []
    trending = random.normal(size=(300, 4)) + 0.1 * np.arange(300)[:, None]
    assert "unit-root" in kinds(gw.network(trending, lags=1, transform="none"))
    without = gw.network(trending, lags=1, detrend=True)
    assert (kinds(without), len(without.temporal), without.fit.n_edges) == ([], 0, 0)


def test_few_rows_are_named():
    assert kinds(fitted(panel("tree", 5, 30).table)) == ["few-rows"]
    assert "few-rows" in kinds(fitted(panel("tree", 5, 4, 100).table))


@pytest.mark.parametrize(
    ("change", "options", "said"),
    [
        (lambda table: table[:8], {}, "too few to tell what comes next"),
        (lambda table: table[:30], {"alpha": 0, "lags": 5}, "Without selection, 25 lagged variables"),
        (lambda table: table.assign(id=table.index), {}, "No subject has over 1 row"),
        (lambda table: table.assign(count=table.index / 7), {}, "The past determines 'count' exactly"),
        (lambda table: table.round(), {"method": "polychoric"}, "no categories"),
        (lambda table: table, {"lags": -1}, "lags"),
        (lambda table: gw.correlation(table.iloc[:, 2:]), {}, "need the table itself"),
    ],
)
def test_what_cannot_be_done_is_refused(change, options, said):
    with pytest.raises(ValueError, match=said):
        fitted(change(panel("tree", 5, 100).table), **options)


def test_bootstraps_and_comparisons_move_whole_subjects():
    """Each subject has a correlation of its own, so rows are far from independent."""
    random = np.random.default_rng(0)

    def study():
        X = random.normal(size=(12, 100, 4))
        X[..., 1] += random.normal(0, 0.7, (12, 1)) * X[..., 0]
        return pd.DataFrame(X.reshape(-1, 4)).add_prefix("v").assign(id=np.repeat(range(12), 100))

    edges = gw.network(study(), subject="id", lags=1, alpha=0.0, bootstrap=60).bootstrap.edges()
    widths = (edges["upper"] - edges["lower"]).set_axis(edges["source"] + edges["target"])
    assert widths["v0v1"] > 3 * widths["v2v3"]
    for lags in (0, 1):
        found = [gw.compare(study(), study(), subject="id", lags=lags, n_permutations=19) for _ in range(8)]
        assert sum(one.p_structure <= 0.05 for one in found) <= 2


def test_it_is_saved_drawn_and_reported(tmp_path):
    found = fitted(panel("tree", 6, 25, 40, 2).table, 2)
    found.save(tmp_path / "saved")
    for again in (gw.load(tmp_path / "saved"), pickle.loads(pickle.dumps(found))):
        assert isinstance(again.between, Network)
        pd.testing.assert_frame_equal(again.temporal, found.temporal)
        pd.testing.assert_frame_equal(again.between.edges(), found.between.edges())
    report = again.report(tmp_path / "out").read_text()
    assert all(
        words in report for words in ("What comes next", "is not causing", "Between subjects", "Nickell")
    )
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out" / "temporal.csv"), found.temporal)
    graph = networkx.read_graphml(tmp_path / "out" / "temporal.graphml")
    arrows = {
        (graph.nodes[a]["name"], graph.nodes[b]["name"], own["lag"]) for a, b, own in graph.edges(data=True)
    }
    assert graph.is_directed()
    assert arrows == set(found.temporal[["source", "target", "lag"]].itertuples(index=False, name=None))
    assert len(gw.plot.temporal(found).patches) == len(found.temporal)
    assert "across lags" in found._repr_html_()
    with pytest.raises(ValueError, match="lags=1"):
        gw.plot.temporal(found.between)


def test_a_network_with_lags_that_was_saved_as_version_1_opens():
    """From ``fitted(panel("chain", 4, 20, 25).table)``."""
    found = gw.load(Path(__file__).with_name("lagged.v1.glasswork"))
    assert arrow_scores(found_slopes(found, 1), panel("chain", 4, 20, 25).slopes)[0] > 0.8
    assert found.between.fit.n == 25
    assert "order 1" in found.methods()
