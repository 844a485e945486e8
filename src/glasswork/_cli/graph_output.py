"""The files that `graph` and `demo` write."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from .._graph.inference.result import EdgeTests
from .._io.folder import Writer
from .._io.graphml import write_graphml
from .._io.nodes import node_table
from .._io.writing import write_symmetric_matrix
from .._report.caveats import Caveat, marked
from .._report.edge_tests_report import n_confirmed, with_edge_tests
from .._report.graph_report import Choice, graph_findings
from .._report.network_plot import NETWORK_SIZE, draw_scene
from .._report.scene import scene_of
from .run import SAVED_FIT, Run, csv_file, png_file


def finish_graph(
    run: Run,
    choice: Choice,
    measure: str,
    groups: dict[str, str] | None,
    resampled: Any = None,
    tests: EdgeTests | None = None,
    n_factors: int = 0,
    *,
    caveats: Sequence[Caveat] = (),
    preparation: Sequence[str] = (),
    labels: Mapping[Any, str] | None = None,
) -> None:
    """`preparation` says in sentences what was done to the table, and `labels` describe the variables."""
    fit, suspect = choice.fit, [pair for caveat in caveats for pair in caveat.pairs]
    nodes, edges = node_table(fit, groups), marked(fit.edges(), suspect)
    scene = scene_of(fit, groups, suspect)
    if labels and any(name in labels for name in fit.names):
        nodes.insert(1, "label", [labels.get(name) for name in fit.names])
    if resampled is not None:
        nodes = nodes.join(resampled.nodes().filter(regex="_(lower|upper)$"))
    files: dict[str, Writer] = {
        "edges.csv": csv_file(edges),
        "nodes.csv": csv_file(nodes),
        "precision.mtx": partial(write_symmetric_matrix, fit.precision),
        "network.graphml": partial(write_graphml, nodes, edges),
        "network.png": png_file(partial(draw_scene, scene), NETWORK_SIZE),
        SAVED_FIT: fit.save,
    }
    facts = {
        "n": fit.n,
        "p": len(nodes),
        "n_factors": n_factors,
        "alpha": fit.alpha,
        "n_edges": fit.n_edges,
        "n_components": nodes["component"].max(),
        "largest_component": (nodes["component"] == 1).sum(),
        "objective": fit.objective,
        "gap": fit.gap,
        "converged": fit.converged,
        "selection": {
            "criterion": choice.criterion,
            "explanation": choice.how,
            **getattr(choice, "facts", {}),
        },
        "bootstrap": resampled and {"n_resamples": resampled.n_resamples, "stability": resampled.stability},
        "tests": None,
    }
    if resampled is not None:
        files["bootstrap.csv"] = csv_file(resampled.edges())
    findings = graph_findings(run.source_name, choice, measure, scene, nodes, edges, resampled, caveats)
    if tests is not None:
        files["tests.csv"] = csv_file(tests.edges())
        counts = {
            "n_tests": tests.n_tests,
            "n_discoveries": tests.n_edges,
            "n_confirmed": n_confirmed(tests, fit),
        }
        facts["tests"] = {"fdr": tests.fdr, "method": tests.method, **counts}
        findings = with_edge_tests(findings, tests, fit)
    run.finish(findings, facts, files)
