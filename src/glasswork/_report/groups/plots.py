"""Networks side by side, the edges that differ, and hidden factors' loadings."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..._base.checks import check_count
from ..._statistics.comparison.result import ComparedGroups
from ..._statistics.groups.joint.result import JointFit
from ..._statistics.groups.latent.result import LatentFit
from ..network.drawing import draw_scene
from ..network.scene import Scene, scene_of
from ..plots.style import (
    GROUP_COLORS,
    INK,
    MUTED,
    NEGATIVE,
    NODE,
    POSITIVE,
    axes_or_new,
    held_fit,
    label,
    pair_labels,
)

LEVEL = 0.05
_WANTED = "the result of joint_glasso or compare"
_MOST_NAMED_ROWS = 40
# The groups' own colours, which no sign has. Purple and green stay apart for colour-blind readers.
_COLORS = ("#762a83", "#1b7837", *GROUP_COLORS[3:])


def _grid(count: int) -> tuple[int, int]:
    across = min(count, 2) if count <= 6 else 3
    return across, math.ceil(count / across)


def _differs(result: Any) -> bool:
    return isinstance(result, ComparedGroups) and result.p_structure <= LEVEL


def networks_size(result: Any) -> tuple[float, float]:
    across, down = _grid(len(result.fits) + _differs(result))
    return 7.2 * across, 5.2 * down


def networks(result: Any, *, groups: Any = None, ax: Any = None) -> Any:
    """Each group's network from a `JointFit` or `Comparison`, on one layout and one scale of widths.

    A comparison gets one more panel, of any edges whose adjusted p-value is at most 0.05. `groups` colours the
    nodes, as in `network`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [gw.correlation(gw.datasets.ar1(200, 4, seed=seed).X) for seed in (0, 1)]
    >>> len(gw.plot.networks(gw.joint_glasso(S, 0.3, 0.05)).child_axes)
    2
    """
    result = held_fit(result, JointFit | ComparedGroups, _WANTED)
    matrices, titles = [fit.partial_correlation() for fit in result.fits], list(map(label, result.groups))
    union = abs(matrices[0])
    for matrix in matrices[1:]:
        union = union.maximum(abs(matrix))
    whole = scene_of(union.tocsr(), result.names, groups)
    scenes = [_with_weights(whole, matrix) for matrix in matrices]
    if _differs(result):
        meanings = [f"higher in {title}" for title in titles[::-1]] if len(titles) == 2 else ["range", ""]
        scene = _with_weights(whole, _significant_differences(result))
        scenes.append(
            replace(scene, measure="difference", signs=tuple(zip(meanings, _COLORS[1::-1], strict=True)))
        )
        titles.append("Edges that differ")
    ax = axes_or_new(ax, networks_size(result))
    ax.set_axis_off()
    across, down = _grid(len(scenes))
    for position, (scene, title) in enumerate(zip(scenes, titles, strict=True)):
        row, column = divmod(position, across)
        inset = ax.inset_axes([column / across, 1 - (row + 1) / down, 0.94 / across, 0.88 / down])
        draw_scene(scene, inset)
        inset.set_title(title, color=INK)
        if position not in (across - 1, len(matrices)) and inset.get_legend():
            inset.get_legend().remove()
    ax.text(0, -0.01, whole.caption, transform=ax.transAxes, va="top", fontsize=8, color=NODE, wrap=True)
    return ax


def _with_weights(whole: Scene, matrix: Any) -> Scene:
    weights = whole.entries_of(matrix)
    kept = np.flatnonzero(weights)[np.argsort(np.abs(weights[weights != 0]))]
    return replace(whole, weights=weights, caption="").with_edges(kept)


def _significant_differences(result: ComparedGroups) -> Any:
    edges, p = result._edges, len(result.names)
    kept, values = edges["p_adjusted"] <= LEVEL, edges["values"]
    differences = values[1] - values[0] if len(values) == 2 else np.ptp(values, axis=0)
    upper = sparse.csr_array((differences[kept], (edges["row"][kept], edges["column"][kept])), shape=(p, p))
    return upper + upper.T


def differences_size(count: int) -> tuple[float, float]:
    return 6.8, 1.3 + 0.22 * count


def edge_differences(result: Any, *, n_edges: int = 20, ax: Any = None) -> Any:
    """Each group's partial correlation, for the `n_edges` that differ most in a `JointFit` or `Comparison`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [gw.correlation(gw.datasets.ar1(200, 4, seed=seed).X) for seed in (0, 1)]
    >>> ax = gw.plot.edge_differences(gw.joint_glasso(S, 0.3, 0.05), n_edges=2)
    >>> len(ax.get_yticklabels())
    2
    """
    result = held_fit(result, JointFit | ComparedGroups, _WANTED)
    edges = result.edges()
    values = edges.iloc[:, 2 : 2 + len(result.groups)].to_numpy()
    order = (
        np.arange(len(edges)) if isinstance(result, ComparedGroups) else np.argsort(-np.ptp(values, axis=1))
    )
    order = order[: check_count("n_edges", n_edges)][::-1]
    edges, values, rows = edges.iloc[order], values[order], np.arange(len(order))
    ax = axes_or_new(ax, differences_size(len(rows)))
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.hlines(rows, values.min(axis=1), values.max(axis=1), color=MUTED)
    colors, marks = _COLORS, []
    for k, own in enumerate(values.T):
        marks.append(
            ax.scatter(own, rows, color=colors[k % len(colors)], marker="osD^v"[k % 5], s=22, zorder=3)
        )
    ax.set_yticks(rows, pair_labels(edges), fontsize=8)
    ax.set(xlabel="partial correlation", ylim=(-1, len(rows)))
    ax.legend(
        marks, map(label, result.groups), loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False
    )
    if isinstance(result, ComparedGroups):
        beside = ax.secondary_yaxis("right")
        beside.set_yticks(rows, [f"{value:.3f}" for value in edges["p_adjusted"]], fontsize=8)
        beside.set_ylabel("adjusted p-value")
    return ax


def loadings(fit: Any, *, ax: Any = None) -> Any:
    """A `LatentFit`'s loadings as a heat map, with each variable beside the others of its strongest factor.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.witten(200, 8, 3).X)
    >>> gw.plot.loadings(gw.latent_glasso(S, 0.3, 0.5)).get_xlabel()
    'hidden factor'
    """
    from matplotlib.colors import LinearSegmentedColormap

    fit = held_fit(fit, LatentFit, "the result of latent_glasso")
    if not fit.rank:
        raise ValueError("This fit has no hidden factors to draw; a smaller beta, or rank=, gives some.")
    sizes, p = np.abs(fit.loadings), len(fit.names)
    order = np.lexsort((-sizes.max(axis=1), sizes.argmax(axis=1)))
    ax = axes_or_new(ax, (min(3.5 + 0.4 * fit.rank, 10), 1.5 + 0.17 * min(p, _MOST_NAMED_ROWS)))
    colors = LinearSegmentedColormap.from_list("signed", [NEGATIVE, "white", POSITIVE])
    limits = {"vmin": -sizes.max(), "vmax": sizes.max()}
    image = ax.imshow(fit.loadings[order], cmap=colors, aspect="auto", interpolation="nearest", **limits)
    named = np.arange(0, p, math.ceil(p / _MOST_NAMED_ROWS))
    ax.set_yticks(named, [label(fit.names[node]) for node in order[named]], fontsize=8)
    factors = np.arange(0, fit.rank, math.ceil(fit.rank / 20))
    ax.set_xticks(factors, factors + 1)
    ax.set_xlabel("hidden factor")
    ax.figure.colorbar(image, ax=ax, label="loading")
    return ax
