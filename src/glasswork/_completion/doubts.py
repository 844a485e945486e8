"""What a user should know about a table, or about a fit that is not the one asked for."""

import numpy as np

from .._base.phrases import listed
from .._base.telling import note, warn
from .._base.types import Array
from .._base.wording import Message, Wording
from .forms import Incomplete, triples_in
from .observed import Observed, read_observed
from .result import CompletionFit
from .scaling import Range, Scaling
from .units import deviations, side_with_units

_NAMED = 4


def read_checked(X: Incomplete | Observed) -> Observed:
    """It refuses a narrow, complete table whose first two columns look like the labels of its entries."""
    observed = read_observed(X)
    matrix, (m, n) = observed.matrix, observed.matrix.shape
    if (
        n in (3, 4)
        and m > 10
        and matrix.nnz == m * n
        and triples_in(X) is None
        and not isinstance(X, Observed)
    ):
        pairs = matrix.data.reshape(m, n)[:, :2]
        repeat = all(len(np.unique(side)) <= 0.9 * m for side in pairs.T)
        if repeat and not (pairs % 1).any() and len(np.unique(pairs, axis=0)) >= 0.99 * m:
            cause = "X has no gaps, and its first two columns look like labels."
            as_list = "if it lists entries, pass a tuple (rows, columns, values)"
            raise ValueError(Message(cause, as_list, "to fit it as a table, use SoftImpute"))
    return observed


def note_doubts(observed: Observed, scaling: Scaling, clip: Range | None) -> None:
    if empty := _empty_lines(observed, scaling):
        note(empty)
    if clip and (outside := _outside_clip(observed.matrix.data, clip)):
        note(outside)


def warn_of_units(observed: Observed) -> None:
    """For a given alpha, which is in the data's own units."""
    if side_with_units(observed) == "columns":
        widths = deviations(observed, "columns")
        wide = int(np.nanargmax(widths))
        cause = (
            f"The columns seem to have different units: column {_named(observed.column_labels, np.array([wide]))} "
            f"has a standard deviation of {widths[wide]:.3g}, and another of {np.nanmin(widths):.3g}. "
            "The widest will decide the fit."
        )
        scaling = 'give scale="columns" and center="columns"'
        warn(Message(cause, "leave out alpha", scaling, "scale=False to keep the units"))


def warn_of_rank(fit: CompletionFit, wanted: int | None, remedy: str | None) -> None:
    """Say why the fit has fewer factors than `rank`. `remedy` is how to lower alpha; None if that was tried."""
    if wanted is None or fit.rank >= wanted:
        return
    cause, remedies = f"The fit has rank {fit.rank}, not rank={wanted}: ", ["lower rank"]
    if wanted > min(fit.shape):
        cause += f"a {fit.shape[0]:,} x {fit.shape[1]:,} table has at most {min(fit.shape)}."
    elif remedy is None:
        cause += f"even at alpha={fit.alpha:.3g}, the observed values need no more."
    else:
        cause += f"rank is a cap, and alpha={fit.alpha:.4g} leaves no more."
        remedies = [remedy, "give max_rank in place of rank"]
    warn(Message(cause, *remedies))


def _named(labels: Array | None, positions: Array) -> str:
    return listed((positions if labels is None else labels[positions]).tolist(), _NAMED, repr)


def _empty_lines(observed: Observed, scaling: Scaling) -> str:
    """An empty row gets the columns' means, which is sensible unless the rows are the variables."""
    by_row = "rows" in (scaling.center, scaling.scale)
    side, other = ("row", "column") if by_row else ("column", "row")
    empty = np.flatnonzero(np.isnan((scaling.rows if by_row else scaling.columns).mean))
    if not len(empty):
        return ""
    names = _named(observed.row_labels if by_row else observed.column_labels, empty)
    return f"Nothing is observed in {side}{'s' * (len(empty) > 1)} {names}. Each gap there gets its {other}'s mean."


def _outside_clip(values: Array, clip: Range) -> str:
    low, high = clip
    if low <= values.min() and values.max() <= high:
        return ""
    count = np.count_nonzero((values < low) | (values > high))
    cause = (
        f"Predictions are clipped to between {low:g} and {high:g}, but the observed values run from "
        f"{values.min():g} to {values.max():g}, with {count:,} outside."
    )
    return Message(cause, "widen " + Wording("clip", "--clip"), "check for codes that mean missing")
