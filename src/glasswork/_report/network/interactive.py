"""The network as the script in a page takes it."""

import numpy as np
from scipy import sparse

from ..._base.types import Array
from ..plots.style import NEGATIVE, NODE, POSITIVE, UNSIGNED, legible_on
from ..wording import DOUBT_MARK, RING_MARK
from .scene import ALL_NAMED_UP_TO, Scene


def for_the_script(scene: Scene, discoveries: sparse.csr_array | None) -> dict[str, object]:
    """`discoveries` are the pairs that passed a test."""
    name_all = len(scene.names) <= ALL_NAMED_UP_TO
    sizes = scene.width_scale()
    nodes = {
        "name": scene.names,
        "mark": scene.marks if name_all else scene.names,  # Among many, only those with room are written.
        "description": scene.descriptions or [""] * len(scene.names),
        "x": _short(scene.positions[:, 0]),
        "y": _short(scene.positions[:, 1]),
        "color": scene.coloring.colors,
        "kind": scene.coloring.kinds,
        "isCategory": scene.is_category.astype(int).tolist(),
        "degree": scene.degrees.tolist(),
        "strength": _short(scene.strengths),
    }
    if scene.predictability is not None:
        nodes["predictability"] = _short(scene.predictability)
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
        "nameAll": name_all,
        "namesFitInside": scene.names_fit_inside,
        "doubtMark": DOUBT_MARK,
        "ringMark": RING_MARK,
    }


def _lines(scene: Scene, weights: Array) -> dict[str, list[float]]:
    widths, opacities = (np.round(values, 2).tolist() for values in scene.looks(weights))
    return {"weight": _short(weights), "width": widths, "opacity": opacities}


def _short(values: Array) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
