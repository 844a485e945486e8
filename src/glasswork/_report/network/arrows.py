"""The edges across lags, as arrows."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..._base.types import Array, Names
from ..._statistics.lags.result import LaggedEdges
from .scene import Scene, room_among, scene_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ARROWS = 400
_BEND = 0.13  # For each step of lag, so that arrows both ways, and at several lags, lie apart.
_LOOP_ANGLE = 0.55  # Half that between a loop's two ends, in radians.


def arrow_sizes(edges: LaggedEdges, p: int) -> sparse.csr_array:
    """Between different variables, in both directions together."""
    ends = edges.sources[edges.crossing], edges.targets[edges.crossing]
    sizes = sparse.csr_array((np.abs(edges.coefficients[edges.crossing]), ends), (p, p))
    return sparse.csr_array(sizes + sizes.T)


def lagged_scene(edges: LaggedEdges, at_one_moment: Scene, names: Names) -> Scene:
    """With the variables where the other scene has them, if it has them all."""
    scene = at_one_moment
    if len(scene.variables) < len(names):
        scene = scene_of(arrow_sizes(edges, len(names)), names)
    places = np.full(len(names), -1)
    places[scene.variables] = np.arange(len(scene.variables))
    shown = np.flatnonzero((places[edges.sources] >= 0) & (places[edges.targets] >= 0))[:_MOST_ARROWS][::-1]
    caption = scene.caption
    if len(shown) < len(edges.lags):
        caption += f" The strongest {len(shown):,} of {len(edges.lags):,} arrows are drawn."
    caption += " The longer its lag, the more an arrow bends." * (edges.order > 1)
    return replace(
        scene,
        sources=places[edges.sources[shown]],
        targets=places[edges.targets[shown]],
        weights=edges.coefficients[shown],
        lags=edges.lags[shown],
        probabilities=edges.probabilities[shown] if edges.searched else None,
        largest=float(np.abs(edges.coefficients).max(initial=0)) or 1.0,
        room=0.6 * room_among(len(shown)),
        caption=caption.strip(),
        measure="coefficient",
        predictability=None,
    )


def draw_arrows(
    scene: Scene, ax: "Axes", colors: Array, styles: list[str | tuple], radius: float, unit: float
) -> None:
    """`radius` is a node's, and `unit` the layout's, in points."""
    from matplotlib.patches import FancyArrowPatch

    assert scene.lags is not None
    widths = scene.looks(scene.weights)[0]
    outward = scene.positions - scene.positions.mean(axis=0)
    for k, (source, target) in enumerate(zip(scene.sources, scene.targets, strict=True)):
        ends = scene.positions[[source, target]]
        bend = _BEND * scene.lags[k]
        clear = radius + 1
        if source == target:
            angles = np.arctan2(*outward[source, ::-1]) + np.array([-_LOOP_ANGLE, _LOOP_ANGLE])
            ends = ends + (radius + 1) / unit * np.column_stack([np.cos(angles), np.sin(angles)])
            bend = -1.4 - 0.8 * scene.lags[k]
            clear = 0
        head = min(7 + 2 * widths[k], radius * (0.9 if source == target else 2.0))
        shape: dict[str, Any] = {
            "connectionstyle": f"arc3,rad={bend}",
            "shrinkA": clear,
            "shrinkB": clear,
            "mutation_scale": head,
        }
        looks = {"color": colors[k], "linewidth": widths[k], "linestyle": styles[k], "joinstyle": "miter"}
        ax.add_patch(FancyArrowPatch(ends[0], ends[1], arrowstyle="-|>", clip_on=False, **shape, **looks))
