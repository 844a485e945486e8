"""Missing values in a table, and what each rule for them does."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import is_sparse
from .._base.phrases import counted, listed
from .._base.telling import note
from .._base.types import Array
from .._base.wording import Message, Wording, argument
from .._covariance.filling import filled_with_means
from .._covariance.sources.source import check_room, describe_variable
from .._covariance.sources.standardising import not_finite_error
from .sheet import EXCLUDE, Sheet

# Columns may be in any units, so each is standardised for Soft-Impute.
TABLE_SCALING: dict[str, Any] = {"center": "columns", "scale": "columns"}
# Beyond this, the p x p matrices of a pairwise estimate are too large to make unasked.
_WIDEST_PAIRWISE_BY_DEFAULT = 2000
# With fewer, the gaps leave the estimate all but singular.
_ROWS_A_COLUMN_FOR_EM = 2
_OTHER_RULES = Wording(
    'missing="em", "complete", "mean" or "impute"', "--missing em, complete, mean or impute"
)


class Treated(NamedTuple):
    """The table after a rule, and a sentence for the methods paragraph."""

    sheet: Sheet
    step: str


def dense(values: Any, why: str) -> Array:
    if not is_sparse(values):
        return values
    check_room(4 * values.shape[0] * values.shape[1], f"{why} a sparse table makes it dense, which")
    return np.asarray(values.toarray())


def gaps_of(sheet: Sheet, *, allowed: bool = True) -> Array | None:
    """Where values are missing, or None if nowhere. Infinity is never allowed."""
    with np.errstate(all="ignore"):  # A sum clears a large table without copying it.
        total = sheet.values.sum()
    is_whole = not np.isnan(total) if is_sparse(sheet.values) else np.isfinite(total)
    if is_whole:
        return None
    values = dense(sheet.values, "A gap in")
    faults = np.isinf(values) if allowed else ~np.isfinite(values)
    if faults.any():
        row, column = np.argwhere(faults)[0]
        raise not_finite_error(values[row, column], row, describe_variable(sheet.given_names, column))
    gaps = np.isnan(values)
    return gaps if gaps.any() else None


def describe_gaps(sheet: Sheet, gaps: Array) -> str:
    by_column = gaps.sum(axis=0)
    worst = np.argsort(-by_column, kind="stable")[: np.count_nonzero(by_column)]
    rows = f"{np.count_nonzero(gaps.any(axis=1)):,} of {counted(len(gaps), 'row')}"
    return (
        f"Found {counted(int(by_column.sum()), 'missing value')} in {rows}, under {sheet.listing(worst, 3)}."
    )


def treated(sheet: Sheet, gaps: Array, rule: str | None) -> Treated:
    """Follow a rule of `missing`, and say so. With none, each pair uses the rows that have both."""
    found = describe_gaps(sheet, gaps)
    sheet = replace(sheet, values=dense(sheet.values, "A gap in"))
    if len(empty := np.flatnonzero(gaps.all(axis=0))):
        cause = f"The usable rows have no value under {sheet.listing(empty)}."
        raise ValueError(Message(cause, EXCLUDE + " such columns"))
    if rule == "complete":
        return _complete_rows(sheet, gaps, found)
    if rule == "mean":
        note(f"{found} Each was filled with its column's mean.", kind="gaps")
        filled = replace(sheet, values=filled_with_means(sheet.values, gaps, sheet.weights))
        return Treated(filled, "Missing values were replaced by their variable's mean.")
    if rule == "impute":
        return _imputed(sheet, found)
    if rule == "em":
        return _left_to_likelihood(sheet, found)
    if rule is None and sheet.p > _WIDEST_PAIRWISE_BY_DEFAULT:
        cause = f"{found} A pairwise estimate would hold all {sheet.p:,} x {sheet.p:,} pairs in memory."
        raise ValueError(Message(cause, "add " + argument("missing", "impute"), argument("missing", "mean")))
    others = "" if rule else "for another rule, add " + _OTHER_RULES
    note(Message(f"{found} Each pair of variables uses the rows that have both.", others), kind="gaps")
    return Treated(sheet, "Where values were missing, each pair of variables used the rows that had both.")


def _complete_rows(sheet: Sheet, gaps: Array, found: str) -> Treated:
    complete = np.asarray(~gaps.any(axis=1))
    count = int(complete.sum())
    if count < 2:
        cause = f"{found} Only {count} of the {sheet.n:,} rows {'is' if count else 'are'} complete, and two are needed."
        raise ValueError(
            Message(cause, EXCLUDE + " the emptiest columns", "use " + argument("missing", "impute"))
        )
    note(f"{found} Only the {count:,} complete rows were used.", kind="gaps")
    step = f"Of {sheet.n:,} rows, the {count:,} with no missing value were used."
    return Treated(sheet.keeping_rows(complete), step)


def _left_to_likelihood(sheet: Sheet, found: str) -> Treated:
    if sheet.n < _ROWS_A_COLUMN_FOR_EM * sheet.p:
        cause = (
            f"Maximum likelihood needs {_ROWS_A_COLUMN_FOR_EM} rows for each column, and there are {sheet.n:,} rows "
            f"of {sheet.p:,}."
        )
        raise ValueError(Message(cause, "use " + argument("missing", "pairwise"), "use fewer columns"))
    note(f"{found} The estimate is the one that makes all the other values most likely.", kind="gaps")
    return Treated(sheet, "Where values were missing, the estimate was that of maximum likelihood, by EM.")


def _imputed(sheet: Sheet, found: str) -> Treated:
    from .._completion.observed import read_observed
    from .._completion.selection import select_alpha

    observed = read_observed(sheet.values)._replace(column_labels=np.fromiter(sheet.names, object))
    fit = select_alpha(observed, **TABLE_SCALING).fit
    note(
        f"{found} They were filled by Soft-Impute at rank {fit.rank}, and then treated as observed.",
        kind="gaps",
    )
    step = f"Missing values were filled in by Soft-Impute, at rank {fit.rank}."
    return Treated(replace(sheet, values=fit.fill(sheet.values)), step)


def refuse_unobserved(sheet: Sheet, gaps: Array) -> None:
    observed = len(gaps) - gaps.sum(axis=0)
    if observed.min() < 2:
        variable = describe_variable(sheet.given_names, int(observed.argmin()))
        raise ValueError(f"X has fewer than two values for {variable}; drop that column.")


def refuse_covariate_gaps(sheet: Sheet) -> None:
    assert sheet.covariate_columns is not None
    for name, column in sheet.covariate_columns.items():
        if column.isna().any():
            raise ValueError(
                f"Covariate {name!r} has a missing value in row {column.isna().argmax() + 1}. "
                'Drop such rows with missing="complete", or fill them with missing="mean".'
            )


def rows_with_covariates(sheet: Sheet, fills: bool) -> Array:
    """A mask of the rows to keep: all of them if the gaps in the covariates are to be filled."""
    everything = np.ones(sheet.n, bool)
    if sheet.covariates is None or sheet.covariate_columns is None:
        return everything
    whole = np.asarray(~np.isnan(sheet.covariates).any(axis=1))
    if whole.all():
        return whole
    found = f"{counted(sheet.n - int(whole.sum()), 'row')} of {sheet.n:,} had a gap in a covariate"
    found += (
        f" ({listed([name for name, column in sheet.covariate_columns.items() if column.isna().any()], 3)})"
    )
    if fills:
        note(f"{found}, which was filled with its mean.", kind="gaps")
        return everything
    if whole.sum() < 2:
        raise ValueError(
            Message(f"{found}.", "adjust for fewer covariates", "add " + argument("missing", "mean"))
        )
    note(
        f"{found}. Such rows were left out; " + argument("missing", "mean") + " would fill the gaps.",
        kind="gaps",
    )
    return whole


def with_zeros(sheet: Sheet) -> Sheet:
    values = sheet.values.copy()
    cells = values.data if is_sparse(values) else values
    cells[np.isnan(cells)] = 0
    return replace(sheet, values=values)
