"""The files beside the report of a graph, and the fields of its summary."""

from functools import partial
from typing import Any

from ..._io.folder import Writer
from ..._io.graphml import write_graphml
from ..._io.writing import write_symmetric_matrix
from ..figures import Picture
from ..network.drawing import NETWORK_SIZE, draw_scene
from ..output import csv_file, methods_text, text_file
from .analysis import Analysis
from .methods import methods
from .series import series_files


def graph_files(analysis: Analysis, between: Analysis | None) -> dict[str, Writer | Picture]:
    picture = Picture(partial(draw_scene, analysis.scene), NETWORK_SIZE)
    files: dict[str, Writer | Picture] = {
        "edges.csv": csv_file(analysis.edges),
        "nodes.csv": csv_file(analysis.nodes),
        "precision.mtx": partial(write_symmetric_matrix, analysis.fit.precision),
        "network.graphml": partial(write_graphml, analysis.nodes, analysis.edges),
        "network.png": picture,
        "network.svg": picture,
        "methods.txt": text_file(methods_text(*methods(analysis, between))),
    }
    for name, result in (("bootstrap.csv", analysis.resampled), ("tests.csv", analysis.tests)):
        if result is not None:
            files[name] = csv_file(analysis.marked(result.edges()))
    return files | series_files(analysis, between)


def graph_facts(analysis: Analysis) -> dict[str, Any]:
    fit = analysis.fit
    nodes = analysis.nodes
    communities = analysis.communities
    resampled = analysis.resampled
    tests = analysis.tests
    return {
        "n": fit.n,
        "p": len(nodes),
        "n_factors": analysis.n_factors,
        "alpha": fit.alpha,
        "n_edges": fit.n_edges,
        "n_components": nodes["component"].max(),
        "largest_component": (nodes["component"] == 1).sum(),
        "objective": fit.objective,
        "gap": fit.gap,
        "converged": fit.converged,
        "selection": {
            "criterion": analysis.criterion,
            "explanation": analysis.how,
            "real_share": analysis.real_share,
        },
        "communities": {
            "n_found": communities.n_joined if communities.found else 0,
            "modularity": communities.modularity,
            "modularity_by_chance": communities.by_chance,
            "steadiness": analysis.steadiness,
        },
        "bootstrap": resampled and {"n_resamples": resampled.n_resamples, "stability": resampled.stability},
        "tests": tests
        and {
            "fdr": tests.fdr,
            "method": tests.method,
            "n_tests": tests.n_tests,
            "n_discoveries": tests.n_edges,
            "n_confirmed": analysis.n_confirmed,
        },
    }
