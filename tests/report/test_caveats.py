"""What the report of a graph does with the findings of the checks."""

from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from glasswork._base.telling import tell
from glasswork._base.wording import Message
from glasswork._cli.run import Run
from glasswork._report.graph.analysis import Analysis
from glasswork._report.graph.report import graph_output


@pytest.fixture
def finish(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = pd.DataFrame(np.random.default_rng(0).standard_normal((200, 4)).cumsum(axis=1), columns=list("abcd"))
    chosen = {
        "fit": gw.glasso(gw.correlation(X), 0.3),
        "criterion": "given",
        "how": Message("You set alpha."),
    }

    def finished(*pairs, **options):
        finding = gw.Finding("outliers", (), Message("Row 7 is wild."), pairs=pairs)
        with Run(
            "graph", {"out": Path("out"), "force": True, "quiet": False, "as_json": False}
        ).working() as run:
            tell(finding)
            run.finish(graph_output(Analysis(**chosen, findings=(finding,), **options)))
        return pd.read_csv("out/edges.csv"), Path("out/report.html").read_text("utf-8")

    return finished


def test_a_stored_result_keeps_its_marks_of_outliers(finish):
    edges = finish(("d", "c"), ("a", "gone"))[0]
    assert edges.loc[edges["rests_on_outlier"], ["source", "target"]].to_numpy().tolist() == [["c", "d"]]


def test_a_warning_stands_before_the_result(finish):
    edges, report = finish()
    assert list(edges) == ["source", "target", "partial_correlation", "precision"]
    assert report.index("Row 7 is wild") < report.index("certified")


def test_labels_join_the_nodes(finish):
    report = finish(descriptions=[None, "=Am <b>upset</b>", None, None])[1]
    assert pd.read_csv("out/nodes.csv")["label"].dropna().to_dict() == {1: "'=Am <b>upset</b>"}
    assert networkx.read_graphml("out/network.graphml").nodes["n1"]["description"] == "=Am <b>upset</b>"
    assert r'"description":["","=Am \u003cb\u003eupset\u003c/b\u003e","",""]' in report


def test_the_preparation_opens_the_methods(finish):
    report = finish(steps=("Counts of '<a>' were logged.", "Rare taxa were left out."))[1]
    assert Path("out/methods.txt").read_text("utf-8").startswith("Counts of '<a>' were logged. Rare taxa")
    assert "&lt;a&gt;&#39; were logged. Rare taxa" in report
