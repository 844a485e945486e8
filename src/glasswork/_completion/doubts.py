"""What keeps a table from being completed as it stands, and what is done about it."""

from dataclasses import replace

import numpy as np

from .._base.phrases import listed
from .._base.telling import note, warn
from .._base.types import Array
from .._base.wording import Message, Wording
from .forms import Incomplete, triples_in
from .observed import Observed, read_observed
from .options import CompletionOptions
from .result import CompletionFit
from .scaling import Range, Scaling, column_deviations

# Units are mixed if one column varies this many times more than a quarter of them do.
_MIXED_FROM = 20
_FEWEST_TO_JUDGE, _NAMED = 5, 4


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


def in_common_units(observed: Observed, options: CompletionOptions) -> CompletionOptions:
    """For a fit whose alpha is yet to be chosen. One that is given is in the data's own units."""
    if options.scale is None and options.center in (None, "columns") and (cause := mixed_units(observed)):
        note(Message(cause + " Each was scaled.", Wording("to keep the units, give scale=False")))
        return replace(options, center="columns", scale="columns")
    return options


def tell_of_doubts(observed: Observed, scaling: Scaling, clip: Range | None, *, units_known: bool) -> None:
    if empty := _empty_lines(observed, scaling):
        (warn if scaling.scale else note)(empty)
    if clip and (outside := _outside_clip(observed.matrix.data, clip)):
        warn(outside)
    if not units_known and (cause := mixed_units(observed)):
        centring = "" if scaling.center == "columns" else ' and center="columns"'
        scaled = Wording(f'give scale="columns"{centring}', "add --scale")
        warn(
            Message(
                cause + " The widest will decide the fit.", scaled, Wording("scale=False to keep the units")
            )
        )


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
    cause = (
        f"Nothing is observed in {side}{'s' * (len(empty) > 1)} {names}. Each gap there is filled with its "
        f"{other}'s mean, which is meaningless unless all {side}s share one unit."
    )
    return Message(cause, f"leave {'them' if len(empty) > 1 else 'it'} out" + Wording("", " with --exclude"))


def mixed_units(observed: Observed) -> str:
    """A sentence, if they are."""
    deviations, counts = column_deviations(observed.matrix)
    judged = np.flatnonzero((counts >= _FEWEST_TO_JUDGE) & (deviations > 0))
    if len(judged) < 2:
        return ""
    judged = judged[np.argsort(deviations[judged], kind="stable")]
    narrow, wide = judged[(len(judged) - 1) // 4], judged[-1]
    if deviations[wide] < _MIXED_FROM * deviations[narrow]:
        return ""
    names = [_named(observed.column_labels, np.array([column])) for column in (wide, narrow)]
    return (
        f"The columns seem to have different units: column {names[0]} has a standard deviation of "
        f"{deviations[wide]:.3g}, and column {names[1]} of {deviations[narrow]:.3g}."
    )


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
