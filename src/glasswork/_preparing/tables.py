"""A table in memory, taken at its word, as a `Sheet`. This is for the calls that choose nothing."""

from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from .._base.answers.frames import coded_frame, unordered_columns
from .._base.arrays import dense_floats, is_sparse, numeric_array, with_quiet_gaps
from .._base.codes import refuse_codes
from .._base.frames import as_pandas, is_frame
from .._base.matching import rows_by_name
from .._base.types import Array, ColumnsOrValues, Names, Rectangle, TableLike
from .._base.wording import TABLE, argument
from .._covariance.handle import Covariance
from .._covariance.ordinal import listed_columns
from .category import Category, sorts_rows
from .covariates import split_off, with_covariates
from .sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd

WEIGHTS = argument("weights")
# Smaller tables are copied, so that a later change to X cannot reach a lazy source.
_LARGEST_COPIED_BYTES = 1 << 28


def sheet_of(
    X: TableLike,
    *,
    weights: ColumnsOrValues | None = None,
    adjust: ColumnsOrValues | None = None,
    ordinal: object = None,
    nominal: object = None,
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
    numbers, categories, order = split_off_categories(table, nominal)
    coded, codings = coded_frame(numbers, "X")
    values, names = (coded, None) if is_sparse(coded) else numeric_array(coded, "X")
    if categories and names is None:
        nominal_names = {own.name for own in categories}
        names = [name for name in order if name not in nominal_names]
    if values.ndim != 2 or values.shape[0] < 2 or values.shape[1] + len(categories) < 1:
        raise ValueError(
            TABLE + f" must be a table of at least two rows and one column; got shape {values.shape}."
        )
    refuse_codes(values, names)
    n, p = values.shape
    sheet = Sheet(
        own_copy(values),
        names or range(p),
        named=names is not None and names != list(range(p)),
        categories=categories,
        order=order,
        weights=None if weights is None else checked_weights(rows_by_name(table, weights, "weights"), n),
        row_labels=table.index if is_frame(table) and type(table.index).__name__ != "RangeIndex" else None,
        codings=codings,
    )
    return with_ordinal(with_covariates(sheet, covariates), ordinal)


def split_off_categories(X: TableLike, nominal: object) -> tuple[TableLike, tuple[Category, ...], Names]:
    """The other columns; those that are listed, or words with no known order that sort the rows; and all the names."""
    if is_frame(X):
        return _split_frame(as_pandas(X), nominal)
    if nominal is None:
        return X, (), ()
    values = X.tocsr() if is_sparse(X) else numeric_array(X, "X")[0]
    listed = listed_columns(range(values.shape[1]), nominal, "nominal")
    coded = [Category.of(j, dense_floats(values[:, [j]])[:, 0]) for j in np.flatnonzero(listed).tolist()]
    return values[:, np.flatnonzero(~listed)], tuple(coded), range(len(listed))


def _split_frame(table: "pd.DataFrame", nominal: object) -> tuple[TableLike, tuple[Category, ...], Names]:
    if nominal is None and all(dtype.kind != "O" for dtype in set(table.dtypes.tolist())):
        return table, (), ()
    names = list(table.columns)
    listed = listed_columns(names, nominal, "nominal")
    possible = sorted({*unordered_columns(table), *np.flatnonzero(listed).tolist()})
    found = {j: Category.of(names[j], table.iloc[:, j]) for j in possible}
    found = {j: own for j, own in found.items() if listed[j] or sorts_rows(own)}
    if found and table.columns.has_duplicates:
        raise ValueError("X has categories, and several columns of one name. Make the names distinct.")
    return table.iloc[:, np.delete(np.arange(len(names)), list(found))], tuple(found.values()), names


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
    variables = sheet.variables
    listed = set(compress(variables, listed_columns(variables, ordinal, "ordinal")))
    for own in (own for own in sheet.categories if own.name in listed):
        raise ValueError(
            f"ordinal lists {own.name!r}, whose levels have no known order. Code them as numbers."
        )
    return replace(sheet, ordinal=np.array([name in listed for name in sheet.names], bool))
