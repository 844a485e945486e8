"""What results and reports say of edges with a category."""

import pickle

import matplotlib.pyplot as plt
import networkx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import glasswork as gw
from samples.categories import woodland

HARMFUL = {"ash": "=HYPERLINK(1)", "beech": "<script>window.ran=1</script>", "cedar": "a&b", "elm": "$x$"}


@pytest.fixture(scope="module")
def found():
    return gw.network(woodland(600, 0).replace(HARMFUL), fdr=0.05)


@pytest.mark.parametrize("adjusted", [False, True])
def test_a_number_is_shifted_by_each_levels_true_effect(adjusted):
    X = woodland(10_000, 1)[["x0", "tree"]]
    covariate = (X["tree"] == "beech") + np.random.default_rng(0).normal(0, 0.4, len(X))
    fit = gw.glasso(gw.correlation(X, adjust=covariate if adjusted else None), 0)
    shifts = fit.levels("x0", "tree")["x0"][["ash", "beech", "cedar", "elm"]]
    np.testing.assert_allclose(shifts, np.array([0.0, 1.0, -1.0, 0.5]) - 0.15, atol=0.07)


def test_two_categories_alone_give_their_cross_table_less_its_expected_shares():
    X = woodland(500, 2)[["tree", "soil"]]
    table = gw.glasso(gw.correlation(X), 0, tol=1e-10).levels("tree", "soil")
    seen = pd.crosstab(X["tree"], X["soil"], normalize=True).loc[table.index, table.columns]
    np.testing.assert_allclose(table, seen - np.outer(seen.sum(axis=1), seen.sum()), atol=1e-6)


def test_only_edges_between_numbers_have_a_sign(found):
    for edges in (found.edges(), found.fit.edges(), found.tests.edges()):
        assert edges["signed"].equals(
            edges["source"].str.startswith("x") & edges["target"].str.startswith("x")
        )
    nodes = found.nodes().set_index("name")
    assert nodes["kind"].tolist() == ["number"] * 3 + ["category"] * 3
    assert nodes["expected_influence"].sum() == pytest.approx(
        2 * found.shrunken().query("signed")["shrunken"].sum()
    )
    assert found.fit.to_networkx().nodes["tree"]["kind"] == "category"
    assert "signed" not in gw.glasso(gw.correlation(woodland(50, 0).filter(like="x")), 0.1).edges()
    with pytest.raises(ValueError, match="takes a category"):
        found.levels("x0", "x1")


def test_matrices_are_those_of_the_contrasts():
    X = woodland(300, 3)
    S = gw.correlation(X)
    fit = gw.glasso(S, 0, tol=1e-10)
    pd.testing.assert_frame_equal(fit.to_frame("covariance"), S.to_frame(), atol=1e-4)
    np.testing.assert_allclose(fit.to_frame() @ S.to_frame(), np.eye(S.shape[0]), atol=1e-4)
    with pytest.raises(ValueError, match="categories"):
        fit.log_likelihood(X)
    model = gw.GraphSearch().fit(X)
    np.testing.assert_allclose(model.precision_ @ model.covariance_, np.eye(S.shape[0]), atol=1e-3)


def test_files_keep_levels_as_text_and_open_again(found, tmp_path):
    page = found.report(tmp_path).read_text(encoding="utf-8")
    assert "&lt;script&gt;window.ran" in page
    assert "<script>window.ran" not in page
    levels = pd.read_csv(tmp_path / "levels.csv").query("source == 'tree' and target == 'x0'")
    assert levels["source_level"].tolist() == ["'=HYPERLINK(1)", *list(HARMFUL.values())[1:]]
    np.testing.assert_allclose(levels["effect"], found.levels("tree", "x0")["x0"])
    np.testing.assert_allclose(scipy.io.mmread(tmp_path / "precision.mtx").toarray(), found.fit.to_frame())
    graph = networkx.read_graphml(tmp_path / "network.graphml")
    assert [signed for *_, signed in graph.edges(data="signed")].count(False) == (
        ~found.edges()["signed"]
    ).sum()
    for again in (gw.load(tmp_path / "fit.glasswork"), pickle.loads(pickle.dumps(found))):
        assert again.levels("tree", "soil").equals(found.levels("tree", "soil"))
        assert again.tests.edges(all_pairs=True).equals(found.tests.edges(all_pairs=True))


def test_the_picture_tells_categories_and_their_edges_apart(found):
    ax = gw.plot.network(found)
    assert [len(nodes.get_offsets()) for nodes in ax.collections[-2:]] == [3, 3]
    assert {"no sign", "category"} <= {text.get_text() for text in ax.get_legend().texts}
    plt.close("all")
