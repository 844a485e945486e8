"""Plots of how alpha was chosen."""

from typing import TYPE_CHECKING, Any

from ..._base.types import Array
from ..._completion.result import CompletionFit
from ..._statistics.selection.api import CRITERIA
from ..._statistics.selection.cross_validation import HeldOutLoss
from ..._statistics.selection.result import Selection
from .style import POSITIVE, Fitted, axes_or_new, log_scale, mark_alpha, to_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RMSE = "held-out root mean squared error"
_WANTED = (
    "the result of select_alpha, or a fitted GraphicalLassoAuto, GraphicalLassoCV, GraphicalLassoEBIC, "
    "GraphicalLassoStARS or SoftImputeCV"
)


def selection_curve(selection: Fitted, *, ax: "Axes | None" = None) -> "Axes":
    """The criterion against alpha, with a band of one standard error where there is one.

    selection: from `select_alpha`; or a `CompletionFit` or fitted estimator that chose its alpha.

    Examples
    --------
    >>> import glasswork as gw
    >>> chosen = gw.select_alpha(gw.correlation(gw.datasets.ar1(200, 4).X), "ebic")
    >>> gw.plot.selection_curve(chosen).get_ylabel()
    'extended BIC'
    """
    held: Any = selection.steps[-1][1] if hasattr(selection, "steps") else selection
    if hasattr(held, "rmse_path_"):
        return _curve(ax, held.alphas_, held.rmse_path_, held.alpha_, _RMSE)
    if isinstance(completion := getattr(held, "completion_", held), CompletionFit):
        if (tried := completion._curve) is None:
            raise ValueError("This completion was given its alpha, so it has no curve.")
        return _curve(ax, tried["alpha"], tried["rmse"], completion.alpha, _RMSE)
    if "alphas" in (results := getattr(held, "cv_results_", {})):
        return _curve(ax, results["alphas"], -results["mean_test_score"], held.alpha_, HeldOutLoss.score)
    chosen: Selection = to_plot(getattr(held, "selection_", held), Selection, _WANTED)
    alphas, scores, errors = (chosen.curve[name].to_numpy() for name in ("alpha", "score", "standard_error"))
    ax = axes_or_new(ax)
    if errors.any():
        low, high = scores - errors, scores + errors
        ax.fill_between(
            alphas, low, high, color=POSITIVE, alpha=0.15, linewidth=0, label="one standard error"
        )
    return _curve(ax, alphas, scores, chosen.alpha, CRITERIA[chosen.criterion].score)


def _curve(ax: "Axes | None", alphas: Array, scores: Array, chosen: float, meaning: str) -> "Axes":
    if chosen > 0:  # A logarithmic axis has no place for an unpenalised fit.
        alphas, scores = alphas[alphas > 0], scores[alphas > 0]
    ax = axes_or_new(ax)
    ax.plot(alphas, scores, color=POSITIVE, marker="o", markersize=3)
    mark_alpha(ax, chosen)
    ax.set(xlabel="alpha", ylabel=meaning)
    ax.ticklabel_format(axis="y", useOffset=False)
    if chosen > 0:
        log_scale(ax, "x")
    ax.legend(frameon=False)
    return ax
