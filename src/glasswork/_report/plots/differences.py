"""Which edges, or which variables' centralities, differ from one another."""

from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import check_count
from ..._statistics.bootstrap.result import Bootstrap
from .name_key import add_key, key_lines, marks_of, pair_labels, with_key
from .style import INK, MUTED, Fitted, axes_or_new, bootstrap_of, label, width_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DIFFERENCES_SIZE = (5.2, 5.2)
_SHOWN = 30
_SHADES = ("#eef0f3", MUTED, INK)


def difference_tests(
    result: Fitted, measure: str = "edge", *, n_shown: int = _SHOWN, ax: "Axes | None" = None
) -> "Axes":
    """A grid of the strongest edges or variables, in falling order, with a dark cell where two of them differ.

    result: a `Bootstrap`, or a `Network` that has one.
    measure: "edge", or a centrality, as in `Bootstrap.difference_tests`.

    Examples
    --------
    >>> import glasswork as gw
    >>> found = gw.network(gw.datasets.ar1(200, 4).X, bootstrap=20)
    >>> gw.plot.difference_tests(found, "strength").images[0].get_array().shape
    (4, 4)
    """
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    resampled = bootstrap_of(result)
    compared = resampled._compared_by(measure)
    values = compared.values[0]
    strongest = np.argsort(-np.abs(values), kind="stable")[: check_count("n_shown", n_shown)]
    items = compared.items[strongest[np.argsort(-values[strongest], kind="stable")]].tolist()
    labels, key = _labels(resampled, measure, items)
    level = 1 - resampled.confidence
    first, second, tests = compared.tests(resampled.confidence)
    shown = np.isin(first, items) & np.isin(second, items)
    rows, columns = ([items.index(item) for item in ends[shown]] for ends in (first, second))
    cells = np.full((max(len(items), 1),) * 2, np.nan)
    cells[rows, columns] = cells[columns, rows] = sum(
        tests[p][shown] <= level for p in ("p_value", "p_adjusted")
    )

    side = DIFFERENCES_SIZE[0] + width_of(labels)
    ax = axes_or_new(ax, with_key((side, side + 0.6), key))
    ax.imshow(cells, cmap=ListedColormap(_SHADES), vmin=0, vmax=2, interpolation="none", aspect="auto")
    borders = np.arange(len(items) + 1) - 0.5
    for draw in (ax.hlines, ax.vlines):
        draw(borders, borders[0], borders[-1], color="white", linewidth=0.6)
    ax.set_xticks(range(len(items)), labels, rotation=90, fontsize=7)
    ax.set_yticks(range(len(items)), labels, fontsize=7)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    meanings = [
        "no clear difference",
        f"p \N{LESS-THAN OR EQUAL TO} {level:.2g}",
        "also after Holm's adjustment",
    ]
    swatches = [Patch(color=shade) for shade in _SHADES]
    title = "edges" if measure == "edge" else measure.replace("_", " ")
    legend = ax.legend(
        swatches, meanings, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=8
    )
    legend.set_title(f"Differences in {title}")
    add_key(ax, key, 0.6)
    return ax


def _labels(resampled: Bootstrap, measure: str, items: list[int]) -> tuple[list[str], list[str]]:
    names = resampled.fit.names
    if measure == "edge":
        return pair_labels(names, [(names[item // len(names)], names[item % len(names)]) for item in items])
    return list(map(label, marks_of(names, items))), key_lines(names, items)
