"""A table in memory, taken at its word, as a `Sheet`. This is for the calls that choose nothing."""

from dataclasses import replace

import numpy as np

from .._base.answers.frames import coded_frame
from .._base.arrays import is_sparse, numeric_array, with_quiet_gaps
from .._base.frames import as_pandas, is_frame
from .._base.matching import rows_by_name
from .._base.types import Array, ColumnsOrValues, Rectangle, TableLike
from .._base.wording import TABLE, argument
from .._covariance.handle import Covariance
from .covariates import split_off, with_covariates
from .sheet import Sheet

WEIGHTS = argument("weights")
# Smaller tables are copied, so that a later change to X cannot reach a lazy source.
_LARGEST_COPIED_BYTES = 1 << 28


def sheet_of(
    X: TableLike,
    *,
    weights: ColumnsOrValues | None = None,
    adjust: ColumnsOrValues | None = None,
    ordinal: object = None,
) -> Sheet:
    """Every column is a variable, unless `weights` or `adjust` names it."""
    if isinstance(X, Covariance):
        raise ValueError("X is already a covariance or correlation; pass it to the solver directly.")
    table, covariates = with_quiet_gaps(as_pandas(X)), None
    if isinstance(weights, str):
        table, column = split_off(table, weights, "weights")
        weights = column.iloc[:, 0]
    if adjust is not None:
        table, covariates = split_off(table, adjust, "adjust")
    coded, codings = coded_frame(table, "X")
    values, names = (coded, None) if is_sparse(coded) else numeric_array(coded, "X")
    if values.ndim != 2 or values.shape[0] < 2 or values.shape[1] < 1:
        raise ValueError(
            TABLE + f" must be a table of at least two rows and one column; got shape {values.shape}."
        )
    n, p = values.shape
    sheet = Sheet(
        own_copy(values),
        names or range(p),
        named=names is not None and names != list(range(p)),
        weights=None if weights is None else checked_weights(rows_by_name(table, weights, "weights"), n),
        row_labels=table.index if is_frame(table) and type(table.index).__name__ != "RangeIndex" else None,
        codings=codings,
    )
    return with_ordinal(with_covariates(sheet, covariates), ordinal)


def own_copy(values: Rectangle) -> Rectangle:
    if is_sparse(values):
        return values.tocsr(copy=True)
    return values if isinstance(values, np.memmap) or values.nbytes > _LARGEST_COPIED_BYTES else values.copy()


def checked_weights(weights: ColumnsOrValues, n: int) -> Array:
    values = np.array(numeric_array(weights, "weights")[0], np.float64)
    if values.shape != (n,):
        raise ValueError(f"weights must have one value for each of the {n:,} rows; got shape {values.shape}.")
    if not np.isfinite(values).all() or values.min() < 0 or values.max() == 0:
        raise ValueError(WEIGHTS + " must be finite, zero or more, and not all zero.")
    return values / values.max()


def with_ordinal(sheet: Sheet, ordinal: object) -> Sheet:
    if ordinal is None:
        return sheet
    from .._covariance.ordinal import listed_columns

    return replace(sheet, ordinal=listed_columns(sheet.names, ordinal))
