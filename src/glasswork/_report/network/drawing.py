"""The network as a still picture."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..._base.checks import check_number
from ..._base.phrases import counted
from ..._solving.neighborhood.result import NeighborhoodFit
from ..._solving.results.fit import GraphFit
from ..._statistics.inference.result import EdgeTests
from ..figures import Picture
from ..plots.style import NODE, Fitted, add_caption, axes_or_new, label, to_plot
from ..wording import DOUBT_MARK
from .arrows import draw_arrows
from .naming import name_beside, name_inside
from .scene import Scene, scene_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NETWORK_SIZE = (10.0, 6.5)
_DOTS = (0, (0.6, 1.8))
_LEAST_DIAMETER_FOR_A_NAME = 15.0


def network(
    fit: Fitted, *, groups: Iterable[Hashable] | None = None, minimum: float = 0.0, ax: "Axes | None" = None
) -> "Axes":
    """Draw a `GraphFit`, `NeighborhoodFit` or `EdgeTests`: sign by colour, size by width and opacity.

    A category is a square, and its edges have a colour of their own, since they have no sign.

    groups: a mapping from name to group, or one group for each variable, by which to colour the nodes.
        By default they are coloured by community.
    minimum: edges smaller than this are not drawn. Nothing else changes.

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
    if isinstance(held, NeighborhoodFit):
        weights = sparse.csr_array(((held.coef + held.coef.T) / 2).multiply(held.adjacency))
        scene = replace(scene_of(weights, held.names, groups), measure="mean coefficient")
    else:
        scene = scene_of(held.partial_correlation(), held.names, groups, is_category=held._is_category)
    if (weak := np.abs(scene.weights) < minimum).any():
        caption = f"{scene.caption} Not drawn: {counted(int(weak.sum()), 'edge')} smaller than {minimum:g}."
        scene = replace(scene.with_edges(~weak), caption=caption.strip())
    return draw_scene(scene, ax)


def network_picture(scene: Scene) -> Picture:
    return Picture(partial(draw_scene, scene), _NETWORK_SIZE)


def draw_scene(scene: Scene, ax: "Axes | None") -> "Axes":
    ax = axes_or_new(ax, _NETWORK_SIZE)
    points = scene.positions
    low, high = points.min(axis=0) - 0.6, points.max(axis=0) + 0.6
    ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    ax.set_axis_off()
    room = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) * 72 / ax.figure.dpi
    unit = float(np.min(room / (high - low)))  # In points.
    inside = scene.names_fit_inside and 0.8 * unit >= _LEAST_DIAMETER_FOR_A_NAME
    diameter = min(0.8 * unit, 28.0) if inside else min(0.8 * unit, 15.0)
    _draw_edges(scene, ax, diameter / 2, unit)
    for kept, marker in ((~scene.is_category, "o"), (scene.is_category, "s")):
        if kept.any():
            colors = np.array(scene.coloring.colors)[kept].tolist()
            x, y = points[kept].T
            nodes = ax.scatter(x, y, s=diameter**2, c=colors, marker=marker, zorder=3, clip_on=False)
            nodes.set(edgecolor="white", linewidth=min(diameter / 14, 1.0))
    if inside:
        name_inside(scene, ax, diameter)
    else:
        name_beside(scene, ax, unit, diameter)
    _add_legend(scene, ax)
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


def _add_legend(scene: Scene, ax: "Axes") -> None:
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
    if entries and (scene.coloring.legend or scene.is_category.any()):
        entries.append(("", line("none")))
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
