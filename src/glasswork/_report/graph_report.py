"""What `graph` found."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from .._graph.results.fit import GraphFit
from .._io.reading.wording import counted
from . import page
from .caveats import OUTLIER_COLUMN, Caveat, in_words
from .findings import Findings, certificate_sentence
from .scene import Scene
from .selection_plots import bootstrap_intervals, intervals_size, selection_curve

_LISTED_EDGES, _LISTED_NODES = 15, 10
_LEAST_STABILITY = 0.25


class Choice(NamedTuple):
    """A fit, where its alpha came from in a word and in a sentence, and any `Selection` behind that."""

    fit: GraphFit
    criterion: str
    how: str
    selection: Any = None
    real_share: float | None = None

    @property
    def facts(self) -> dict[str, Any]:
        """What the summary adds about the choice."""
        return {"real_share": self.real_share}


def graph_findings(
    source: str,
    choice: Choice,
    measure: str,
    scene: Scene,
    nodes: Any,
    edges: Any,
    resampled: Any,
    caveats: Sequence[Caveat],
) -> Findings:
    fit = choice.fit
    sentences = [
        _what_was_found(fit, measure, edges) + _what_spoils_it(edges, caveats),
        _structure(nodes),
        choice.how,
        certificate_sentence(fit.converged, fit.gap, "duality gap per variable") + _how_much_is_real(choice),
    ]
    strongest = edges.drop(columns="precision").head(_LISTED_EDGES)
    if resampled is not None:
        sentences.append(_what_resampling_showed(resampled))
        intervals = resampled.edges()[["source", "target", "lower", "upper", "inclusion"]]
        strongest = strongest.merge(intervals, on=["source", "target"], how="left")

    def sections() -> Iterator[str]:
        yield from _network_section(scene, caveats)
        if len(edges):
            yield from _table_sections(in_words(strongest), nodes)
        if choice.selection is not None and len(choice.selection.curve) > 1:
            yield page.heading("How alpha was chosen")
            yield page.paragraph(
                "Alpha is the penalty on edges: the larger, the fewer are kept. Each dot is one tried."
            )
            yield page.figure(partial(selection_curve, choice.selection), "The criterion against alpha")
        if resampled is not None and len(edges):
            yield from _bootstrap_section(resampled, min(len(edges), 2 * _LISTED_EDGES))

    return Findings(f"Network of {source}", sentences, in_words(strongest.head(5)), sections)


def _how_much_is_real(choice: Choice) -> str:
    edges, share = choice.fit.n_edges, choice.real_share
    if not edges:
        return ""
    scope = " That is about the optimisation, not the edges"
    if share is None:
        return f"{scope}, some of which may be false."
    if edges == 1:
        return f"{scope}: the one edge {'is expected to be real' if share > 0.5 else 'could well be chance'}."
    # Finer figures would claim too much. Below 80% the estimate runs low, as weak real edges go uncounted.
    rounded = min(round(20 * share) / 20, 0.95)
    if not rounded:
        return f"{scope}: hardly any of them can be told from chance."
    amount = f"about {rounded:.0%}" if 0.8 <= share < 0.95 else f"{rounded:.0%} or more"
    return f"{scope}: {amount} of the {edges:,} are expected to be real, and the rest cannot be told from chance."


def _what_spoils_it(edges: Any, caveats: Sequence[Caveat]) -> str:
    if not caveats:
        return ""
    spoiled = int(edges[OUTLIER_COLUMN].sum()) if OUTLIER_COLUMN in edges else 0
    if spoiled:
        rest = "rests" if spoiled == 1 else "rest"
        return f" Read the warnings first: {spoiled:,} of the edges {rest} on one outlying row."
    return " Read the warnings first: they may change what this means."


def _network_section(scene: Scene, caveats: Sequence[Caveat]) -> Iterator[str]:
    yield page.heading("The network")
    yield page.paragraph(
        "An edge joins two variables that are still associated once all the others are accounted for. "
        "Its width is the size of that partial correlation. An edge does not show cause, and a missing "
        "edge may only be too weak to detect."
    )
    if scene.caption:
        yield page.paragraph(scene.caption)
    yield from (page.caution(caveat.message) for caveat in caveats)
    if scene.suspect.any():
        yield page.paragraph("A dashed edge rests on one outlying row.")
    yield page.interactive_network(scene)


def _table_sections(strongest: Any, nodes: Any) -> Iterator[str]:
    yield page.heading("Strongest edges")
    yield page.paragraph("The penalty shrinks partial correlations towards zero. edges.csv has them all.")
    if "inclusion" in strongest:
        yield page.paragraph(
            "Lower and upper bound the bootstrap interval. Inclusion is the share of resamples with the edge."
        )
    yield page.table(strongest)
    yield page.heading("Most connected variables")
    yield page.paragraph(
        "Degree counts a variable's edges. Strength adds up their sizes, and expected influence their "
        "signed values. nodes.csv has them all."
    )
    columns = ["name", "group", "degree", "strength", "expected_influence"]
    yield page.table(nodes[nodes["degree"] > 0].nlargest(_LISTED_NODES, "strength").filter(columns))


def _bootstrap_section(resampled: Any, shown: int) -> Iterator[str]:
    yield page.heading("How far the edges can be trusted")
    yield page.paragraph(
        "The network was fitted again to rows drawn at random with replacement. A short interval marks a "
        "steady edge. The penalty shrinks every fit, so an interval is no test of significance. "
        "bootstrap.csv has every edge."
    )
    draw = partial(bootstrap_intervals, resampled, n_edges=shown)
    yield page.figure(draw, "Bootstrap intervals of the strongest edges", intervals_size(shown))
    for name, share in resampled.stability.items():
        verdict = "is too unstable to interpret" if share < _LEAST_STABILITY else "is stable"
        yield page.paragraph(
            f"The ranking of the variables by {name.replace('_', ' ')} {verdict}: it survives dropping "
            f"{share:.0%} of the rows, where {_LEAST_STABILITY:.0%} is the usual minimum."
        )


def _what_resampling_showed(resampled: Any) -> str:
    edges = resampled.edges()
    steady = int(((edges["partial_correlation"] != 0) & (edges["inclusion"] >= 0.95)).sum())
    return (
        f"Of the {counted(resampled.fit.n_edges, 'edge')}, {steady:,} appeared in at least 95% of "
        f"{resampled.n_resamples:,} bootstrap resamples."
    )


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
        return "No variable is connected to another at this alpha."
    if len(sizes) == 1:
        return "The variables form one connected component."
    rest = f"; {alone:,} {'has' if alone == 1 else 'have'} no edge" if alone else ""
    if joined == 1:
        return f"One connected component holds {sizes.max():,} variables{rest}."
    return f"They form {joined:,} connected components, the largest of {sizes.max():,} variables{rest}."
