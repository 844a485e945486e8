"""Plots of how alpha was chosen, and of how far the edges can be trusted."""

from typing import Any

from .._completion.selection import Selection as CompletionSelection
from .style import POSITIVE, axes_or_new, log_scale, mark_alpha


def selection_curve(result: Any, *, ax: Any = None) -> Any:
    """The criterion against alpha."""
    assert isinstance(result, CompletionSelection)
    ax = axes_or_new(ax)
    ax.plot(result.alphas, result.rmse, color=POSITIVE)
    mark_alpha(ax, result.fit.alpha)
    log_scale(ax, "x")
    return ax
