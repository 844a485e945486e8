"""The network as a still picture."""

from typing import Any

import numpy as np

from .._base.types import Array
from .._io.text import shortened
from .caveats import OUTLIER_MARK
from .scene import Scene, scene_of
from .style import INK, NEGATIVE, NODE, POSITIVE, axes_or_new, label

NETWORK_SIZE = (10.0, 6.5)
_ALL_NAMED_UP_TO = 60
_NAMED_HUBS = 16
_DASHES = (0, (1.2, 0.9))
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0)])  # The y axis points down, as in the report.


def network(fit: Any, *, groups: Any = None, ax: Any = None) -> Any:
    """Draw a `GraphFit` or `NeighborhoodFit`: sign by colour, strength by width.

    groups: a mapping from name to group, or one group for each variable, by which to colour the nodes.

    Past 2,000 variables it draws the largest components, and says so. Past 60 it names only the hubs.
    """
    return draw_scene(scene_of(fit, groups), ax)


def draw_scene(scene: Scene, ax: Any) -> Any:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba_array

    ax = axes_or_new(ax, NETWORK_SIZE)
    points = scene.positions
    widths, opacities = scene.edge_looks()
    colors = to_rgba_array([NEGATIVE, POSITIVE])[(scene.weights > 0).astype(int)]
    colors[:, 3] = opacities
    lines = np.stack([points[scene.sources], points[scene.targets]], axis=1)
    for kept, style in ((~scene.suspect, "solid"), (scene.suspect, _DASHES)):
        if style == "solid" or kept.any():
            looks = {"colors": colors[kept], "linewidths": widths[kept], "linestyles": style}
            ax.add_collection(LineCollection(list(lines[kept]), **looks))

    low, high = points.min(axis=0) - 0.6, points.max(axis=0) + 0.6
    ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    ax.set_axis_off()
    room = ax.get_position(original=True).size * ax.figure.bbox.size * 72 / ax.figure.dpi
    unit = float(np.min(room / (high - low)))  # In points.
    diameter = min(0.9 * unit, 15.0)
    outline = {"edgecolors": "white", "linewidths": diameter / 14}
    ax.scatter(*points.T, s=diameter**2, c=scene.colors, zorder=3, **outline)
    _name_nodes(scene, ax, unit, diameter)
    _add_legend(scene, ax)
    if scene.caption:
        ax.text(0, -0.01, scene.caption, transform=ax.transAxes, va="top", fontsize=8, color=NODE, wrap=True)
    return ax


def _name_nodes(scene: Scene, ax: Any, unit: float, diameter: float) -> None:
    """Strongest first, each on the side of its node where it hides the least."""
    name_all, centres = len(scene.names) <= _ALL_NAMED_UP_TO, scene.positions * unit
    size = 10 if sum(map(len, scene.names)) <= 200 else 8
    # Boxes are a centre and a half size, in points. Hubs' names keep well apart, to cover the picture.
    boxes = [np.array([*centre, diameter / 2, diameter / 2]) for centre in centres] if name_all else []
    margin = 0 if name_all else 14
    for node in np.argsort(-scene.strengths, kind="stable"):
        half = np.array([0.29 * size * len(shortened(scene.names[node])), 0.6 * size])
        offsets = _SIDES[: 4 if name_all else 1] * (half + diameter / 2 + 1)
        hidden = [_overlap(centres[node] + offset, half + margin, boxes) for offset in offsets]
        if not name_all and (min(hidden) > 0 or len(boxes) == _NAMED_HUBS):
            continue
        offset = offsets[np.argmin(hidden)]
        boxes.append(np.concatenate([centres[node] + offset, half]))
        ax.annotate(
            label(scene.names[node]),
            scene.positions[node],
            (offset[0], -offset[1]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=size,
            color=INK,
            zorder=4,
            bbox={"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.8, "linewidth": 0},
        )
        if not name_all:
            ax.scatter(*scene.positions[node], s=diameter**2, c="none", edgecolors="black", zorder=3)


def _overlap(centre: Array, half: Array, boxes: list[Array]) -> float:
    others = np.reshape(boxes, (-1, 4))
    shared = half + others[:, 2:] - np.abs(others[:, :2] - centre)
    return float(np.maximum(shared, 0).prod(axis=1).sum())


def _add_legend(scene: Scene, ax: Any) -> None:
    from matplotlib.lines import Line2D

    signs = (("positive", POSITIVE, scene.weights > 0), ("negative", NEGATIVE, scene.weights < 0))
    entries = [(name, Line2D([], [], color=color, linewidth=3)) for name, color, has in signs if has.any()]
    if scene.suspect.any():
        entries.append((OUTLIER_MARK, Line2D([], [], color=NODE, linewidth=3, linestyle=_DASHES)))
    entries += [
        (label(group), Line2D([], [], color=color, marker="o", linestyle=""))
        for group, color in scene.legend.items()
    ]
    if entries:
        names, handles = zip(*entries, strict=True)
        ax.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
