"""Plots of partial correlations, of component sizes and of convergence."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._base.types import Array
from ..._solving.results.fit import GraphFit
from ..._solving.screening.component_tree import ComponentTree
from ..network.shown import shown_variables
from .name_key import add_key, key_lines, marks_of, with_key
from .style import (
    INK,
    MUTED,
    NODE,
    POSITIVE,
    Fitted,
    axes_or_new,
    label,
    log_scale,
    signed_colors,
    to_plot,
    unsigned_colors,
    width_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_HEAT_MAP = 500
_NAMED_UP_TO = 50


def partial_correlation(fit: Fitted, *, ax: "Axes | None" = None) -> "Axes":
    """A heat map of the partial correlations, ordered by component, largest first.

    Past 500 variables it draws the largest components, and says so.

    Examples
    --------
    >>> import glasswork as gw
    >>> ax = gw.plot.partial_correlation(gw.glasso(gw.correlation(gw.datasets.ar1(200, 4).X), 0.3))
    >>> ax.images[0].get_array().shape
    (4, 4)
    """
    from matplotlib.patches import Rectangle

    graph: GraphFit = to_plot(fit, GraphFit, "a GraphFit")
    partial = graph.partial_correlation()
    shown, caption = shown_variables(partial, _MOST_IN_HEAT_MAP)
    key = key_lines(graph.names, shown.tolist()) if len(shown) <= _NAMED_UP_TO else []
    ax = axes_or_new(ax, with_key((7.0, 6.0), key))
    starts = np.flatnonzero(np.diff(graph.labels[shown], prepend=-1))
    blocks = np.split(shown, starts[1:])
    if len(shown) > _NAMED_UP_TO:  # Without names, only an order that keeps neighbours close shows a pattern.
        shown = np.concatenate([block[_clustered(partial[block][:, block].toarray())] for block in blocks])
    values = partial[shown][:, shown].toarray()
    sizes = np.abs(values[values != 0])
    reach = np.quantile(sizes, 0.95) if sizes.size else 1.0
    np.fill_diagonal(values, np.nan)
    image = ax.imshow(values, cmap=signed_colors().with_extremes(bad="#e4e7eb"), vmin=-reach, vmax=reach)
    ax.figure.colorbar(image, ax=ax, label="partial correlation", shrink=0.7, extend="both")
    if graph._is_category is not None:
        unsigned = np.logical_or.outer(graph._is_category[shown], graph._is_category[shown])
        image = ax.imshow(np.where(unsigned, values, np.nan), cmap=unsigned_colors(), vmin=0, vmax=reach)
        ax.figure.colorbar(image, ax=ax, label="size, with a category", shrink=0.7, extend="max")
    for start, block in zip(starts, blocks, strict=True):
        corner = (start - 0.5, start - 0.5)
        ax.add_patch(Rectangle(corner, len(block), len(block), fill=False, edgecolor=MUTED, linewidth=0.7))
    ax.spines[:].set(visible=True, color=MUTED)
    if len(shown) <= _NAMED_UP_TO:
        names = list(map(label, marks_of(graph.names, shown.tolist())))
        ax.set_xticks(range(len(shown)), names, rotation=90, fontsize=8)
        ax.set_yticks(range(len(shown)), names, fontsize=8)
        add_key(ax, key, 0.3 + width_of(names))
    else:
        ax.set(xlabel="variables, by component", ylabel="variables, by component")
    ax.set_title(caption, fontsize=8, color=NODE, loc="left", wrap=True)
    return ax


def _clustered(weights: Array) -> Array:
    from scipy.cluster.hierarchy import leaves_list, linkage

    if len(weights) < 3:
        return np.arange(len(weights))
    return leaves_list(linkage(1 - np.abs(weights[np.triu_indices(len(weights), 1)]), "average"))


def component_sizes(
    tree: ComponentTree, *, alphas: ArrayLike | None = None, ax: "Axes | None" = None
) -> "Axes":
    """The sizes of the components against alpha (Mazumder and Hastie, JMLR, Figure 1).

    A line follows the largest. `alphas` are by default 60, from none joined to all.

    Examples
    --------
    >>> import glasswork as gw
    >>> tree = gw.component_tree(gw.correlation(gw.datasets.ar1(200, 4).X))
    >>> gw.plot.component_sizes(tree, alphas=[0, 1]).lines[0].get_ydata().tolist()
    [4, 1]
    """
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import NullFormatter

    tree = to_plot(tree, ComponentTree, "the result of component_tree")
    ax = axes_or_new(ax)
    if alphas is None:
        alphas = np.linspace(tree.table()["alpha"].min(), tree.alpha_max, 60)
    levels = np.sort(np.asarray(alphas, dtype=float).ravel())
    if not levels.size:
        raise ValueError("alphas is empty; give at least one, or leave it out.")
    tallies = [np.unique(tree.sizes(alpha), return_counts=True) for alpha in levels]
    sizes, counts = (np.concatenate(part) for part in zip(*tallies, strict=True))
    at: Array = np.repeat(levels, [len(distinct) for distinct, _ in tallies])
    ax.plot(levels, [distinct[-1] for distinct, _ in tallies], color=INK, linewidth=1)
    dots = ax.scatter(at, sizes, c=counts, s=12, norm=LogNorm(1, max(10, counts.max())), zorder=3)
    bar = ax.figure.colorbar(dots, ax=ax, label="components of that size", format="{x:,g}")
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel="alpha", ylabel="variables in a component")
    log_scale(ax, "y")
    return ax


def convergence(fit: Fitted, *, ax: "Axes | None" = None) -> "Axes":
    """The duality gap after each sweep, of a fit made with ``history=True``.

    Examples
    --------
    >>> import glasswork as gw
    >>> fit = gw.glasso(gw.correlation(gw.datasets.ar1(200, 4).X), 0.1, history=True)
    >>> gw.plot.convergence(fit).get_ylabel()
    'duality gap per variable'
    """
    from matplotlib.ticker import MaxNLocator

    history = to_plot(fit, GraphFit, "a GraphFit").history
    if history is None:
        raise ValueError("This fit has no history; fit it again with history=True.")
    ax = axes_or_new(ax)
    gaps = np.maximum(history["gap"], np.finfo(float).eps)  # A logarithmic axis has no zero.
    ax.plot(history["sweep"], gaps, marker="o", markersize=4, color=POSITIVE)
    ax.set(xlabel="sweep", ylabel="duality gap per variable", yscale="log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax
