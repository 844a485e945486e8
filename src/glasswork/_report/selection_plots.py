"""Plots of how alpha was chosen, and of how far the edges can be trusted."""

from typing import Any

import numpy as np

from .._base.checks import check_count
from .._base.types import Array
from .._graph.bootstrap.result import Bootstrap
from .._graph.selection.result import Selection
from .._io.text import shortened
from .style import INK, NEGATIVE, NODE, POSITIVE, axes_or_new, label, log_scale, mark_alpha, require

_SCORES = {
    "refit-ebic": "extended BIC of the refit",
    "ebic": "extended BIC",
    "cv": "held-out loss",
    "stars": "instability of the edges",
    "edges": "distance from the wanted number of edges",
    "significance": "margin above the significance bound",
}
_EDGES_SHOWN = 30


def selection_curve(selection: Any, *, ax: Any = None) -> Any:
    """The criterion against alpha, with a band of one standard error where there is one.

    selection: from `select_alpha`, or a fitted estimator that chose its alpha, such as `SoftImputeCV`.
    """
    if hasattr(selection, "rmse_path_"):
        return held_out_error(selection.alphas_, selection.rmse_path_, selection.alpha_, ax=ax)
    if hasattr(selection, "cv_results_"):
        tried, scores = (selection.cv_results_[name] for name in ("alphas", "mean_test_score"))
        return _curve(axes_or_new(ax), tried, -scores, selection.alpha_, _SCORES["cv"])
    selection = getattr(selection, "selection_", selection)
    estimators = (
        "GraphicalLassoAuto, GraphicalLassoCV, GraphicalLassoEBIC, GraphicalLassoStARS or SoftImputeCV"
    )
    require(selection, Selection, f"the result of select_alpha, or a fitted {estimators}")
    ax, curve = axes_or_new(ax), selection.curve
    alphas, scores, errors = (curve[name].to_numpy() for name in ("alpha", "score", "standard_error"))
    if errors.any():
        band = {"color": POSITIVE, "alpha": 0.15, "linewidth": 0, "label": "one standard error"}
        ax.fill_between(alphas, scores - errors, scores + errors, **band)
    return _curve(ax, alphas, scores, selection.alpha, _SCORES[selection.criterion])


def held_out_error(alphas: Array, errors: Array, chosen: float, *, ax: Any) -> Any:
    return _curve(axes_or_new(ax), alphas, errors, chosen, "held-out root mean squared error")


def _curve(ax: Any, alphas: Array, scores: Array, chosen: float, meaning: str) -> Any:
    if chosen > 0:  # A logarithmic axis has no place for an unpenalised fit.
        alphas, scores = alphas[alphas > 0], scores[alphas > 0]
    ax.plot(alphas, scores, color=POSITIVE, marker="o", markersize=3)
    mark_alpha(ax, chosen)
    ax.set(xlabel="alpha", ylabel=meaning)
    ax.ticklabel_format(axis="y", useOffset=False)
    if chosen > 0:
        log_scale(ax, "x")
    ax.legend(frameon=False)
    return ax


def bootstrap_intervals(result: Bootstrap, *, n_edges: int = _EDGES_SHOWN, ax: Any = None) -> Any:
    """The strongest `n_edges` with their intervals, and how often each was in a resample's graph."""
    require(result, Bootstrap, "the result of bootstrap")
    edges = (
        result.edges().head(check_count("n_edges", n_edges)).sort_values("partial_correlation", kind="stable")
    )
    ax = axes_or_new(ax, intervals_size(len(edges)))
    rows, values = np.arange(len(edges)), edges["partial_correlation"]
    colors = np.select([values > 0, values < 0], [POSITIVE, NEGATIVE], NODE).tolist()
    ax.axvline(0, color=INK, linewidth=0.6)
    ax.hlines(rows, edges["lower"], edges["upper"], colors=colors, linewidth=2, alpha=0.5)
    ax.scatter(values, rows, c=colors, s=16, zorder=3)
    pairs = zip(edges["source"], edges["target"], strict=True)
    names = [" \N{EN DASH} ".join(label(shortened(end, 22)) for end in pair) for pair in pairs]
    ax.set_yticks(rows, names, fontsize=8)
    ax.set_ylim(-1, len(edges))
    ax.set_xlabel(f"partial correlation, with its {100 * result.confidence:g}% interval")
    beside = ax.secondary_yaxis("right")
    beside.set_yticks(rows, [f"{share:.0%}" for share in edges["inclusion"]], fontsize=8)
    beside.set_ylabel("resamples with the edge")
    return ax


def intervals_size(edges: int) -> tuple[float, float]:
    return 6.4, 1.8 + 0.16 * min(edges, 10 * _EDGES_SHOWN)
