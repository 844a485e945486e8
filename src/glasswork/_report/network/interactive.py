"""The network as the script in a page takes it."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._base.types import Array
from ..._io.text import printable
from ..plots.style import NEGATIVE, NODE, POSITIVE, UNSIGNED, legible_on
from ..wording import DOUBT_MARK
from .scene import ALL_NAMED_UP_TO, Scene


def for_the_script(
    scene: Scene, descriptions: Sequence[str | None] | None, discoveries: sparse.csr_array | None
) -> dict[str, object]:
    """`descriptions` are all the variables' longer names, and `discoveries` the pairs that passed a test."""
    sizes = scene.width_scale()
    nodes = {
        "name": scene.names,
        "description": [
            printable(descriptions[node] or "") if descriptions else "" for node in scene.variables
        ],
        "x": _short(scene.positions[:, 0]),
        "y": _short(scene.positions[:, 1]),
        "color": scene.coloring.colors,
        "kind": scene.coloring.kinds,
        "isCategory": scene.is_category.astype(int).tolist(),
        "degree": scene.degrees.tolist(),
        "strength": _short(scene.strengths),
    }
    edges = {"a": scene.sources.tolist(), "b": scene.targets.tolist(), **_lines(scene, scene.weights)}
    if scene.probabilities is not None:
        edges["probability"] = np.round(scene.probabilities, 3).tolist()
        edges["doubtful"] = scene.doubtful.astype(int).tolist()
    if discoveries is not None:
        edges["passes"] = scene.entries_of(discoveries).astype(int).tolist()
    return {
        "nodes": nodes,
        "edges": edges,
        "widthScale": _lines(scene, sizes),
        "legend": scene.coloring.legend,
        "inks": {color: legible_on(color) for color in sorted(set(scene.coloring.colors))},
        "colors": {"positive": POSITIVE, "negative": NEGATIVE, "no sign": UNSIGNED, "neutral": NODE},
        "nameAll": len(scene.names) <= ALL_NAMED_UP_TO,
        "namesFitInside": scene.names_fit_inside,
        "doubtMark": DOUBT_MARK,
    }


def _lines(scene: Scene, weights: Array) -> dict[str, list[float]]:
    widths, opacities = (np.round(values, 2).tolist() for values in scene.looks(weights))
    return {"weight": _short(weights), "width": widths, "opacity": opacities}


def _short(values: Array) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
