"""The network as a still picture."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..._base.checks import check_number
from ..._base.matching import by_name
from ..._base.phrases import counted
from ..._base.types import Array, Names
from ..._solving.neighborhood.result import NeighborhoodFit
from ..._solving.results.fit import GraphFit
from ..._statistics.inference.result import EdgeTests
from ..figures import Picture
from ..plots.name_key import add_key, with_key
from ..plots.style import INK, NODE, UNGROUPED, Fitted, add_caption, axes_or_new, label, to_plot
from ..wording import DOUBT_MARK, RING_MARK
from .arrows import draw_arrows
from .naming import name_beside, name_inside
from .placing import LayoutLike, given_positions
from .scene import Scene, scene_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.path import Path

_NETWORK_SIZE = (10.0, 6.5)
_DOTS = (0, (0.6, 1.8))
_LEAST_DIAMETER_FOR_A_NAME = 15.0
_LEAST_DIAMETER_FOR_A_RING = 7.0
_RING = 1.36  # Its outer diameter, for a node of one.


def network(
    fit: Fitted,
    *,
    groups: Iterable[Hashable] | None = None,
    minimum: float = 0.0,
    layout: LayoutLike | None = None,
    predictability: bool | Mapping[Hashable, float] | ArrayLike = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a `Network`, `GraphFit`, `NeighborhoodFit` or `EdgeTests`: sign by colour, size by width and opacity.

    A category is a square, and its edges have a colour of their own, since they have no sign.

    groups: a mapping from name to group, or one group for each variable, by which to colour the nodes.
        By default they are coloured by community.
    minimum: edges smaller than this are not drawn. Nothing else changes.
    layout: each variable's x and y, as from `layout`: a data frame, a mapping, an array or a file; or "circle".
    predictability: fills that share of a ring around each node. It is a `Network`'s own, or else give each variable's.

    A long name is drawn as a number, with a key.
    Past 2,000 variables it draws the largest components, and says so. Past 60 it names only the hubs.

    Examples
    --------
    >>> import glasswork as gw
    >>> fit = gw.glasso(gw.correlation(gw.datasets.ar1(200, 4).X), 0.3)
    >>> ax = gw.plot.network(fit, groups=["early", "early", "late", "late"])
    >>> [name.get_text() for name in ax.texts]
    ['0', '1', '2', '3']
    """
    held = to_plot(fit, GraphFit | NeighborhoodFit | EdgeTests, "a GraphFit, a NeighborhoodFit or EdgeTests")
    minimum = check_number("minimum", minimum, 0)
    positions = given_positions(layout, held.names)
    if (analysis := getattr(fit, "_analysis", None)) is not None:
        scene = analysis.scene_with(groups, positions)
    elif isinstance(held, NeighborhoodFit):
        scene = replace(
            scene_of(weights_of(held), held.names, groups, positions=positions), measure="mean coefficient"
        )
    else:
        scene = scene_of(weights_of(held), held.names, groups, None, held._is_category, positions)
    if predictability is not True:
        shares = None if predictability is False else _shares(predictability, held.names)[scene.variables]
        scene = replace(scene, predictability=shares)
    if (weak := np.abs(scene.weights) < minimum).any():
        caption = f"{scene.caption} Not drawn: {counted(int(weak.sum()), 'edge')} smaller than {minimum:g}."
        scene = replace(scene.with_edges(~weak), caption=caption.strip())
    return draw_scene(scene, ax)


def weights_of(graph: GraphFit | NeighborhoodFit | EdgeTests) -> sparse.csr_array:
    if isinstance(graph, NeighborhoodFit):
        return sparse.csr_array(((graph.coef + graph.coef.T) / 2).multiply(graph.adjacency))
    return graph.partial_correlation()


def _shares(given: Mapping[Hashable, float] | ArrayLike, names: Names) -> Array:
    shares = np.asarray(by_name(names, given, "predictability", default=0.0), float)
    if shares.shape != (len(names),) or not (shares <= 1).all():
        raise ValueError(
            f"predictability must be True, False, or a share up to 1 for each of {len(names):,} variables."
        )
    return np.maximum(shares, 0)


def network_picture(scene: Scene) -> Picture:
    return Picture(partial(draw_scene, scene), _NETWORK_SIZE)


