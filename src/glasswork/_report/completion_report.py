"""What `complete` found."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from .._base.phrases import counted
from .._base.types import Array
from .._base.wording import ALPHA, Wording
from .._completion.result import CompletionFit
from .._intake.treatments import Treatments
from .figures import Picture
from .output import Output
from .page import Page
from .plots.selection import selection_curve
from .plots.style import POSITIVE, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MEANS = {
    None: "",
    "mean": "the overall mean",
    "rows": "the rows' means",
    "columns": "the columns' means",
    "both": "the rows' and the columns' means",
}


def completion_output(
    source: str,
    fit: CompletionFit,
    *,
    counts: Array | None,
    is_table: bool,
    n_held_out: int | None,
    treatments: Treatments | None,
    predictions: pd.DataFrame | None,
) -> Output:
    """`counts` are those of each column's observed values, which a fit saved by 0.3.0 lacks."""
    rows, columns = fit.shape
    shape = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
    observed, gaps = None if counts is None else int(counts.sum()), None
    if counts is None or not is_table:
        values = "" if observed is None else f"{counted(observed, 'value')} in "
        found = f"Fitted a model of rank {fit.rank} to {values}{shape}."
    else:
        found = (
            f"Filled {counted(int((rows - counts).sum()), 'gap')} in {shape} from a model of rank {fit.rank}."
        )
        names = range(columns) if fit.column_labels is None else fit.column_labels
        gaps = pd.DataFrame({"column": names, "filled": rows - counts, "observed": counts})
        gaps = gaps[counts < rows].sort_values("filled", ascending=False, kind="stable")
    sentences = [found, *_about_choices(fit), _about_alpha(fit, n_held_out), _certificate(fit)]
    if not is_table and predictions is None:
        later = "For predictions, add --pairs FILE, or give the saved fit to `glasswork predict`."
        sentences.append(Wording("For predictions, call `predict` with labels of rows and columns.", later))
    shown = {
        "predictions": predictions,
        "errors": fit._curve and Picture(partial(selection_curve, fit)),
        "rank": fit.rank,
        "singular_values": Picture(partial(_singular_values, fit), (6.4, 2.8)),
        "gaps": gaps,
        "treatments": treatments,
    }
    table = None if predictions is None else predictions.head(5)
    page = Page("completion.html", lambda: shown)
    return Output(f"Completion of {source}", sentences, table, page, _facts(fit, observed, n_held_out))


def _facts(fit: CompletionFit, observed: int | None, n_held_out: int | None) -> dict[str, object]:
    facts: dict[str, object] = {"n": fit.shape[0], "p": fit.shape[1], "n_observed": observed}
    facts |= {name: getattr(fit, name) for name in ("alpha", "rank", "objective", "gap", "converged")}
    facts |= fit.choices | {"clip": fit.clip and [end if math.isfinite(end) else None for end in fit.clip]}
    facts["selection"] = fit._curve and {
        "n_held_out": n_held_out,
        "rmse": fit._curve["rmse"].min(),
        "baseline_rmse": fit._curve["rmse"][0],  # The path starts where only the means are fitted.
    }
    return facts


def _about_choices(fit: CompletionFit) -> Iterator[str]:
    if means := _MEANS[fit._scaling.center]:
        shrunk = ", each shrunk the more, the fewer values it rests on" * (fit._scaling.amounts is not None)
        yield f"The model starts from {means}{shrunk}."
    if fit.unshrink:
        yield "The sizes of its patterns were refitted without the penalty."
    if fit._limits is not None and (fit._limits[:, :-1] != fit._limits[:, :1]).any():
        yield "Where a column's values have a floor or a ceiling, its predictions keep to that."
    elif fit.clip is not None and (bounds := _bounds(*fit.clip)):
        yield f"Predictions are held {bounds}."


def _about_alpha(fit: CompletionFit, n_held_out: int | None) -> str:
    if fit._curve is None:
        return f"You set alpha = {fit.alpha:.4g}."
    held_out = "held-out values" if n_held_out is None else counted(n_held_out, "held-out value")
    unit = " standard deviations" * bool(fit._scaling.scale) + ", after logarithms" * bool(fit._logs)
    rmse = fit._curve["rmse"]
    errors = f"a root mean squared error of {rmse.min():.4g}{unit}. Means alone give {rmse[0]:.4g}."
    if fit.alpha in fit._curve["alpha"]:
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


def _certificate(fit: CompletionFit) -> str:
    gap = fit.gap or 0.0
    if fit.converged:
        return f"The fit is certified: within {gap:.1e} of the best possible at this alpha (its relative duality gap)."
    return (
        f"The fit is not certified: it stopped at a relative duality gap of {gap:.1e}. A larger "
        + ALPHA
        + " is easier."
    )
