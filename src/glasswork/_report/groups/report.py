"""What `compare` found."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from ..._base.phrases import counted, listed, quoted
from ..._base.wording import Wording
from ..._io.folder import Writer
from ..._io.outputs import SAVED_FIT
from ..._statistics.comparison.result import ComparedGroups
from ..figures import Picture
from ..layouts import layout
from ..output import Output, csv_file, methods_text, text_file
from ..page import Page
from .methods import Estimation, draws, group_sizes, methods
from .plots import LEVEL, differences_size, edge_differences, most_different, networks, networks_size

if TYPE_CHECKING:
    import pandas as pd

_LISTED = 15


def comparison_output(source: str, result: ComparedGroups, estimation: Estimation) -> Output:
    edges = result.edges()
    nodes = result.nodes()
    verdicts = [_structure_verdict(result, edges), _strength_verdict(result)]
    if result.p_strength <= LEVEL < result.p_structure:
        verdicts.reverse()
    sentences = [
        verdicts[0],
        f"Compared the networks of {counted(len(nodes), 'variable')} in {group_sizes(result)}, from "
        f"{estimation.measure}, against {draws(result)}.",
        verdicts[1],
        *_other_verdicts(result, nodes),
        _about_the_fits(result, estimation.chosen_by),
    ]
    panels = Picture(partial(networks, result), networks_size(result))
    written = methods(result, estimation)

    def sections() -> dict[str, object]:
        size = differences_size(min(_LISTED, len(edges)))
        ranked = nodes.sort_values(["strength_p_adjusted", "strength_p_value"])
        return {
            "result": result,
            "panels": panels,
            "differences": Picture(partial(edge_differences, result, n_edges=_LISTED), size),
            "edges": most_different(result, _LISTED),
            "nodes": ranked.filter(regex="^(name|strength)").head(_LISTED),
            "treatments": estimation.treatments,
            "methods": written,
        }

    differing = edges[edges["p_adjusted"] <= LEVEL].drop(columns="p_value").head(5)
    files: dict[str, Writer | Picture] = {
        "edges.csv": csv_file(edges),
        "nodes.csv": csv_file(nodes),
        "pairs.csv": csv_file(result.pairs()),
        "networks.png": panels,
        "networks.svg": panels,
        "layout.csv": csv_file(layout(result).reset_index()),
        "methods.txt": text_file(methods_text(*written)),
        SAVED_FIT: result.save,
    }
    page = Page("comparison.html", sections)
    return Output(f"Networks compared in {source}", sentences, differing, page, _facts(result, edges), files)


def _facts(result: ComparedGroups, edges: "pd.DataFrame") -> dict[str, Any]:
    groups = [
        {
            "name": name,
            "rows": rows,
            "n": fit.n,
            "alpha": fit.alpha,
            "n_edges": fit.n_edges,
            "strength": strength,
        }
        for name, rows, fit, strength in zip(
            result.groups, result._rows, result.fits, result.strengths, strict=True
        )
    ]
    facts = {
        name: getattr(result, name) for name in ("p_structure", "p_strength", "n_permutations", "paired")
    }
    return facts | {
        "p": len(result.names),
        "groups": groups,
        "n_differing": (edges["p_adjusted"] <= LEVEL).sum(),
    }


def _structure_verdict(result: ComparedGroups, edges: "pd.DataFrame") -> str:
    if result.p_structure <= LEVEL:
        count, first = int((edges["p_adjusted"] <= LEVEL).sum()), edges.iloc[0]
        return (
            f"The networks differ in structure (p = {result.p_structure:.2g}): {counted(count, 'edge')} by more "
            f"than chance, most clearly that between {quoted(first['source'])} and {quoted(first['target'])}."
        )
    return f"No edge differs by more than chance would give (p = {result.p_structure:.2g})."


def _strength_verdict(result: ComparedGroups) -> str:
    totals = ", ".join(
        f"{total:.3g} in {quoted(name)}" for name, total in zip(result.groups, result.strengths, strict=True)
    )
    verdict = "differs" if result.p_strength <= LEVEL else "does not differ by more than chance"
    return (
        f"Global strength, the sum of the edges' sizes, {verdict} (p = {result.p_strength:.2g}, allowing for the "
        f"groups' sizes): {totals}."
    )


def _other_verdicts(result: ComparedGroups, nodes: "pd.DataFrame") -> Iterator[str]:
    if central := nodes["name"][nodes["strength_p_adjusted"] <= LEVEL].tolist():
        yield f"The strength of {listed(central)} differs, allowing for the number of variables."
    if result.pairwise:
        pairs = result.pairs()
        for what in ("structure", "strength"):
            found = pairs[pairs[f"p_{what}_adjusted"] <= LEVEL]
            named = "; ".join(
                f"{quoted(a)} and {quoted(b)}" for a, b in zip(found["first"], found["second"], strict=True)
            )
            yield f"Pairs of groups that differ in {what}, allowing for the number of pairs: {named or 'none'}."
    if min(result.p_structure, result.p_strength) > LEVEL:
        yield "That does not show the networks to be the same: a small difference takes many rows to find."


def _about_the_fits(result: ComparedGroups, chosen_by: str | None) -> str:
    if chosen_by is not None:
        alphas = ", ".join(f"{fit.alpha:.3g}" for fit in result.fits)
        return f"Every fit chose its own alpha by {chosen_by}: {alphas} for the groups as they are."
    return (
        f"Every fit used alpha = {result.fits[0].alpha:.3g}. Weak edges may be chance, and an edge that only one "
        "group has is not thereby a difference. For one group's own network, use "
    ) + Wording("glasswork.network.", "glasswork graph.")
