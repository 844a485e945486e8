"""The confidence intervals of tested edges."""

from typing import Any

import numpy as np

from .._base.checks import check_count
from .._graph.inference.result import EdgeTests
from .._io.text import shortened
from .selection_plots import intervals_size
from .style import INK, NEGATIVE, POSITIVE, axes_or_new, label, require


def edge_intervals(tests: EdgeTests, *, n_edges: int = 30, ax: Any = None) -> Any:
    """The strongest `n_edges` discoveries, with their confidence intervals and q-values."""
    require(tests, EdgeTests, "the result of edge_tests")
    edges = (
        tests.edges().head(check_count("n_edges", n_edges)).sort_values("partial_correlation", kind="stable")
    )
    ax = axes_or_new(ax, intervals_size(len(edges)))
    rows, values = np.arange(len(edges)), edges["partial_correlation"]
    colors = np.where(values > 0, POSITIVE, NEGATIVE).tolist()
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.hlines(rows, edges["lower"], edges["upper"], colors=colors, linewidth=2, alpha=0.5)
    ax.scatter(values, rows, c=colors, s=16, zorder=3)
    pairs = zip(edges["source"], edges["target"], strict=True)
    ax.set_yticks(
        rows, [" \N{EN DASH} ".join(label(shortened(end, 22)) for end in pair) for pair in pairs], fontsize=8
    )
    ax.set_ylim(-1, len(edges))
    ax.set_xlabel(f"partial correlation, with its {100 * tests.confidence:g}% interval")
    beside = ax.secondary_yaxis("right")
    beside.set_yticks(rows, [f"{q:.1g}" for q in edges["q_value"]], fontsize=8)
    beside.set_ylabel("q-value")
    if edges.empty:
        ax.set_title(f"No discovery at a false discovery rate of {tests.fdr:g}")
    return ax
