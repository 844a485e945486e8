"""The files beside the report of a graph, and the fields of its summary."""

from functools import partial
from typing import Any

import pandas as pd

from ..._io.folder import Writer
from ..._io.graphml import write_graphml
from ..._io.writing import write_symmetric_matrix
from ..figures import Picture
from ..network.drawing import network_picture
from ..output import csv_file, methods_text, text_file
from ..plots.loadings import loadings_picture
from .analysis import Analysis
from .methods import methods


def graph_files(analysis: Analysis, between: Analysis | None) -> dict[str, Writer | Picture]:
    picture = network_picture(analysis.scene)
    files: dict[str, Writer | Picture] = {
        "edges.csv": csv_file(analysis.edges),
        "nodes.csv": csv_file(analysis.nodes),
        "precision.mtx": partial(write_symmetric_matrix, analysis.fit._by_column),
        "network.graphml": partial(write_graphml, analysis.nodes, analysis.edges),
        "network.png": picture,
        "network.svg": picture,
        "layout.csv": csv_file(analysis.layout.reset_index()),
        "methods.txt": text_file(methods_text(*methods(analysis, between))),
    }
    for name, result in (("bootstrap.csv", analysis.resampled), ("tests.csv", analysis.tests)):
        if result is not None:
            files[name] = csv_file(result.edges())
    if tests := analysis.difference_tests:
        by_node = {measure: table for measure, table in tests.items() if measure != "edge"}
        files["edge_difference_tests.csv"] = csv_file(tests["edge"])
        files["centrality_difference_tests.csv"] = csv_file(
            pd.concat(by_node, names=["measure"]).reset_index(0)
        )
    if analysis.fit._shrunken is not None:
        files["shrunken.csv"] = csv_file(analysis.shrunken_pairs)
    if analysis.levels is not None:
        files["levels.csv"] = csv_file(analysis.levels)
    if (loadings := analysis.loading_table) is not None:
        files["loadings.csv"] = csv_file(loadings.reset_index())
        files["loadings.png"] = loadings_picture(loadings)
    if analysis.lagged is not None:
        arrows = analysis.lagged.table(analysis.fit.names)
        nodes = analysis.nodes.filter(["name", "label", "group"])
        files["temporal.csv"] = csv_file(arrows)
        files["temporal.graphml"] = partial(write_graphml, nodes, arrows)
        files["temporal.png"] = files["temporal.svg"] = network_picture(analysis.lagged_scene)
    if between is not None:
        files["between.csv"] = csv_file(between.edges)
        files["between.png"] = network_picture(between.scene)
    return files


def graph_facts(analysis: Analysis, between: Analysis | None) -> dict[str, Any]:
    fit = analysis.fit
    nodes = analysis.nodes
    communities = analysis.communities
    resampled = analysis.resampled
    tests = analysis.tests
    lagged = analysis.lagged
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
        "temporal": lagged and {"lags": lagged.order, "n": lagged.n, "n_edges": len(lagged.lags)},
        "between": between and {"n": between.fit.n, "n_edges": between.fit.n_edges},
    }
