"""What `graph` found."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from .._graph.result import GraphFit
from .._io.reading.wording import counted
from . import page
from .findings import Findings, certificate_sentence
from .graph_plots import component_sizes
from .scene import Scene
from .selection_plots import selection_curve

_LISTED_EDGES, _LISTED_NODES = 15, 10


class Choice(NamedTuple):
    """A fit, a sentence on where its alpha came from, and the `Selection` or `ComponentTree` behind that."""

    fit: GraphFit
    how: str
    selection: Any = None
    tree: Any = None


def graph_findings(
    source: str, choice: Choice, measure: str, scene: Scene, nodes: Any, edges: Any, resampled: Any
) -> Findings:
    fit = choice.fit
    sentences = [
        _what_was_found(fit, measure, edges),
        _structure(nodes),
        choice.how,
        certificate_sentence(fit.converged, fit.gap, "duality gap per variable"),
    ]
    strongest = edges.drop(columns="precision").head(_LISTED_EDGES)

    def sections() -> Iterator[str]:
        yield page.heading("The network")
        yield page.paragraph(
            "An edge joins two variables that are still associated once all the others are accounted for. "
            "Its width is the size of that partial correlation. An edge does not show cause, and a missing "
            "edge may only be too weak to detect."
        )
        if scene.caption:
            yield page.paragraph(scene.caption)
        yield page.interactive_network(scene)
        if len(edges):
            yield page.heading("Strongest edges")
            yield page.paragraph(
                "The penalty shrinks partial correlations towards zero. edges.csv has them all."
            )
            yield page.table(strongest)
            yield page.heading("Most connected variables")
            yield page.paragraph(
                "Degree counts a variable's edges. Strength adds up their sizes, and expected influence their "
                "signed values. nodes.csv has them all."
            )
            yield page.table(nodes.nlargest(_LISTED_NODES, "strength"))
        if choice.selection is not None or choice.tree is not None:
            yield page.heading("How alpha was chosen")
            yield page.paragraph("Alpha is the penalty on edges: the larger it is, the fewer are kept.")
        if choice.selection is not None:
            yield page.figure(partial(selection_curve, choice.selection), "The criterion against alpha")
        elif choice.tree is not None:
            yield page.figure(
                partial(component_sizes, choice.tree, chosen=fit.alpha), "Component sizes against alpha"
            )

    return Findings(f"Network of {source}", sentences, strongest.head(5), sections)


def _what_was_found(fit: GraphFit, measure: str, edges: Any) -> str:
    positive = int((edges["partial_correlation"] > 0).sum())
    signs = f" ({positive:,} positive, {len(edges) - positive:,} negative)" if len(edges) else ""
    samples = f" of {counted(fit.n, 'sample')}" if fit.n else ""
    return (
        f"Found {counted(len(edges), 'edge')}{signs} among {counted(len(fit.names), 'variable')}, "
        f"from the {measure}{samples}."
    )


def _structure(nodes: Any) -> str:
    sizes = nodes["component"].value_counts()
    joined, alone = int((sizes > 1).sum()), int((sizes == 1).sum())
    if not joined:
        return "No variable is connected to another at this alpha; a smaller --alpha admits weaker edges."
    if len(sizes) == 1:
        return "They form one connected component."
    rest = f"; {alone:,} {'has' if alone == 1 else 'have'} no edge" if alone else ""
    if joined == 1:
        return f"One connected component holds {sizes.max():,} variables{rest}."
    return f"They form {joined:,} connected components, the largest of {sizes.max():,} variables{rest}."
