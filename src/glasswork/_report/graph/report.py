"""The sections of the report of `graph`."""

from collections.abc import Iterator
from functools import partial

from .. import page
from ..findings import Findings
from ..network.interactive import interactive_network
from ..plots.selection import selection_curve
from ..wording import OUTLIER_MARK
from .analysis import Analysis
from .edges import bootstrap_section, edge_table, edges_section, tests_section
from .methods import methods
from .sentences import sentences
from .variables import centrality_section, communities_section

_EDGES_IN_TERMINAL = 5


def graph_findings(source: str, analysis: Analysis) -> Findings:
    strongest = edge_table(analysis, analysis.edges.head(_EDGES_IN_TERMINAL))
    return Findings(f"Network of {source}", sentences(analysis), strongest, partial(_sections, analysis))


def _sections(analysis: Analysis) -> Iterator[str]:
    yield from _network_section(analysis)
    if analysis.fit.n_edges:
        yield from communities_section(analysis)
        yield from edges_section(analysis)
        if analysis.resampled is not None:
            yield from bootstrap_section(analysis, analysis.resampled)
    if analysis.tests is not None:
        yield from tests_section(analysis, analysis.tests)
    if analysis.fit.n_edges:
        yield from centrality_section(analysis)
    if (selection := analysis.choice.selection) is not None and len(selection.curve) > 1:
        yield page.heading("How alpha was chosen")
        yield page.paragraph(
            "Alpha is the penalty on edges: the larger, the fewer are kept. Each dot is one tried."
        )
        yield page.figure(partial(selection_curve, selection), "The criterion against alpha")
    paragraph, references = methods(analysis)
    yield page.heading("Methods")
    yield page.hint("To adapt for a paper. methods.txt has the same text.")
    yield page.paragraph(paragraph)
    yield page.listing(references, "references")


def _network_section(analysis: Analysis) -> Iterator[str]:
    scene, tests = analysis.scene, analysis.tests
    yield page.heading("The network")
    yield page.paragraph(
        "An edge joins two variables that are still associated once all the others are accounted for. "
        "Its width is the size of that partial correlation. An edge does not show cause, and a missing "
        f"edge may only be too weak to detect. {scene.caption}"
    )
    if analysis.n_warnings:
        warnings = "warning" if analysis.n_warnings == 1 else "warnings"
        dashed = f" A dashed edge {OUTLIER_MARK}." if scene.suspect.any() else ""
        yield page.caution(
            f"Read this network, and all that follows, with the {warnings} above in mind.{dashed}"
        )
    descriptions = [analysis.labels.get(analysis.fit.names[node], "") for node in scene.variables]
    yield interactive_network(
        scene, descriptions, None if tests is None else scene.entries_of(tests.adjacency)
    )
