"""Missing values in a table, and what each rule for them does."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._base.arrays import is_sparse
from .._base.codes import codes_settled
from .._base.phrases import counted, listed
from .._base.telling import as_note, note
from .._base.types import Array, Rectangle
from .._base.wording import Message, argument
from .._covariance.filling import filled_as_expected, filled_with_means
from .._covariance.gap_rules import rule_for
from .._covariance.sources.source import check_room, describe_variable
from .._covariance.sources.standardising import not_finite_error
from .._covariance.table import ROWS_A_COLUMN_FOR_EM
from .category import Category
from .plan import Step
from .recipe import AUTO, Recipe
from .sheet import LEAVE_OUT, Sheet

if TYPE_CHECKING:
    from .._completion.result import CompletionFit

# By rule: the treatment, the note, and the end of the sentence for the methods paragraph.
_WORDS = {
    "mean": (
        "gaps filled with the mean",
        "Each was filled with its column's mean.",
        "they were replaced by their variable's mean.",
    ),
    "em": (
        "gaps taken by likelihood",
        "The estimate is the one that makes all the other values most likely.",
        "the estimate was that of maximum likelihood, by EM.",
    ),
    "pairwise": (
        "gaps taken pairwise",
        "Each pair of variables uses the rows that have both.",
        "each pair of variables used the rows that had both.",
    ),
    "gated": (
        "gaps taken pairwise",
        "Each pair of variables uses the rows that have both, allowing for any column that decides the gaps.",
        "each pair of variables used the rows that had both, given any variable that predicted the gaps.",
    ),
    "expected": (
        "gaps filled as expected",
        "Each counts as its expected value, which weakens its column's correlations a little.",
        "they were replaced by their variable's mean, given any variable that predicted the gaps.",
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class TreatingGaps(Step):
    """By a rule of `missing` or of `rule_for`. "pairwise", "gated" and "em" leave them to the estimate."""

    rule: str
    low_rank: "CompletionFit | None" = None  # For "impute".
    overruled_by: str = argument("missing")

    def apply(self, sheet: Sheet) -> Sheet:
        if self.rule == "zero":
            values = sheet.values.copy()
            cells = values.data if is_sparse(values) else values
            cells[np.isnan(cells)] = 0
            categories = tuple(
                Category.of(own.name, np.where(own.codes < 0, "none", own.cells()))
                for own in sheet.categories
            )
            return replace(sheet, values=values, categories=categories)
        if self.rule == "expected":
            shares = np.ones(sheet.n) if sheet.weights is None else sheet.weights
            values = filled_as_expected(sheet.values, _nans(sheet.values), shares / shares.sum())
            return replace(sheet, values=values)
        values = dense(sheet.values, "A gap in")
        if self.low_rank is not None:
            with codes_settled():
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


def gaps_of(sheet: Sheet, *, allowed: bool = True) -> Rectangle | None:
    """Where values are missing, or None if nowhere. Infinity is never allowed."""
    values = sheet.values
    with np.errstate(all="ignore"):  # A sum clears a large table without copying it.
        total = values.sum()
    if not np.isnan(total) if is_sparse(values) else np.isfinite(total):
        return None
    gaps = _nans(values)
    infinite = abs(values) == np.inf if is_sparse(values) else np.isinf(values)
    rows, columns = (infinite if allowed else infinite + gaps).nonzero()
    if len(rows):
        variable = describe_variable(sheet.given_names, columns[0])
        raise not_finite_error(values[rows[0], columns[0]], rows[0], variable)
    return gaps if gaps.sum() else None


def _nans(values: Rectangle) -> Rectangle:
    if not is_sparse(values):
        return np.asarray(np.isnan(values))
    from scipy.sparse import csr_array

    return csr_array(values != values)


def describe_gaps(sheet: Sheet, gaps: Rectangle) -> str:
    by_column = gaps.sum(axis=0)
    worst = np.argsort(-by_column, kind="stable")[: np.count_nonzero(by_column)]
    count = by_column.sum() if sheet.blocks is None else by_column[sheet.blocks.starts[:-1]].sum()
    rows = f"{np.count_nonzero(gaps.sum(axis=1)):,} of {counted(sheet.n, 'row')}"
    return f"Found {counted(int(count), 'missing value')} in {rows}, under {sheet.listing(worst, 3)}."


def chosen_rule(sheet: Sheet, gaps: Rectangle, recipe: Recipe) -> str:
    if recipe.missing not in (None, AUTO):
        return str(recipe.missing)
    rule = rule_for(sheet.values, gaps)
    # These hold every pair anyway, and a filled value is no category.
    return "gated" if rule == "expected" and recipe.method in ("kendall", "polychoric") else rule


def treating_gaps(sheet: Sheet, gaps: Rectangle, rule: str) -> TreatingGaps:
    found = describe_gaps(sheet, gaps)
    by_column = gaps.sum(axis=0)
    if len(empty := np.flatnonzero(by_column == sheet.n)):
        cause = f"The usable rows have no value under {sheet.listing(empty)}."
        raise ValueError(Message(cause, LEAVE_OUT + " such columns"))
    low_rank = None
    if rule == "complete":
        if (count := np.count_nonzero(gaps.sum(axis=1) == 0)) < 2:
            are = "is" if count else "are"
            cause = f"{found} Only {count} of the {sheet.n:,} rows {are} complete, and two are needed."
            raise ValueError(
                Message(cause, LEAVE_OUT + " the emptiest columns", "use " + argument("missing", "impute"))
            )
        treatment, told = "rows with gaps left out", f"Only the {count:,} complete rows were used."
        method = f"Of {sheet.n:,} rows, the {count:,} with no missing value were used."
    elif rule == "impute":
        low_rank = _low_rank_fit(sheet)
        treatment, told = "gaps imputed", f"They were filled by Soft-Impute at rank {low_rank.rank}."
        method = f"Missing values were filled in by Soft-Impute, at rank {low_rank.rank}."
    else:
        is_wide = rule == "em" and sheet.n < ROWS_A_COLUMN_FOR_EM * sheet.p
        treatment, told, method = _WORDS["gated" if is_wide else rule]
        method = f"Where values were missing, {method}"
    return TreatingGaps(
        rule=rule,
        low_rank=low_rank,
        treatment=treatment,
        columns=sheet.names_at(np.flatnonzero(by_column)),
        method=method,
        note=as_note(f"{found} {told}", "gaps"),
    )


def _low_rank_fit(sheet: Sheet) -> "CompletionFit":
    from .._completion.observed import read_observed
    from .._completion.options import CompletionOptions
    from .._completion.selection import choose_fit

    with codes_settled():
        observed = read_observed(dense(sheet.values, "A gap in"))
    observed = observed._replace(column_labels=np.fromiter(sheet.names, object))
    # Columns may be in any units, so each is standardised.
    return choose_fit(observed, CompletionOptions(center="columns", scale="columns")).fit


def refuse_unobserved(sheet: Sheet, gaps: Rectangle) -> None:
    observed = sheet.n - gaps.sum(axis=0)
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
