"""Hidden factors' loadings."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..._statistics.groups.latent.result import LatentFit
from ..figures import Picture
from .style import Fitted, axes_or_new, label, signed_colors, to_plot, width_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_NAMED_ROWS = 40


def loadings(fit: Fitted, *, ax: "Axes | None" = None) -> "Axes":
    """The loadings of a `Network` or a `LatentFit` as a heat map, with the variables grouped by strongest factor.

    Examples
    --------
    >>> import glasswork as gw
    >>> found = gw.network(gw.datasets.ar1(200, 8).X, factors=1)
    >>> gw.plot.loadings(found).get_xlabel()
    'hidden factor'
    """
    analysis = getattr(fit, "_analysis", None)
    if analysis is None:
        table = to_plot(fit, LatentFit, "the result of network or latent_glasso").to_frame("loadings")
        if table.empty:
            raise ValueError("This fit has no hidden factors to draw; a smaller beta, or rank=, gives some.")
    elif (table := analysis.loading_table) is None:
        raise ValueError("This network has no hidden factors to draw; factors= gives some.")
    width, height = _size(table)
    return _draw(table, axes_or_new(ax, (width + width_of(map(label, table.index)), height)))


def loadings_picture(table: "pd.DataFrame") -> Picture:
    return Picture(partial(_draw, table), _size(table))


def _size(table: "pd.DataFrame") -> tuple[float, float]:
    p, rank = table.shape
    return min(3.5 + 0.4 * rank, 10), 1.5 + 0.17 * min(p, _MOST_NAMED_ROWS)


def _draw(table: "pd.DataFrame", ax: "Axes") -> "Axes":
    values = table.to_numpy()
    p, rank = values.shape
    sizes = np.abs(values)
    order = np.lexsort((-sizes.max(axis=1), sizes.argmax(axis=1)))
    limits = {"vmin": -sizes.max(), "vmax": sizes.max()}
    image = ax.imshow(values[order], cmap=signed_colors(), aspect="auto", interpolation="nearest", **limits)
    if (step := math.ceil(p / _MOST_NAMED_ROWS)) > 1:
        ax.set_ylabel(f"{p:,} variables (one in {step:,} is named)")
    named = np.arange(0, p, step)
    ax.set_yticks(named, list(map(label, table.index[order[named]])), fontsize=8)
    factors = np.arange(0, rank, math.ceil(rank / 20))
    ax.set_xticks(factors, factors + 1)
    ax.set_xlabel("hidden factor")
    ax.figure.colorbar(image, ax=ax, label="loading")
    return ax
