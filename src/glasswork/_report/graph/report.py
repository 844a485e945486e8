"""What `graph` found."""

from functools import partial

from ..._base.result import PREVIEW_ROWS
from ..network.drawing import network_picture
from ..output import Output
from ..page import Page
from .analysis import Analysis
from .files import graph_facts, graph_files
from .sections import edge_table, sections
from .sentences import sentences

_EDGES_IN_TERMINAL = 5


def graph_output(analysis: Analysis, between: Analysis | None = None) -> Output:
    return Output(
        f"Network of {analysis.source}",
        sentences(analysis, between),
        edge_table(analysis, _EDGES_IN_TERMINAL),
        Page("graph.html", partial(sections, analysis, between)),
        graph_facts(analysis, between),
        graph_files(analysis, between),
    )


def notebook_view(analysis: Analysis, between: Analysis | None) -> str:
    """The top of the report, with a picture that needs no script."""
    return Page("notebook.html").html(
        sentences=sentences(analysis, between),
        warnings=[finding.message for finding in analysis.findings if finding.severity == "warning"],
        notes=[finding.message for finding in analysis.findings if finding.severity == "note"],
        network=network_picture(analysis.scene),
        lagged=analysis.lagged and network_picture(analysis.lagged_scene),
        edges=edge_table(analysis, PREVIEW_ROWS),
    )
