"""From what users give as `adjust` to a matrix of numbers."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import is_sparse, unmasked, with_quiet_gaps
from .._base.frames import as_pandas, is_frame
from .._base.matching import order_of
from .._base.phrases import listed
from .._base.types import Array, ColumnsOrValues, TableLike
from .._base.wording import Message, argument
from .sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd

AS_CATEGORY = "category:"
ADJUST = argument("adjust")
# Indicators of more categories, over all the rows, would take gigabytes.
_MOST_INDICATOR_CELLS = 1 << 28
_MOST_GROUP_CODES = 10  # More different whole numbers are seldom labels.


def split_off(X: TableLike, given: ColumnsOrValues, what: str) -> tuple[TableLike, "pd.DataFrame"]:
    """X without any columns that `given` names, and those or `given` itself as a frame in the order of X's rows."""
    import pandas as pd

    if (names := _named_columns(X, given, what)) is None:
        return X, values_by_row(X, given, what)
    frame = as_pandas(X)
    # A name may be a level of the index, where `read_table` keeps the columns that describe the rows.
    columns = [
        frame[name] if name in frame else frame.index.get_level_values(name).to_series(frame.index)
        for name in names
    ]
    return frame.drop(columns=names, errors="ignore"), pd.concat([frame[[]], *columns], axis=1)


def values_by_row(X: TableLike, values: Any, what: str) -> "pd.DataFrame":
    """As a frame in the order of X's rows."""
    import pandas as pd

    is_labelled = hasattr(values, "iloc") or isinstance(values, dict)
    is_column = hasattr(values, "to_frame") and not is_labelled and not isinstance(values, pd.Index)
    given = as_pandas(values.to_frame() if is_column else values)
    if isinstance(given, pd.Series | pd.DataFrame | dict):
        # The rows of polars and Arrow have no labels.
        return _in_row_order(pd.DataFrame(given), X, what) if is_labelled else given
    if is_sparse(given):
        given = given.toarray()
    if np.ndim(given) not in (1, 2):
        raise ValueError(f"{what} must be column names of X, or values with a row for each row of X.")
    is_typed = isinstance(given, pd.Index | pd.Categorical) or not hasattr(given, "to_numpy")
    return pd.DataFrame(unmasked(given) if is_typed else np.asarray(given)).infer_objects()


def _named_columns(X: Any, given: Any, what: str) -> list[Hashable] | None:
    """None if `given` holds values and not names."""
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) and type(names).__name__ != "Index":
        return None
    if not isinstance(given, str) and len(names) == np.shape(X)[0]:
        return None
    if not all(np.isscalar(name) for name in names):
        return None
    otherwise = f"the values themselves, with {np.shape(X)[0]:,} rows"
    if not is_frame(X):
        raise ValueError(f"{what} can name columns only of a data frame. Otherwise give {otherwise}.")
    if unknown := [name for name in names if name not in X.columns and name not in X.index.names]:
        raise ValueError(f"X has no column {unknown[0]!r} for {what}. Give its column names, or {otherwise}.")
    return list(dict.fromkeys(names))


def _in_row_order(covariates: "pd.DataFrame", X: Any, what: str) -> "pd.DataFrame":
    """Rows are matched by label, unless one side is only numbered from 0 and the other has other labels."""
    if not hasattr(X, "iloc") or covariates.index.equals(X.index):
        return covariates
    numbered = any(np.array_equal(index, np.arange(len(index))) for index in (covariates.index, X.index))
    if numbered and len(covariates) == len(X) and not X.index.isin(covariates.index).all():
        return covariates
    order = order_of(list(X.index), list(covariates.index), f"the rows of {what}")
    return covariates if order is None else covariates.iloc[order]


def with_covariates(sheet: Sheet, columns: "pd.DataFrame | None") -> Sheet:
    if columns is None or not columns.shape[1]:
        return sheet
    columns = with_quiet_gaps(columns)
    return replace(sheet, covariates=_design_matrix(columns, sheet.n), covariate_columns=columns)


def _design_matrix(covariates: "pd.DataFrame", n: int) -> Array:
    """Numbers as they are and dates as times; any other column as indicators of its categories. NaN is a gap."""
    import pandas as pd

    if len(covariates) != n:
        raise ValueError(ADJUST + f" must have a row for each of the {n:,} rows; got {len(covariates):,}.")
    parts = [np.empty((n, 0))]
    for name, column in covariates.items():
        gaps = column.isna().to_numpy()
        if gaps.all():
            raise ValueError(Message(f"Covariate {name!r} has no values.", "leave it out of " + ADJUST))
        column = column.infer_objects()
        if column.dtype.kind in "mM":
            column = (column - column.min()).dt.total_seconds()
        if column.dtype.kind in "biuf":
            part = column.to_numpy(dtype=np.float64, na_value=np.nan)[:, None]
        else:
            codes, levels = pd.factorize(column)
            if len(levels) > max(n - 3, 2) or len(levels) * n > _MOST_INDICATOR_CELLS:
                cause = f"Covariate {name!r} has {len(levels):,} categories in {n:,} rows, which is too many."
                raise ValueError(Message(cause, "leave it out of " + ADJUST, "merge its categories"))
            part = np.where(gaps[:, None], np.nan, codes[:, None] == np.arange(len(levels)))
        if np.isinf(part).any():
            raise ValueError(f"Covariate {name!r} holds infinity; remove or replace it.")
        parts.append(part)
    return np.hstack(parts)


def what_was_adjusted_for(columns: "pd.DataFrame") -> str:
    grouping = np.array([dtype.kind == "O" for dtype in columns.infer_objects().dtypes])
    numbers = columns.loc[:, ~grouping]
    parts = [f"{listed(list(numbers))} as numbers"] if numbers.shape[1] else []
    parts += [f"{listed(columns.columns[grouping].tolist())} as categories"] if grouping.any() else []
    sentence = f"Adjusted for {', and for '.join(parts)}."
    for name, column in numbers.select_dtypes("number").items():
        if 2 < column.nunique() <= _MOST_GROUP_CODES and not (column % 1 > 0).any():
            return f"{sentence} If the numbers of {name!r} only label groups, write it as category:{name}."
    return sentence
