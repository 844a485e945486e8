"""Writing the variables' names on a still picture of a network."""

from typing import TYPE_CHECKING

import numpy as np
from rich.cells import cell_len

from ..._base.types import Array
from ..plots.style import INK, label, legible_on
from .scene import ALL_NAMED_UP_TO, Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED_HUBS = 20
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0)])  # The y axis points down, as in the report.


def name_inside(scene: Scene, ax: "Axes", diameter: float) -> None:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=10)
    widest = max(
        text_to_path.get_text_width_height_descent(name, font, False)[0] for name in map(label, scene.marks)
    )
    size = min(10.0, 0.45 * diameter, 8.5 * diameter / max(widest, 1))
    for name, (x, y), color in zip(scene.marks, scene.positions, scene.coloring.colors, strict=True):
        ax.text(x, y, label(name), ha="center", va="center_baseline", size=size, color=legible_on(color))


def name_beside(scene: Scene, ax: "Axes", unit: float, diameter: float) -> list[int]:
    """Strongest first, each on the side where it hides the least. `unit` is in points. Returns the nodes named."""
    name_all, centres = len(scene.names) <= ALL_NAMED_UP_TO, scene.positions * unit
    size = 10 if sum(map(len, scene.marks)) <= 200 else 8
    # Boxes are a centre and a half size, in points. Hubs' names keep well apart, to cover the picture.
    boxes = [np.array([*centre, diameter / 2, diameter / 2]) for centre in centres] if name_all else []
    margin = 0 if name_all else 22
    named = []
    for node in np.argsort(-scene.strengths, kind="stable"):
        half = np.array([0.29 * size * cell_len(scene.marks[node]), 0.6 * size])
        offsets = _SIDES[: 4 if name_all else 1] * (half + diameter / 2 + 1)
        hidden = [_overlap(centres[node] + offset, half + margin, boxes) for offset in offsets]
        if not name_all and (min(hidden) > 0 or len(boxes) == _NAMED_HUBS):
            continue
        named.append(int(node))
        offset = offsets[np.argmin(hidden)]
        boxes.append(np.concatenate([centres[node] + offset, half]))
        ax.annotate(
            label(scene.marks[node]),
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
        if not name_all and scene.predictability is None:  # An outline would pass for a full ring.
            x, y = scene.positions[node]
            ax.scatter(x, y, s=diameter**2, c="none", edgecolors="black", zorder=3)
    return named


def _overlap(centre: Array, half: Array, boxes: list[Array]) -> float:
    others = np.reshape(boxes, (-1, 4))
    shared = half + others[:, 2:] - np.abs(others[:, :2] - centre)
    return float(np.maximum(shared, 0).prod(axis=1).sum())
