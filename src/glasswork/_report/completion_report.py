"""What `complete` found."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .._completion.result import CompletionFit
from .._completion.selection import Selection
from .._io.reading.wording import counted
from . import page
from .findings import Findings, certificate_sentence
from .plots.selection import held_out_error
from .plots.style import POSITIVE, axes_or_new

_LISTED = 20


def completion_findings(
    source: str,
    fit: CompletionFit,
    selection: Selection | None,
    gaps: Any,
    predictions: Any,
    *,
    observed: int,
) -> Findings:
    """`gaps` counts what was filled in each column of a table, and is None for a ratings list."""
    rows, columns = fit.shape
    shape = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
    if gaps is None:
        found = f"Fitted a model of rank {fit.rank} to {counted(observed, 'value')} in {shape}."
    else:
        found = (
            f"Filled {counted(rows * columns - observed, 'gap')} in {shape} from a model of rank {fit.rank}."
        )
    sentences = [found, f"You set alpha = {fit.alpha:.4g}."]
    if selection is not None:
        unit = "" if gaps is None else " column standard deviations"
        sentences[1] = (
            f"Alpha = {fit.alpha:.4g} best predicted {counted(selection.n_held_out, 'held-out value')}, "
            f"with a root mean squared error of {selection.rmse.min():.4g}{unit}. "
            f"Means alone give {selection.rmse[0]:.4g}."
        )
    sentences.append(certificate_sentence(fit.converged, fit.gap or 0.0, "relative duality gap"))

    def sections() -> Iterator[str]:
        if predictions is not None:
            yield page.heading("The first predictions")
            yield page.table(predictions.head(_LISTED))
        if selection is not None:
            yield page.heading("How alpha was chosen")
            yield page.paragraph("A smaller alpha allows more patterns, until they start to fit noise.")
            draw = partial(held_out_error, selection.alphas, selection.rmse, fit.alpha)
            yield page.figure(draw, "Held-out error against alpha")
        if fit.rank:
            yield page.heading("Patterns")
            yield page.paragraph(
                f"The model adds {counted(fit.rank, 'pattern')} to the means. These are their sizes."
            )
            yield page.figure(partial(_singular_values, fit), "Singular values", (6.4, 2.8))
        if gaps is not None and len(gaps):
            yield page.heading("Columns with the most gaps")
            yield page.paragraph(
                "Observed values are unchanged. Filled values vary less than real ones, so an analysis that "
                "treats them as observed will be too confident."
            )
            yield page.table(gaps.head(_LISTED))

    return Findings(
        f"Completion of {source}", sentences, None if predictions is None else predictions.head(5), sections
    )


def _singular_values(fit: CompletionFit, ax: Any) -> None:
    ax = axes_or_new(ax)
    ax.bar(range(1, fit.rank + 1), fit.d, color=POSITIVE)
    ax.set(xlabel="pattern", ylabel="singular value")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
