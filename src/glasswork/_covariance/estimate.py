"""From a table of measurements to a covariance source."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arrays import is_sparse, numeric_array
from .._base.checks import check_choice, check_count, check_number
from .._base.errors import DataWarning, warn
from .._base.types import Array, Names
from .._base.wording import TABLE, Message, Wording
from .confounders.adjusted import stays_lazy
from .confounders.covariates import design_matrix, split_off
from .handle import Covariance, as_source, table_of
from .semidefinite import repaired
from .sources.source import check_room, describe_variable
from .sources.standardising import not_finite_error
from .table import Table

METHODS = ("pearson", "spearman", "kendall", "nonparanormal", "polychoric")
MISSING = ("pairwise", "complete", "mean")

# Smaller tables are copied, so that a later change to X cannot reach a lazy source.
_LARGEST_COPIED_BYTES = 1 << 28


def covariance(
    X: Any, *, missing: str | None = None, weights: Any = None, adjust: Any = None, factors: int | str = 0
) -> Covariance:
    """The covariance (divisor n) of the columns of X. Arguments are as in `correlation`."""
    table = checked_table(X, standardize=False, missing=missing, weights=weights, adjust=adjust)
    return _estimate(table, factors)


def correlation(
    X: Any,
    method: str = "pearson",
    *,
    missing: str | None = None,
    weights: Any = None,
    ordinal: Any = None,
    adjust: Any = None,
    factors: int | str = 0,
) -> Covariance:
    """The correlations between the columns of an array, data frame or SciPy sparse matrix.

    method: "pearson"; "spearman" or "kendall", sine-transformed to estimate the correlation of the
        underlying Gaussians; "nonparanormal", the correlation of normal scores; or "polychoric", which
        is polyserial between an ordinal column and a continuous one.
    missing: NaN is an error unless this is "pairwise" (each pair uses the rows that have both),
        "complete" (rows with a gap are dropped) or "mean" (a gap takes its column's mean).
    weights: one relative weight a row. The result's `n` is then the effective sample size.
    ordinal: for "polychoric", the names or positions of the ordinal columns; by default those with at
        most 11 different values, all whole numbers.
    adjust: covariates to regress out: names of columns of X, or an array, series or data frame with the
        same rows. Text and categorical columns are categories. Each degree of freedom lowers `n` by one.
    factors: how many leading principal components of the correlations to take out after that, or "auto"
        for those that are hidden factors, which may be none. `n_factors` of the result is their number.

    The result keeps its table, so `select_alpha` and `bootstrap` can estimate it again from other rows.
    """
    table = checked_table(X, method=method, missing=missing, weights=weights, ordinal=ordinal, adjust=adjust)
    return _estimate(table, factors)


def _estimate(table: Table, factors: Any) -> Covariance:
    source = None
    if (table.confounded or factors) and table.plain and not stays_lazy(table):
        _find_gaps(table.values, table.names, allowed=False)
    if isinstance(factors, str):
        from .confounders.factor_count import count_factors

        check_choice("factors, if a word,", factors, ("auto",))
        source = table.source()
        factors = count_factors(source, table)
    if count := check_count("factors", factors, 0):
        p = table.values.shape[1]
        if count > p - 2:
            cause = f"Taking {count:,} factors out of {p:,} variables leaves no graph."
            raise ValueError(Message(cause, "lower " + Wording("factors", "--factors")))
        table, source = replace(table, factors=count), None
    source = source or table.source()
    if table.confounded:
        # New rows come without their confounders' share, so they have no means to be measured from.
        source.location = np.full(source.p, np.nan), np.ones(source.p)
    return Covariance(source, table)


def checked_table(
    X: Any,
    *,
    standardize: bool = True,
    method: str = "pearson",
    missing: str | None = None,
    weights: Any = None,
    ordinal: Any = None,
    adjust: Any = None,
) -> Table:
    check_choice("method", method, METHODS)
    if missing is not None:
        check_choice("missing", missing, MISSING)
    if ordinal is not None and method != "polychoric":
        raise ValueError('ordinal applies only to method="polychoric".')
    if method == "polychoric" and missing == "mean":
        raise ValueError('A mean is not a category of an ordinal item; use missing="pairwise" or "complete".')
    if adjust is not None and not isinstance(X, Covariance):
        X, adjust = split_off(X, adjust)
    values, names = _checked_values(X, dense=method != "pearson", may_have_gaps=missing is not None)
    kept = np.ones(values.shape[0], bool)
    if weights is not None:
        weights = _checked_weights(weights, len(kept))
        kept &= weights > 0
    covariates = gaps = None
    if adjust is not None and adjust.shape[1]:
        covariates = design_matrix(adjust, len(kept), may_have_gaps=missing is not None)
        if missing == "mean":
            covariates = _filled_with_means(covariates, np.isnan(covariates), None)
        kept &= ~np.isnan(covariates).any(axis=1)
    if not is_sparse(values) and (missing is not None or method != "pearson"):
        gaps = _find_gaps(values, names, allowed=missing is not None)
    if gaps is not None and missing == "complete":
        kept &= ~gaps.any(axis=1)
        gaps = None
    if not kept.all():
        if kept.sum() < 2:
            raise ValueError(
                f"Only {kept.sum()} of the {len(kept):,} rows are complete and have a weight above zero; "
                'two are needed. Drop the emptiest columns, or use missing="pairwise".'
            )
        values, weights, gaps, covariates = (
            None if part is None else part[kept] for part in (values, weights, gaps, covariates)
        )
    filled = gaps is not None and missing == "mean"
    if gaps is not None:
        _check_observed(gaps, names)
        if missing == "mean":
            values, gaps = _filled_with_means(values, gaps, weights), None
    if method == "polychoric":
        from .ordinal import ordinal_columns

        ordinal = ordinal_columns(values, names, ordinal)
    pairwise = gaps is not None and bool(gaps.any())
    return Table(
        values,
        names,
        standardize,
        method,
        pairwise,
        weights,
        ordinal,
        kept,
        covariates=covariates,
        filled=filled,
    )


def _checked_values(X: Any, *, dense: bool, may_have_gaps: bool) -> tuple[Any, Names | None]:
    if isinstance(X, Covariance):
        raise ValueError("X is already a covariance or correlation; pass it to the solver directly.")
    values: Any
    values, names = (X, None) if is_sparse(X) else numeric_array(X, "X")
    if values.ndim != 2 or values.shape[0] < 2 or values.shape[1] < 1:
        raise ValueError(
            TABLE + f" must be a table of at least two rows and one column; got shape {values.shape}."
        )
    n, p = values.shape
    if is_sparse(values):
        values = values.tocsr(copy=True)
        if not dense and not (may_have_gaps and np.isnan(values.data).any()):
            return values, None
        check_room(4 * n * p, "Ranking or filling a sparse X makes it dense, which")
        return numeric_array(values, "X")
    if n == p and np.allclose(values[0], values[:, 0], atol=0) and np.allclose(values, values.T, atol=0):
        cause = TABLE + " is square and symmetric, so it looks like a covariance matrix rather than data."
        warn(
            Message(cause, "if so, " + Wording("pass it to the solver directly", "use --input covariance")),
            DataWarning,
        )
    if not isinstance(values, np.memmap) and values.nbytes <= _LARGEST_COPIED_BYTES:
        values = values.copy()
    return values, names


def _checked_weights(weights: Any, n: int) -> Array:
    values = np.array(numeric_array(weights, "weights")[0], np.float64)
    if values.shape != (n,):
        raise ValueError(f"weights must have one value for each of the {n:,} rows; got shape {values.shape}.")
    if not np.isfinite(values).all() or values.min() < 0 or values.max() == 0:
        raise ValueError("weights must be finite, zero or more, and not all zero.")
    return values / values.max()


def _find_gaps(values: Array, names: Names | None, allowed: bool) -> Array | None:
    faults = np.isinf(values) if allowed else ~np.isfinite(values)
    if faults.any():
        row, column = np.argwhere(faults)[0]
        raise not_finite_error(values[row, column], row, describe_variable(names, column))
    gaps = np.isnan(values)
    return gaps if gaps.any() else None


def _check_observed(gaps: Array, names: Names | None) -> None:
    observed = len(gaps) - gaps.sum(axis=0)
    if observed.min() < 2:
        variable = describe_variable(names, int(observed.argmin()))
        raise ValueError(TABLE + f" has fewer than two values for {variable}; drop that column.")


def _filled_with_means(values: Array, gaps: Array, weights: Array | None) -> Array:
    shares = ~gaps * (1.0 if weights is None else weights[:, None])
    # Measured from one of its own values, a constant column has a mean that is exact.
    origin = np.nanmin(values, axis=0).astype(np.float64)
    means = origin + np.average(np.where(gaps, 0.0, values - origin), axis=0, weights=shares)
    return np.where(gaps, means, values)


def nearest_psd(S: Any, *, min_eigenvalue: float = 0.0) -> Covariance:
    """The positive semidefinite matrix with the diagonal of S whose correlations are nearest to those of S.

    min_eigenvalue: the least eigenvalue that the correlations may have; above zero makes them invertible.

    The result keeps n and the names, and resamples of it are repaired in the same way.
    """
    floor = check_number("min_eigenvalue", min_eigenvalue, 0, 0.99)
    table = table_of(S)
    source = as_source(S)
    result = Covariance(repaired(source, floor), table and replace(table, repaired_to=floor))
    result._repaired = getattr(S, "_repaired", False) or not np.array_equal(result, source)
    return result
