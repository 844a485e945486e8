"""What `complete` found."""

import math
from functools import partial
from typing import TYPE_CHECKING

from .._base.phrases import counted
from .._base.wording import ALPHA
from .._completion.result import CompletionFit
from .._completion.selection import CompletionChoice
from .figures import Picture
from .output import Output
from .page import Page
from .plots.selection import selection_curve
from .plots.style import POSITIVE, axes_or_new

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def completion_output(
    source: str,
    fit: CompletionFit,
    selection: CompletionChoice | None,
    gaps: "pd.DataFrame | None",
    predictions: "pd.DataFrame | None",
    *,
    observed: int,
) -> Output:
    """`gaps` counts what was filled in each column of a table, and is None for a ratings list."""
    rows, columns = fit.shape
    shape = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
    if gaps is None:
        found = f"Fitted a model of rank {fit.rank} to {counted(observed, 'value')} in {shape}."
    else:
        found = (
            f"Filled {counted(rows * columns - observed, 'gap')} in {shape} from a model of rank {fit.rank}."
        )
    sentences = [found, _about_alpha(fit, selection)]
    if fit.clip is not None and (bounds := _bounds(*fit.clip)):
        sentences.append(f"Predictions are held {bounds}.")
    sentences.append(_certificate(fit.converged, fit.gap or 0.0))
    values = {
        "predictions": predictions,
        "errors": selection and Picture(partial(selection_curve, fit)),
        "rank": fit.rank,
        "singular_values": Picture(partial(_singular_values, fit), (6.4, 2.8)),
        "gaps": gaps,
    }
    table = None if predictions is None else predictions.head(5)
    return Output(f"Completion of {source}", sentences, table, Page("completion.html", lambda: values))


def _about_alpha(fit: CompletionFit, selection: CompletionChoice | None) -> str:
    if selection is None:
        return f"You set alpha = {fit.alpha:.4g}."
    held_out, unit = counted(selection.n_held_out, "held-out value"), " column standard deviations"
    errors = (
        f"a root mean squared error of {selection.rmse.min():.4g}{unit if fit._scaling.scale else ''}. "
        f"Means alone give {selection.rmse[0]:.4g}."
    )
    if fit.alpha in selection.alphas:
        return f"Alpha = {fit.alpha:.4g} best predicted {held_out}, with {errors}"
    return (
        f"The observed values fit a model of rank {fit.rank} almost exactly, so alpha = {fit.alpha:.4g} is next to "
        f"nothing. The best of the larger alphas predicted {held_out} with {errors}"
    )


def _bounds(low: float, high: float) -> str:
    ends = (("at or above", low), ("at or below", high))
    return " and ".join(f"{side} {end:g}" for side, end in ends if math.isfinite(end))


def _singular_values(fit: CompletionFit, ax: "Axes") -> None:
    ax = axes_or_new(ax)
    ax.bar(range(1, fit.rank + 1), fit.d, color=POSITIVE)
    ax.set(xlabel="pattern", ylabel="singular value")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)


def _certificate(converged: bool, gap: float) -> str:
    if converged:
        return f"The fit is certified: within {gap:.1e} of the best possible at this alpha (its relative duality gap)."
    return (
        f"The fit is not certified: it stopped at a relative duality gap of {gap:.1e}. A larger "
        + ALPHA
        + " is easier."
    )
