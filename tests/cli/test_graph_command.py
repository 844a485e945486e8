import json
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from shared_data import shared_path

import glasswork as gw


def assert_saved_fit_is(expected):
    found = gw.load("out/fit.glasswork").fit.precision.toarray()
    np.testing.assert_allclose(found, expected.precision.toarray(), atol=1e-3)


@pytest.mark.drawn
def test_every_file_holds_the_same_graph(run, data):
    outcome = run("graph data.csv --alpha 0.3")
    fit = gw.glasso(gw.correlation(data), 0.3)
    summary = outcome.summary
    assert summary["files"] == sorted(path.name for path in Path("out").iterdir())
    assert (summary["n"], summary["p"], summary["n_edges"]) == (120, 7, fit.n_edges)
    assert summary["converged"]
    assert summary["gap"] <= 1e-8
    assert summary["settings"]["alpha"] == 0.3
    assert f"Found {fit.n_edges} edges" in outcome.out
    pd.testing.assert_frame_equal(pd.read_csv("out/edges.csv"), fit.edges())
    np.testing.assert_allclose(scipy.io.mmread("out/precision.mtx").toarray(), fit.precision.toarray())
    nodes, network = pd.read_csv("out/nodes.csv"), networkx.read_graphml("out/network.graphml")
    assert nodes["component"].tolist() == [1, 1, 1, 1, 2, 2, 3]
    assert [degree for _, degree in network.degree] == nodes["degree"].tolist()
    np.testing.assert_allclose([total for _, total in network.degree(weight="weight")], nodes["strength"])
    assert_saved_fit_is(fit)


def test_json_and_quiet(run, data):
    outcome = run("graph data.csv --alpha 0.3 --json")
    assert json.loads(outcome.out) == outcome.summary
    assert run("graph data.csv --alpha 0.3 --quiet --force") == (0, "", "")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--select refit-ebic", {}),
        ("--select refit-ebic --max-component 4", {"max_component": 4}),
        ("--select cv", {"criterion": "cv"}),
        ("--select stars --max-component 4", {"criterion": "stars", "max_component": 4}),
        ("--edges 2", {"n_edges": 2}),
    ],
)
def test_alpha_is_chosen_and_explained(run, data, flags, options):
    outcome, expected = run(f"graph data.csv {flags}"), gw.select_alpha(gw.correlation(data), **options)
    assert outcome.summary["alpha"] == pytest.approx(expected.alpha)
    assert outcome.summary["selection"]["criterion"] == expected.criterion
    assert f"Alpha = {expected.alpha:.4g}" in outcome.out


def test_auto_beside_a_size_means_what_it_does_in_python(run, data):
    summary = run("graph data.csv --select auto --max-component 4").summary
    assert summary["selection"]["criterion"] == "max-component"
    assert summary["alpha"] == pytest.approx(gw.network(data, select="auto", max_component=4).fit.alpha)


def test_max_component_sets_alpha_and_resumes(run, data):
    first = run("graph data.csv --max-component 3 --checkpoint kept").summary
    assert first["alpha"] == pytest.approx(gw.alpha_for_size(gw.correlation(data), 3))
    assert first["largest_component"] <= 3
    assert run("graph data.csv --max-component 3 --checkpoint kept --force").summary == first
    assert "another run" in run("graph data.csv --max-component 2 --checkpoint kept --force").error


def test_a_scheduler_gives_the_same_graph(run, data):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        assert run("graph data.csv --alpha 0.3 --scheduler", cluster.scheduler_address).code == 0
        assert cluster.scheduler.n_tasks > 0
    assert_saved_fit_is(gw.glasso(gw.correlation(data), 0.3))


def test_bootstrap_adds_intervals_that_a_later_run_removes(run, data):
    assert run("graph data.csv --alpha 0.3 --bootstrap 20").summary["bootstrap"]["n_resamples"] == 20
    strongest = pd.read_csv("out/bootstrap.csv").iloc[0]
    assert strongest["lower"] < strongest["partial_correlation"] < strongest["upper"]
    assert "strength_lower" in pd.read_csv("out/nodes.csv")
    assert run("graph data.csv --alpha 0.3 --force").summary["bootstrap"] is None
    assert not Path("out/bootstrap.csv").exists()


@pytest.mark.parametrize("how", [None, "complete", "mean", "impute"])
def test_missing_values_are_handled_and_reported(run, data, how):
    data.iloc[:9, 1] = np.nan
    data.to_csv("gaps.csv", index=False)
    assert "9 missing values" in run("graph gaps.csv --alpha 0.3" + (f" --missing {how}" if how else "")).err
    if how == "impute":
        S = gw.correlation(
            gw.SoftImputeCV(center="columns", scale="columns", unshrink=None, clip=None).fit_transform(data)
        )
    else:
        S = gw.correlation(data, missing=how or "pairwise")
    assert_saved_fit_is(gw.glasso(S, 0.3))


