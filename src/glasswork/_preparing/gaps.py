"""Missing values in a table, and what each rule for them does."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import is_sparse
from .._base.phrases import counted, listed
from .._base.telling import as_note, note
from .._base.types import Array, Rectangle
from .._base.wording import Message, Wording, argument
from .._covariance.filling import filled_with_means
from .._covariance.sources.source import check_room, describe_variable
from .._covariance.sources.standardising import not_finite_error
from .plan import Step
from .sheet import LEAVE_OUT, Sheet

if TYPE_CHECKING:
    from .._completion.result import CompletionFit

# Columns may be in any units, so each is standardised for Soft-Impute.
TABLE_SCALING: dict[str, Any] = {"center": "columns", "scale": "columns"}
# Beyond this, the p x p matrices of a pairwise estimate are too large to make unasked.
_WIDEST_PAIRWISE_BY_DEFAULT = 2000
# With fewer, the gaps leave the estimate all but singular.
_ROWS_A_COLUMN_FOR_EM = 2
_OTHER_RULES = Wording(
    'missing="em", "complete", "mean" or "impute"', "--missing em, complete, mean or impute"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class TreatingGaps(Step):
    """By a rule of `missing`. "pairwise" and "em" leave them to the estimate."""

    rule: str
    low_rank: "CompletionFit | None" = None  # For "impute".
    overruled_by: str = argument("missing")

    def apply(self, sheet: Sheet) -> Sheet:
        if self.rule == "zero":
            values = sheet.values.copy()
            cells = values.data if is_sparse(values) else values
            cells[np.isnan(cells)] = 0
            return replace(sheet, values=values)
        values = dense(sheet.values, "A gap in")
        if self.low_rank is not None:
            values = self.low_rank.fill(values)
        elif self.rule == "mean":
            values = filled_with_means(values, np.isnan(values), sheet.weights)
        sheet = replace(sheet, values=values)
        return sheet.complete_rows() if self.rule == "complete" else sheet


GAPS_AS_ZEROS = TreatingGaps(
    rule="zero", treatment="gaps as zeros", method="Missing values were taken as zero."
)


def dense(values: Rectangle, why: str) -> Array:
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


def treating_gaps(sheet: Sheet, gaps: Array, rule: str | None) -> TreatingGaps:
    """With no rule, each pair uses the rows that have both."""
    found = describe_gaps(sheet, gaps)
    _refuse_unsuited(sheet, gaps, rule, found)
    low_rank = None
    if rule == "complete":
        count = np.count_nonzero(~gaps.any(axis=1))
        treatment, told = "rows with gaps left out", f"Only the {count:,} complete rows were used."
        method = f"Of {sheet.n:,} rows, the {count:,} with no missing value were used."
    elif rule == "mean":
        treatment, told = "gaps filled with the mean", "Each was filled with its column's mean."
        method = "Missing values were replaced by their variable's mean."
    elif rule == "impute":
        low_rank = _low_rank_fit(sheet)
        treatment = "gaps imputed"
        told = f"They were filled by Soft-Impute at rank {low_rank.rank}, and then treated as observed."
        method = f"Missing values were filled in by Soft-Impute, at rank {low_rank.rank}."
    elif rule == "em":
        treatment = "gaps taken by likelihood"
        told = "The estimate is the one that makes all the other values most likely."
        method = "Where values were missing, the estimate was that of maximum likelihood, by EM."
    else:
        treatment, told = "gaps taken pairwise", "Each pair of variables uses the rows that have both."
        method = "Where values were missing, each pair of variables used the rows that had both."
    others = "" if rule else "for another rule, add " + _OTHER_RULES
    return TreatingGaps(
        rule=rule or "pairwise",
        low_rank=low_rank,
        treatment=treatment,
        columns=sheet.names_at(np.flatnonzero(gaps.any(axis=0))),
        method=method,
        note=as_note(Message(f"{found} {told}", others), "gaps"),
    )


def _refuse_unsuited(sheet: Sheet, gaps: Array, rule: str | None, found: str) -> None:
    if len(empty := np.flatnonzero(gaps.all(axis=0))):
        cause = f"The usable rows have no value under {sheet.listing(empty)}."
        raise ValueError(Message(cause, LEAVE_OUT + " such columns"))
    if rule == "complete" and (count := np.count_nonzero(~gaps.any(axis=1))) < 2:
        cause = f"{found} Only {count} of the {sheet.n:,} rows {'is' if count else 'are'} complete, and two are needed."
        raise ValueError(
            Message(cause, LEAVE_OUT + " the emptiest columns", "use " + argument("missing", "impute"))
        )
    if rule == "em" and sheet.n < _ROWS_A_COLUMN_FOR_EM * sheet.p:
        cause = (
            f"Maximum likelihood needs {_ROWS_A_COLUMN_FOR_EM} rows for each column, and there are {sheet.n:,} rows "
            f"of {sheet.p:,}."
        )
        raise ValueError(Message(cause, "use " + argument("missing", "pairwise"), "use fewer columns"))
    if rule is None and sheet.p > _WIDEST_PAIRWISE_BY_DEFAULT:
        cause = f"{found} A pairwise estimate would hold all {sheet.p:,} x {sheet.p:,} pairs in memory."
        raise ValueError(Message(cause, "add " + argument("missing", "impute"), argument("missing", "mean")))


def _low_rank_fit(sheet: Sheet) -> "CompletionFit":
    from .._completion.observed import read_observed
    from .._completion.options import CompletionOptions
    from .._completion.selection import choose_alpha

    observed = read_observed(dense(sheet.values, "A gap in"))._replace(
        column_labels=np.fromiter(sheet.names, object)
    )
    return choose_alpha(observed, CompletionOptions(**TABLE_SCALING)).fit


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
