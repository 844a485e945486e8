"""The sections of the report of `graph`."""

from collections.abc import Iterator
from functools import partial

from ..._base.result import PREVIEW_ROWS
from .. import page
from ..network.drawing import NETWORK_SIZE, draw_scene
from ..network.interactive import interactive_network
from ..output import Output
from ..plots.selection import selection_curve
from ..wording import OUTLIER_MARK
from .analysis import Analysis
from .edges import absent_section, bootstrap_section, edge_table, edges_section, tests_section
from .files import graph_facts, graph_files
from .methods import methods
from .sentences import sentences
from .series import series_facts, series_sections
from .variables import centrality_section, communities_section

_EDGES_IN_TERMINAL = 5


def graph_output(analysis: Analysis, between: Analysis | None = None) -> Output:
    return Output(
        f"Network of {analysis.source}",
        sentences(analysis, between),
        edge_table(analysis, analysis.edges.head(_EDGES_IN_TERMINAL)),
        partial(_sections, analysis, between),
        graph_facts(analysis) | series_facts(analysis, between),
        graph_files(analysis, between),
        partial(_picture, analysis),
    )


def notebook_view(analysis: Analysis, between: Analysis | None) -> str:
    """The top of the report, with a picture that needs no script."""
    warnings = [finding.message for finding in analysis.findings if finding.severity == "warning"]
    notes = [finding.message for finding in analysis.findings if finding.severity == "note"]
    picture = page.figure(partial(draw_scene, analysis.scene), "The network", NETWORK_SIZE)
    if analysis.lagged is not None:
        picture += page.figure(
            partial(draw_scene, analysis.lagged_scene), "The network across lags", NETWORK_SIZE
        )
    parts = page.opening(sentences(analysis, between), warnings, notes, [picture])
    if analysis.fit.n_edges:
        parts.append(page.table(edge_table(analysis, analysis.edges.head(PREVIEW_ROWS))))
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _sections(analysis: Analysis, between: Analysis | None) -> Iterator[str]:
    yield from series_sections(analysis, between)
    if analysis.fit.n_edges:
        yield from communities_section(analysis)
        yield from edges_section(analysis)
        if analysis.resampled is not None:
            yield from bootstrap_section(analysis, analysis.resampled)
    if analysis.pairs is not None and len(analysis.pairs.first) > analysis.fit.n_edges:
        yield from absent_section(analysis, analysis.pairs)
    if analysis.tests is not None:
        yield from tests_section(analysis, analysis.tests)
    if analysis.fit.n_edges:
        yield from centrality_section(analysis)
    if (selection := analysis.selection) is not None and len(selection.curve) > 1:
        yield page.heading("How alpha was chosen" + " for the starting graph" * (analysis.pairs is not None))
        yield page.paragraph(
            "Alpha is the penalty on edges: the larger, the fewer are kept. Each dot is one tried."
        )
        yield page.figure(partial(selection_curve, selection), "The criterion against alpha")
    yield from page.methods(*methods(analysis, between))


def _picture(analysis: Analysis) -> Iterator[str]:
    scene = analysis.scene
    tests = analysis.tests
    descriptions = [(analysis.descriptions and analysis.descriptions[node]) or "" for node in scene.variables]
    yield interactive_network(
        scene, descriptions, None if tests is None else scene.entries_of(tests.adjacency)
    )
    moment = " at one moment" * (analysis.lagged is not None)
    dashed = f" A dashed edge {OUTLIER_MARK}." * bool(scene.suspect.any())
    yield page.paragraph(
        f"An edge joins two variables that are still associated{moment} once all the others are accounted for. "
        "Its width is the size of that partial correlation. An edge does not show cause, and a missing "
        f"edge may only be too weak to detect.{dashed} {scene.caption}"
    )