def test_a_wide_table_with_gaps_needs_no_rule(run):
    values = np.random.default_rng(0).standard_normal((20, 2001))
    values[0, 0] = np.nan
    np.save("wide.npy", values)
    assert run("screen wide.npy").summary["p"] == 2001


def test_method_and_diagonal_reach_the_fit(run, data):
    outcome = run("graph data.csv --alpha 0.2 --method spearman --penalize-diagonal")
    assert "Spearman correlations" in outcome.out
    assert_saved_fit_is(gw.glasso(gw.correlation(data, "spearman"), 0.2, penalize_diagonal=True))


def test_awkward_columns_are_reported(run, data):
    data.assign(flat=0.1, a=data["a"] * 1e3, note="text").to_csv("odd.csv", index=False)
    summary = run("graph odd.csv --alpha 0.3 --covariance").summary
    assert summary["p"] == 7
    assert "constant column: 'flat'" in " ".join(summary["notes"])
    assert any("Correlation is probably wanted" in note for note in summary["notes"])
    assert "Correlation is probably wanted" in Path("out/report.html").read_text()


@pytest.mark.parametrize("beside", [0, np.nan])
def test_a_wild_value_hides_no_edge(run, data, beside):
    data.loc[:1, "f"] = 1e3, beside
    data.to_csv("wild.csv", index=False)
    assert "1 wild value" in run("graph wild.csv --alpha 0.3").err
    assert "f" in pd.read_csv("out/edges.csv")["target"].tolist()


def test_a_matrix_gives_the_graph_of_its_table(run, data):
    data.cov().to_csv("matrix.csv")
    assert run("graph matrix.csv --input covariance --n 120").summary["n"] == 120
    assert_saved_fit_is(gw.network(data).fit)


def test_sparse_and_mapped_files(run, data):
    values = data.assign(flat=0.0).to_numpy()
    np.save("table.npy", values)
    scipy.sparse.save_npz("table.npz", scipy.sparse.csr_array(values))
    for file in ("table.npy", "table.npz"):
        assert "constant column: 'V8'" in run(f"graph {file} --alpha 0.3 --force").err
        assert_saved_fit_is(gw.glasso(gw.correlation(data), 0.3))
        assert pd.read_csv("out/nodes.csv")["name"][0] == "V1"


@pytest.mark.parametrize("text", ["a,one\nb,one\ne,two\n", ",item,kind\n1,a,one\n2,b,one\n3,e,two\n4,z,x\n"])
@pytest.mark.drawn
def test_groups(run, data, text):
    Path("groups.csv").write_text(text)
    assert "no group for 4 variables" in run("graph data.csv --alpha 0.3 --groups groups.csv").err
    assert pd.read_csv("out/nodes.csv")["group"].dropna().to_dict() == {0: "one", 1: "one", 4: "two"}


@pytest.mark.parametrize("flags", ["--columns a", "--alpha 5"])
@pytest.mark.drawn
def test_a_graph_without_edges(run, data, flags):
    assert run(f"graph data.csv {flags}").summary["n_edges"] == 0
    assert pd.read_csv("out/edges.csv").empty


@pytest.mark.drawn
def test_screen(run, data):
    summary, table = run("screen data.csv").summary, pd.read_csv("out/components.csv")
    tree = gw.component_tree(gw.correlation(data))
    assert summary["alpha_max"] == pytest.approx(tree.alpha_max)
    assert table["largest"].tolist() == [tree.sizes(alpha)[0] for alpha in table["alpha"]]
    assert table["largest"].iloc[[0, -1]].tolist() == [1, 7]
    assert Path("out/components.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.drawn
def test_screen_of_one_or_two_variables(run, data):
    alone = run("screen data.csv --columns a").summary
    assert [row["alpha"] for row in alone["components"]] == [0]
    assert "'a' is the only variable" in alone["notes"][-1]
    alphas = [row["alpha"] for row in run("screen data.csv --columns a,b --force").summary["components"]]
    assert alphas == [round(alpha, 3) for alpha in alphas]


@pytest.mark.drawn
def test_demo(run):
    summary = run("demo").summary
    assert (summary["p"], summary["converged"], summary["warnings"]) == (30, True, [])
    assert "probability" in pd.read_csv("out/edges.csv")
    assert Path("out/network.png").read_bytes().startswith(b"\x89PNG")


def test_bfi_gives_the_graph_of_qgraph(run):
    summary = run(
        "graph --missing complete --select ebic --method pearson", shared_path("data/bfi.csv")
    ).summary
    assert (summary["n"], summary["n_edges"]) == (2436, 158)
    assert summary["alpha"] == pytest.approx(0.03658915)
