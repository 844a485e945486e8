"""Networks side by side, and the edges that differ."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..._base.checks import check_count
from ..._base.types import Array
from ..._statistics.comparison.result import ComparedGroups
from ..._statistics.groups.joint.result import JointFit
from ..network.drawing import draw_scene
from ..network.placing import LayoutLike, given_positions, union_of
from ..network.scene import Scene, scene_of
from ..plots.name_key import add_key, pair_labels, with_key
from ..plots.style import (
    GROUP_COLORS,
    INK,
    MUTED,
    Fitted,
    add_caption,
    axes_or_new,
    label,
    label_rows,
    to_plot,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

LEVEL = 0.05
_WANTED = "the result of joint_glasso or compare"
# The groups' own colours, which no sign has. Purple and green stay apart for colour-blind readers.
_COLORS = ("#762a83", "#1b7837", *GROUP_COLORS[3:])


def _grid(count: int) -> tuple[int, int]:
    across = min(count, 2) if count <= 6 else 3
    return across, math.ceil(count / across)


def _differs(result: JointFit | ComparedGroups) -> bool:
    return isinstance(result, ComparedGroups) and result.p_structure <= LEVEL


def networks_size(result: JointFit | ComparedGroups) -> tuple[float, float]:
    across, down = _grid(len(result.fits) + _differs(result))
    return 7.2 * across, 5.2 * down


def networks(
    result: Fitted,
    *,
    groups: Iterable[Hashable] | None = None,
    layout: LayoutLike | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Each group's network from a `JointFit` or `Comparison`, on one layout and one scale of widths.

    A comparison gets one more panel, of any edges whose adjusted p-value is at most 0.05. `groups` and
    `layout` are as in `network`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [gw.correlation(gw.datasets.ar1(200, 4, seed=seed).X) for seed in (0, 1)]
    >>> len(gw.plot.networks(gw.joint_glasso(S, 0.3, 0.05)).child_axes)
    2
    """
    held = to_plot(result, JointFit | ComparedGroups, _WANTED)
    matrices, titles = [fit.partial_correlation() for fit in held.fits], list(map(label, held.groups))
    whole = common_scene(held, groups, layout)
    scenes = [_with_weights(whole, matrix) for matrix in matrices]
    if _differs(held):
        meanings = [f"higher in {title}" for title in titles[::-1]] if len(titles) == 2 else ["range", ""]
        scene = _with_weights(whole, _significant_differences(held))
        signs = (*zip(meanings, _COLORS[1::-1], strict=True), ("by level", INK))
        scenes.append(replace(scene, measure="difference", signs=signs))
        titles.append("Edges that differ")
    ax = axes_or_new(ax, with_key(networks_size(held), whole.key))
    ax.set_axis_off()
    across, down = _grid(len(scenes))
    for position, (scene, title) in enumerate(zip(scenes, titles, strict=True)):
        row, column = divmod(position, across)
        inset = ax.inset_axes((column / across, 1 - (row + 1) / down, 0.94 / across, 0.88 / down))
        draw_scene(scene, inset, keyed=not whole.key and position == len(scenes) - 1)  # For hubs.
        inset.set_title(title, color=INK)
        if position not in (across - 1, len(matrices)) and (legend := inset.get_legend()):
            legend.remove()
    add_caption(ax, whole.caption)
    add_key(ax, whole.key, 0.2)
    return ax


def common_scene(
    result: JointFit | ComparedGroups,
    groups: Iterable[Hashable] | None = None,
    layout: LayoutLike | None = None,
) -> Scene:
    """Of all the groups' edges together. A `Comparison` may have been given a layout of its own."""
    positions = (
        getattr(result, "_positions", None) if layout is None else given_positions(layout, result.names)
    )
    union = union_of(fit.partial_correlation() for fit in result.fits)
    return scene_of(union, result.names, groups, None, result.fits[0]._is_category, positions)


def _with_weights(whole: Scene, matrix: sparse.csr_array) -> Scene:
    weights = whole.entries_of(matrix)
    kept = np.flatnonzero(weights)[np.argsort(np.abs(weights[weights != 0]))]
    return replace(whole, weights=weights, caption="").with_edges(kept)


def _significant_differences(result: ComparedGroups) -> sparse.csr_array:
    edges, p = result._edges, len(result.names)
    kept, differences = edges["p_adjusted"] <= LEVEL, result._differences
    upper = sparse.csr_array((differences[kept], (edges["row"][kept], edges["column"][kept])), shape=(p, p))
    return upper + upper.T


def differences_size(count: int) -> tuple[float, float]:
    return 6.8, 1.3 + 0.22 * count


def most_different(result: JointFit | ComparedGroups, count: int) -> "pd.DataFrame":
    """By adjusted p-value, and then by size. A pair's own p-value is small even for a speck that draws seldom have."""
    edges = result.edges()
    if isinstance(result, ComparedGroups):
        order = np.lexsort((-edges["difference"].abs(), edges["p_adjusted"]))
    else:
        order = np.argsort(-np.ptp(_by_group(edges, result), axis=1))
    return edges.iloc[order[:count]]


def _by_group(edges: "pd.DataFrame", result: JointFit | ComparedGroups) -> Array:
    return np.asarray(edges.iloc[:, 2 : 2 + len(result.groups)])


def edge_differences(result: Fitted, *, n_edges: int = 20, ax: "Axes | None" = None) -> "Axes":
    """Each group's partial correlation, for the `n_edges` that differ most in a `JointFit` or `Comparison`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [gw.correlation(gw.datasets.ar1(200, 4, seed=seed).X) for seed in (0, 1)]
    >>> ax = gw.plot.edge_differences(gw.joint_glasso(S, 0.3, 0.05), n_edges=2)
    >>> len(ax.get_yticklabels())
    2
    """
    held = to_plot(result, JointFit | ComparedGroups, _WANTED)
    edges = most_different(held, check_count("n_edges", n_edges))[::-1]
    values, rows = _by_group(edges, held), np.arange(len(edges))
    tested = isinstance(held, ComparedGroups)
    labels, key = pair_labels(held.names, edges[["source", "target"]].itertuples(index=False))
    ax = axes_or_new(ax, with_key(differences_size(len(rows)), key))
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.hlines(rows, values.min(axis=1), values.max(axis=1), color=MUTED)
    marks = []
    for k, own in enumerate(values.T):
        marks.append(
            ax.scatter(own, rows, color=_COLORS[k % len(_COLORS)], marker="osD^v"[k % 5], s=22, zorder=3)
        )
    beside = map("{:.3f}".format, edges["p_adjusted"] if tested else ())
    label_rows(ax, labels, beside, "adjusted p-value" * tested)
    add_key(ax, key)
    ax.set(xlabel="partial correlation", ylim=(-1, len(rows)))
    ax.legend(
        marks, map(label, held.groups), loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False
    )
    return ax