def draw_scene(scene: Scene, ax: "Axes | None", *, keyed: bool = True) -> "Axes":
    """Unless it is `keyed`, the caller spells out the long names."""
    ax = axes_or_new(ax, with_key(_NETWORK_SIZE, scene.key))
    points = scene.positions
    low, high = points.min(axis=0) - 0.6, points.max(axis=0) + 0.6
    ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    ax.set_axis_off()
    room = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) * 72 / ax.figure.dpi
    unit = float(np.min(room / (high - low)))  # In points.
    inside = scene.names_fit_inside and 0.8 * unit >= _LEAST_DIAMETER_FOR_A_NAME
    diameter = min((0.8 if scene.predictability is None else 0.7) * unit, 28.0 if inside else 15.0)
    _draw_edges(scene, ax, diameter / 2, unit)
    is_ringed = scene.predictability is not None and diameter >= _LEAST_DIAMETER_FOR_A_RING
    outer = diameter * (_RING if is_ringed else 1)
    if is_ringed:
        _draw_rings(scene, ax, diameter, outer)
    square = diameter * (0.78 if is_ringed else 1)  # Its corners stay inside the ring.
    for kept, marker, size in ((~scene.is_category, "o", diameter), (scene.is_category, "s", square)):
        if kept.any():
            colors = np.array(scene.coloring.colors)[kept].tolist()
            x, y = points[kept].T
            nodes = ax.scatter(x, y, s=size**2, c=colors, marker=marker, zorder=3, clip_on=False)
            nodes.set(edgecolor="white", linewidth=min(diameter / 14, 1.0))
    if inside:
        name_inside(scene, ax, square if scene.is_category.any() else diameter)
        key = scene.key
    else:
        key = scene.key_to(name_beside(scene, ax, unit, outer))
    _add_legend(scene, ax, is_ringed)
    add_key(ax, key * keyed, 0.35 if scene.caption else 0.1)
    if scene.caption:
        add_caption(ax, scene.caption)
    return ax


def _draw_edges(scene: Scene, ax: "Axes", radius: float, unit: float) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba_array

    widths, opacities = scene.looks(scene.weights)
    colors = to_rgba_array([color for _, color in scene.signs])[scene.sign_of_each]
    colors[:, 3] = opacities
    if scene.lags is not None:
        draw_arrows(
            scene, ax, colors, [_DOTS if doubtful else "solid" for doubtful in scene.doubtful], radius, unit
        )
        return
    lines = np.stack([scene.positions[scene.sources], scene.positions[scene.targets]], axis=1)
    for kept, style in ((~scene.doubtful, "solid"), (scene.doubtful, _DOTS)):
        if style == "solid" or kept.any():
            ax.add_collection(
                LineCollection(
                    list(lines[kept]), colors=colors[kept], linewidths=widths[kept], linestyles=style
                )
            )


def _draw_rings(scene: Scene, ax: "Axes", inner: float, outer: float) -> None:
    """Between those diameters, in points."""
    assert scene.predictability is not None
    x, y = scene.positions.T
    for color, shares in ((UNGROUPED, [1.0]), (INK, scene.predictability)):
        rings = ax.scatter(
            x, y, s=((inner + outer) / 2) ** 2, facecolors="none", edgecolors=color, zorder=2.5
        )
        rings.set(
            paths=list(map(_arc, shares)), linewidth=(outer - inner) / 2, capstyle="butt", clip_on=False
        )


def _arc(share: float) -> "Path":
    """As a marker: that share of a circle, clockwise from the top."""
    from matplotlib.path import Path

    angles = np.linspace(0, 2 * np.pi * share, 40)
    return Path(0.5 * np.column_stack([np.sin(angles), np.cos(angles)]))


def _add_legend(scene: Scene, ax: "Axes", is_ringed: bool) -> None:
    from matplotlib.lines import Line2D

    def line(color: str, linewidth: float = 3, **looks: Any) -> Line2D:
        return Line2D([], [], color=color, solid_capstyle="butt", linewidth=linewidth, **looks)

    entries = [(name, line(color)) for name, color in scene.signs_in_use]
    if entries:
        sizes = scene.width_scale()
        for size, width, opacity in zip(sizes, *scene.looks(sizes), strict=True):
            entries.append((f"{size:g}", line(NODE, linewidth=width, alpha=opacity)))
    if scene.doubtful.any():
        entries.append((DOUBT_MARK, line(NODE, linestyle=_DOTS)))
    title = scene.measure if entries else None
    if entries and (scene.coloring.legend or scene.is_category.any() or is_ringed):
        entries.append(("", line("none")))
    if is_ringed:
        ring = line(INK, marker=_arc(0.7), markersize=10, markeredgewidth=2, linestyle="", fillstyle="none")
        entries.append((RING_MARK, ring))
    if scene.is_category.any():
        entries.append(("category", line(NODE, marker="s", markersize=8, linestyle="", fillstyle="none")))
    entries += [
        (label(kind), line(color, marker="o", markersize=8, linestyle=""))
        for kind, color in scene.coloring.legend
    ]
    if entries:
        names, handles = zip(*entries, strict=True)
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.03, 1), "alignment": "left"}
        ax.legend(handles, names, title=title, frameon=False, fontsize=9, title_fontsize=9, **place)
