"""How central each variable is, and how far that ranking can be trusted."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import check_count
from ..._solving.results.communities import find_communities
from ..._solving.results.fit import GraphFit
from ..._solving.results.nodes import group_of_each, node_table
from ..._statistics.bootstrap.graphs import CENTRALITIES, MEASURES
from ..._statistics.bootstrap.result import STABLE_CORRELATION, STABLE_SHARE, Bootstrap
from ..network.coloring import Coloring, coloring_of
from .style import (
    GROUP_COLORS,
    INK,
    MUTED,
    NEGATIVE,
    POSITIVE,
    Fitted,
    axes_or_new,
    bootstrap_of,
    label,
    to_plot,
    width_of,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

VARIABLES_SHOWN = 30


def centrality(
    fit: Fitted,
    *,
    groups: Iterable[Hashable] | None = None,
    n_variables: int = VARIABLES_SHOWN,
    ax: "Axes | None" = None,
) -> "Axes":
    """Strength and expected influence, and both across any bridges, for the `n_variables` of greatest strength.

    fit: a `GraphFit`; or a `Bootstrap`, which adds intervals.
    groups: as in `network`. Bridges then lead between them, and otherwise between communities.

    Examples
    --------
    >>> import glasswork as gw
    >>> fit = gw.glasso(gw.correlation(gw.datasets.ar1(200, 4).X), 0.3)
    >>> ax = gw.plot.centrality(fit, groups=["early", "early", "late", "late"])
    >>> [panel.get_xlabel() for panel in ax.child_axes]
    ['strength', 'expected influence', 'bridge strength', 'bridge expected influence']
    """
    graph, count = to_plot(fit, GraphFit, "a GraphFit"), check_count("n_variables", n_variables)
    sides = None if groups is None else group_of_each(groups, graph.names)
    communities = find_communities(graph.partial_correlation(), graph.names)
    nodes = node_table(graph, sides, communities)
    if isinstance(fit, Bootstrap):
        nodes = with_intervals(nodes, fit)
    strongest = nodes.nlargest(count, "strength")
    return draw_centrality(strongest, coloring_of(strongest.index.to_numpy(), communities, sides), ax)


def with_intervals(nodes: "pd.DataFrame", resampled: Bootstrap) -> "pd.DataFrame":
    """Each after its centrality. Bridges between other groups than the bootstrap's get none."""
    drawn, nodes = resampled.nodes(), nodes.copy()
    for name in MEASURES:
        if name in drawn and (name in CENTRALITIES or np.allclose(drawn[name], nodes[name])):
            for end in (f"{name}_upper", f"{name}_lower"):
                nodes.insert(nodes.columns.get_loc(name) + 1, end, drawn[end])
    return nodes


def centrality_size(variables: int) -> tuple[float, float]:
    return 9.5, 1.2 + 0.17 * min(max(variables, 6), 10 * VARIABLES_SHOWN)


def draw_centrality(nodes: "pd.DataFrame", coloring: Coloring, ax: "Axes | None") -> "Axes":
    from matplotlib.lines import Line2D

    measures = MEASURES if nodes["bridge_strength"].any() else CENTRALITIES
    names = list(map(label, nodes["name"]))
    width, height = centrality_size(len(nodes))
    ax, rows = axes_or_new(ax, (width + width_of(names), height)), np.arange(len(nodes))
    ax.set_axis_off()
    for position, measure in enumerate(measures):
        panel = axes_or_new(ax.inset_axes((position / len(measures), 0, 0.9 / len(measures), 1)))
        panel.axvline(0, color=INK, linewidth=0.6)
        guides = np.tile([0, 1, np.nan], len(rows)), np.repeat(rows, 3)
        panel.plot(*guides, transform=panel.get_yaxis_transform(), color="#eef0f3", linewidth=0.8, zorder=0)
        if f"{measure}_lower" in nodes:
            panel.hlines(rows, nodes[f"{measure}_lower"], nodes[f"{measure}_upper"], color=MUTED, linewidth=2)
        panel.scatter(nodes[measure], rows, c=coloring.colors, s=34, edgecolors=INK, linewidths=0.4, zorder=3)
        if not position:  # As text, since ticks are slow to draw.
            beside = panel.get_yaxis_transform()
            for row, name in enumerate(names):
                panel.text(-0.015, row, name, transform=beside, ha="right", va="center", size=8)
        panel.set(xlabel=measure.replace("_", " "), ylim=(len(nodes) - 0.3, -0.7), yticks=[])
        panel.locator_params(axis="x", nbins=4)
        panel.spines["left"].set_visible(False)
    if coloring.legend:
        dots = [Line2D([], [], color=color, marker="o", linestyle="") for _, color in coloring.legend]
        kinds = [label(kind) for kind, _ in coloring.legend]
        ax.legend(dots, kinds, loc="upper left", bbox_to_anchor=(0.97, 1), frameon=False, fontsize=8)
    return ax


def case_dropping(result: Bootstrap, *, ax: "Axes | None" = None) -> "Axes":
    """How well the centralities of subsamples correlate with those of all the rows, and the CS-coefficients.

    A band holds the middle 90% of the subsamples. The coefficient is about where its lower edge leaves 0.7.

    Examples
    --------
    >>> import glasswork as gw
    >>> result = gw.bootstrap(gw.correlation(gw.datasets.ar1(200, 4).X), 0.3, n_resamples=20)
    >>> gw.plot.case_dropping(result).get_xlabel()
    'rows dropped'
    """
    from matplotlib.ticker import PercentFormatter

    result = bootstrap_of(result)
    if not result.stability:
        raise ValueError("This bootstrap dropped no cases; run it again with case_dropping=True.")
    ax, by_share = axes_or_new(ax), result.case_dropping().groupby("dropped")
    for (name, coefficient), color, marker in zip(
        result.stability.items(), (POSITIVE, NEGATIVE, *GROUP_COLORS[2:]), "os^D", strict=False
    ):
        means, (low, high) = (
            by_share[name].mean(),
            map(by_share[name].quantile, (1 - STABLE_SHARE, STABLE_SHARE)),
        )
        meaning = f"{name.replace('_', ' ')}: CS-coefficient {coefficient:.2f}"
        ax.fill_between(means.index, low, high, color=color, alpha=0.1, linewidth=0)
        ax.plot(means.index, means, color=color, marker=marker, markersize=4, label=meaning)
    ax.axhline(STABLE_CORRELATION, color=INK, linestyle="--", linewidth=0.8)
    ax.set(
        xlabel="rows dropped",
        ylabel="correlation with the full sample",
        ylim=(min(0, ax.get_ylim()[0]), 1.02),
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=8)
    return ax
