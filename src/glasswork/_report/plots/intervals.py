"""The intervals of edges, from the bootstrap or from tests."""

from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import check_count
from ..._base.types import Array, Names
from ..._statistics.bootstrap.result import Bootstrap
from ..._statistics.inference.result import EdgeTests
from .name_key import add_key, pair_labels, with_key
from .style import (
    INK,
    MUTED,
    NEGATIVE,
    NODE,
    POSITIVE,
    UNSIGNED,
    axes_or_new,
    bootstrap_of,
    label_rows,
    to_plot,
    width_of,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

EDGES_SHOWN = 30
OVERVIEW_SIZE = (4.6, 6.1)
_MOST_IN_OVERVIEW = 1500
_BESIDE_TESTED = "q_value", "{:.1g}", "q-value"
_BESIDE_RESAMPLED = "inclusion", "{:.0%}", "resamples with the edge"


def bootstrap_intervals(
    result: Bootstrap, *, n_edges: int | None = EDGES_SHOWN, ax: "Axes | None" = None
) -> "Axes":
    """The strongest `n_edges` with their intervals, and how often each was in a resample's graph.

    n_edges: None draws, without names, every edge and every other pair whose interval is not just zero.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.ar1(200, 4).X)
    >>> result = gw.bootstrap(S, 0.3, n_resamples=20, case_dropping=False)
    >>> len(gw.plot.bootstrap_intervals(result, n_edges=3).get_yticklabels())
    3
    """
    result = bootstrap_of(result)
    pairs = pairs_of(result)
    if n_edges is None:
        return draw_every_interval(in_question(pairs), result.confidence, ax)
    return draw_named(pairs.head(check_count("n_edges", n_edges)), result.fit.names, result.confidence, ax)


def edge_intervals(tests: EdgeTests, *, n_edges: int = EDGES_SHOWN, ax: "Axes | None" = None) -> "Axes":
    """The strongest `n_edges` discoveries, with their confidence intervals and q-values.

    Examples
    --------
    >>> import glasswork as gw
    >>> tests = gw.edge_tests(gw.correlation(gw.datasets.ar1(200, 4).X))
    >>> gw.plot.edge_intervals(tests).get_xlabel()
    'partial correlation, with its 95% interval'
    """
    tests = to_plot(tests, EdgeTests, "the result of edge_tests")
    ax = draw_named(tests.edges().head(check_count("n_edges", n_edges)), tests.names, tests.confidence, ax)
    if not tests.n_edges:
        ax.set_title(f"No discovery at a false discovery rate of {tests.fdr:g}")
    return ax


def pairs_of(resampled: Bootstrap) -> "pd.DataFrame":
    """Where every resample was given the same edges, their inclusion would pass for evidence."""
    pairs = resampled.edges()
    return pairs.drop(columns="inclusion") if resampled._edges_held else pairs


def in_question(pairs: "pd.DataFrame") -> "pd.DataFrame":
    """Of a bootstrap's pairs, the edges, and the others that resamples had often enough to move an interval."""
    return pairs[(pairs[["partial_correlation", "lower", "upper"]] != 0).any(axis=1)]


def reaches_zero(edges: "pd.DataFrame") -> "pd.Series":
    return (edges["lower"] <= 0) & (edges["upper"] >= 0)


def intervals_size(edges: "pd.DataFrame") -> tuple[float, float]:
    """Without room for the names."""
    return 4.6, 1.3 + 0.16 * min(len(edges), 10 * EDGES_SHOWN)


def draw_named(edges: "pd.DataFrame", names: Names, confidence: float, ax: "Axes | None") -> "Axes":
    """Edges of a bootstrap, or discoveries."""
    column, spelling, meaning = _BESIDE_TESTED if "q_value" in edges else _BESIDE_RESAMPLED
    edges = edges.sort_values("partial_correlation", kind="stable")
    labels, key = pair_labels(names, edges[["source", "target"]].itertuples(index=False))
    width, height = intervals_size(edges)
    ax = axes_or_new(ax, with_key((width + width_of(labels), height), key))
    rows, values = np.arange(len(edges)), edges["partial_correlation"]
    colors = np.select(
        [_unsigned(edges), values > 0, values < 0], [UNSIGNED, POSITIVE, NEGATIVE], NODE
    ).tolist()
    _frame(ax, len(edges), confidence)
    ax.hlines(rows, edges["lower"], edges["upper"], colors=colors, linewidth=2, alpha=0.5)
    ax.scatter(values, rows, c=colors, s=16, zorder=3)
    if column in edges:
        label_rows(ax, labels, map(spelling.format, edges[column]), meaning)
    else:
        label_rows(ax, labels)
    add_key(ax, key)
    return ax


def draw_every_interval(pairs: "pd.DataFrame", confidence: float, ax: "Axes | None") -> "Axes":
    ax, step = axes_or_new(ax, OVERVIEW_SIZE), max(1, -(-len(pairs) // _MOST_IN_OVERVIEW))
    ax.set_ylabel(f"{len(pairs):,} pairs, in order" + f" (one in {step:,} is drawn)" * (step > 1))
    pairs = pairs.sort_values(["partial_correlation", "mean"], kind="stable").iloc[::step]
    rows, values, doubtful = np.arange(len(pairs)), pairs["partial_correlation"], reaches_zero(pairs)
    _frame(ax, len(pairs), confidence)
    kinds = (
        (~doubtful & _unsigned(pairs), UNSIGNED, "no sign"),
        (~doubtful & ~_unsigned(pairs) & (pairs["lower"] > 0), POSITIVE, "above zero"),
        (doubtful, MUTED, "reaches zero"),
        (~doubtful & (pairs["lower"] < 0), NEGATIVE, "below zero"),
    )
    width = float(np.clip(240 / max(len(pairs), 1), 0.35, 2.5))
    for kept, color, meaning in kinds:
        if kept.any():
            ends = pairs["lower"][kept], pairs["upper"][kept]
            ax.hlines(rows[kept], *ends, color=color, linewidth=width, alpha=0.6, label=meaning)
    ax.plot(values, rows, "o", color=INK, markersize=1 + width, markeredgewidth=0, label="estimate")
    ax.set_yticks([])
    for handle in filter(None, ax.legend(loc="lower right", frameon=False, fontsize=8).legend_handles):
        handle.set(linewidth=2, markersize=4)
    return ax


def _unsigned(edges: "pd.DataFrame") -> Array:
    return ~edges["signed"].to_numpy() if "signed" in edges else np.zeros(len(edges), bool)


def _frame(ax: "Axes", rows: int, confidence: float) -> None:
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.set_ylim(-1 - 0.01 * rows, 1.01 * rows)
    ax.set_xlabel(f"partial correlation, with its {100 * confidence:g}% interval")
