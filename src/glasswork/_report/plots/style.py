"""Colours and conventions that all plots and the report share."""

from collections.abc import Iterable
from types import UnionType
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from ..._base.result import Result
from ..._io.text import printable
from ..._solving.results.holders import fit_of
from ..._statistics.bootstrap.result import Bootstrap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from sklearn.base import BaseEstimator

Fitted: TypeAlias = Union[Result, "BaseEstimator"]

# Blue and vermilion from Okabe and Ito's palette for colour-blind readers.
POSITIVE, NEGATIVE = "#0072B2", "#D55E00"
UNSIGNED = "#8c6bb1"  # For an edge with a category.
INK, MUTED, NODE = "#1f2933", "#9aa5b1", "#52606d"
# Paul Tol's muted palette, then three more from Okabe and Ito.
GROUP_COLORS = (
    *("#332288", "#DDCC77", "#117733", "#CC6677", "#88CCEE", "#882255"),
    *("#44AA99", "#999933", "#AA4499", "#E69F00", "#000000", "#F0E442"),
)
UNGROUPED = "#d9dde2"


def axes_or_new(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.0)) -> "Axes":
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label(name: object) -> str:
    """A user's name as Matplotlib text, where a pair of dollar signs would start mathematics."""
    return printable(name).replace("$", r"\$")


def width_of(labels: Iterable[str]) -> float:
    """In inches, of the longest in small type."""
    return 0.06 * max(map(len, labels), default=0)


def legible_on(color: str) -> str:
    """The colour for text on a "#rrggbb" background."""
    red, green, blue = bytes.fromhex(color[1:])
    return "#000000" if 0.299 * red + 0.587 * green + 0.114 * blue > 125 else "#ffffff"


def log_scale(ax: "Axes", direction: str) -> None:
    """A logarithmic "x" or "y" axis with plain numbers. Call it once the data are drawn."""
    from matplotlib import ticker

    ax.set(**{f"{direction}scale": "log"})
    axis = getattr(ax, f"{direction}axis")
    low, high = sorted(axis.get_view_interval())
    if high < 10 * low:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    elif high < 2000 * low:  # No more than seven labels, since one may be as long as 0.0002.
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 100 * low else (1, 3)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
    axis.minorticks_off()  # They would make a plot a fifth slower to draw.


def mark_alpha(ax: "Axes", alpha: float) -> None:
    ax.axvline(alpha, color=NEGATIVE, linestyle="--", linewidth=1, label=f"chosen: {alpha:.3g}")


def add_caption(ax: "Axes", text: str) -> None:
    ax.text(0, -0.01, text, transform=ax.transAxes, va="top", fontsize=8, color=NODE, wrap=True)


def label_rows(ax: "Axes", pairs: list[str], beside: Iterable[str] = (), meaning: str = "") -> None:
    """Name the edge in each row, and if it has a `meaning`, write a figure `beside` it on the right."""
    ax.set_yticks(range(len(pairs)), pairs, fontsize=8)
    if meaning:
        right = ax.secondary_yaxis("right")
        right.set_yticks(range(len(pairs)), beside, fontsize=8)
        right.set_ylabel(meaning)


def signed_colors() -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("signed", [NEGATIVE, "white", POSITIVE], N=255)


def unsigned_colors() -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("unsigned", ["white", UNSIGNED])


def bootstrap_of(thing: object) -> Bootstrap:
    """The thing itself, or that of a `Network`."""
    held = getattr(thing, "bootstrap", thing)
    if not isinstance(held, Bootstrap):
        raise ValueError(
            f"This plot takes the result of bootstrap; got {type(thing).__name__}. For a Network, add bootstrap=1000."
        )
    return held


def to_plot(thing: object, kinds: type | UnionType, wanted: str) -> Any:
    """The thing itself, or the fit of a `Selection`, a `Bootstrap` or an estimator. It must be one of `kinds`."""
    fit = thing if isinstance(thing, kinds) else fit_of(thing)
    for held in (fit, getattr(fit, "surface_", None)):
        if isinstance(held, kinds):
            return held
    raise ValueError(f"This plot takes {wanted}; got {type(thing).__name__}.")
