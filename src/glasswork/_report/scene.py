"""What a drawing of a network shows, for Matplotlib and the browser alike."""

from collections import Counter
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._base.types import Array
from .._graph.results.edge_tables import upper_entries
from .._io.nodes import ranked_components
from .._io.reading.wording import counted
from .._io.text import printable
from .caveats import Pairs, among
from .layout import layout
from .style import GROUP_COLORS, NODE, UNGROUPED

MOST_NODES = 2000
MOST_EDGES = 20_000
_MOST_UNCONNECTED = 30


@dataclass(frozen=True, eq=False)
class Scene:
    """Edges are in rising strength, the order in which to draw them."""

    names: list[str]
    positions: Array
    degrees: Array
    strengths: Array
    colors: list[str]
    groups: list[str | None]
    legend: dict[str, str]
    sources: Array
    targets: Array
    weights: Array
    suspect: Array  # Whether each edge rests on one outlying row.
    caption: str  # What is left out, if anything.

    def edge_looks(self) -> tuple[Array, Array]:
        """Widths in points, and opacities. Both fall as the picture fills."""
        sizes = np.abs(self.weights)
        share = sizes / sizes.max(initial=1e-300)
        room = float(np.clip(12 / np.sqrt(len(sizes) + 1), 0.3, 1.0))
        return room * (0.6 + 5.0 * share), np.minimum(0.35 * room + 0.9 * share**0.8, 0.9)


def scene_of(fit: Any, groups: Any = None, suspect: Pairs = ()) -> Scene:
    weights = _signed_weights(fit)
    degrees, strengths = np.diff(weights.indptr), abs(weights).sum(axis=1)
    shown, caption = shown_variables(weights)
    drawn = weights[shown][:, shown]
    sources, targets, values = upper_entries(drawn)
    order = np.argsort(np.abs(values), kind="stable")[-MOST_EDGES:]
    if len(order) < len(values):
        caption += f" Only the strongest {len(order):,} of their {len(values):,} edges are drawn."
    every_group = _group_of_each(groups, fit.names)
    shown_groups = [every_group[node] for node in shown]
    colors, legend = _group_colors(shown_groups)
    ends = ([fit.names[node] for node in shown[end[order]]] for end in (sources, targets))
    return Scene(
        names=[printable(fit.names[node]) for node in shown],
        positions=layout(drawn),
        degrees=degrees[shown],
        strengths=strengths[shown],
        colors=colors,
        groups=shown_groups,
        legend=legend,
        sources=sources[order],
        targets=targets[order],
        weights=values[order],
        suspect=among(suspect, *ends),
        caption=caption.strip(),
    )


def shown_variables(weights: sparse.csr_array, most: int = MOST_NODES) -> tuple[Array, str]:
    """The variables that fit in a picture, largest component first, and a sentence if that is not all."""
    component = ranked_components(sparse.csgraph.connected_components(weights, directed=False)[1])
    sizes, p = np.bincount(component), len(component)
    order = np.argsort(component, kind="stable")
    joined, unconnected = int(np.sum(sizes > 1)), int(np.sum(sizes == 1))
    if p <= most and unconnected <= _MOST_UNCONNECTED:
        return order, ""
    if not joined:
        return order[:_MOST_UNCONNECTED], f"There are no edges. {_MOST_UNCONNECTED} of {p:,} variables shown."
    if sizes[0] > most:
        inside = order[: sizes[0]]
        strongest = np.argsort(-abs(weights).sum(axis=1)[inside], kind="stable")[:most]
        return np.sort(inside[strongest]), (
            f"Showing the {most:,} most strongly connected of the {sizes[0]:,} variables "
            f"in the largest component ({p:,} variables in all)."
        )
    count = min(joined, int(np.searchsorted(np.cumsum(sizes), most, side="right")))
    shown = order[: sizes[:count].sum()]
    if count == joined:
        return shown, f"Not shown: {counted(unconnected, 'variable')} with no edge."
    which = "largest component" if count == 1 else f"{count:,} largest components"
    return shown, f"Showing the {which}: {len(shown):,} of {p:,} variables."


def _signed_weights(fit: Any) -> sparse.csr_array:
    if hasattr(fit, "partial_correlation"):
        return fit.partial_correlation()
    if not hasattr(fit, "adjacency"):
        raise ValueError(f"This plot takes a GraphFit or a NeighborhoodFit; got {type(fit).__name__}.")
    return sparse.csr_array(((fit.coef + fit.coef.T) / 2).multiply(fit.adjacency))


def _group_of_each(groups: Any, names: Any) -> list[str | None]:
    import pandas as pd

    if groups is None:
        return [None] * len(names)
    keyed = isinstance(groups, Mapping | pd.Series)
    if keyed and any(name in groups for name in names):
        groups = [groups.get(name) for name in names]
    elif isinstance(groups, pd.Series) and groups.index.dtype.kind in "iu":  # A table's column, in order.
        return _group_of_each(groups.tolist(), names)
    elif keyed or isinstance(groups, str) or not isinstance(groups, Sized) or len(groups) != len(names):
        raise ValueError(f"groups must map the variables' names to groups, or list all {len(names):,}.")
    return [None if pd.isna(group) else printable(group) for group in groups]


def _group_colors(groups: list[str | None]) -> tuple[list[str], dict[str, str]]:
    """More colours could not be told apart, so the smallest groups share grey."""
    counts = Counter(group for group in groups if group is not None)
    if not counts:
        return [NODE] * len(groups), {}
    largest = sorted(group for group, _ in counts.most_common(len(GROUP_COLORS)))
    legend = dict(zip(largest, GROUP_COLORS, strict=False))
    colors = [UNGROUPED if group is None else legend.get(group, UNGROUPED) for group in groups]
    if UNGROUPED in colors:
        legend["(other)" if len(counts) > len(largest) else "(no group)"] = UNGROUPED
    return colors, legend
