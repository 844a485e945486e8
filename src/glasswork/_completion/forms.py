"""Telling apart the forms that the data come in, and getting at their numbers and labels."""

import contextlib
import itertools
import sys
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from .._base.frames import column_names
from .._base.types import Array, TableLike

if TYPE_CHECKING:
    import pandas as pd

Triples: TypeAlias = tuple[ArrayLike, ArrayLike, ArrayLike]  # Rows, columns and values.
Incomplete: TypeAlias = TableLike | Triples


def is_pandas(X: object, kind: str = "DataFrame") -> TypeGuard["pd.DataFrame"]:
    return "pandas" in sys.modules and isinstance(X, getattr(sys.modules["pandas"], kind))


def triples_in(X: object) -> Triples | None:
    """(rows, columns, values), if X lists entries. A data frame does if it can be nothing else."""
    if isinstance(X, tuple) and len(X) == 3:
        return X
    if is_pandas(X, "Series") and X.index.nlevels == 2:
        return X.index.get_level_values(0), X.index.get_level_values(1), X
    if is_pandas(X) and X.shape[1] == 3:
        rows, columns, values = (column for _, column in X.items())
        worded = not any(_holds_numbers(side) or side.is_unique for side in (rows, columns))
        if worded and _holds_numbers(values) and not X.iloc[:, :2].duplicated().any():
            return rows, columns, values
    return None


def column_labels_of(X: object) -> Array | None:
    if is_pandas(X):
        return X.columns.to_numpy(copy=True)
    names = column_names(X)
    return None if names is None else np.array(names, dtype=object)


def _holds_numbers(column: "pd.Series") -> bool:
    try:
        numbers_in(column, "")
    except ValueError:
        return False
    return True


def numbers_in(values: object, what: str) -> Array:
    """Real numbers as float64, with NaN for every way of saying "missing"."""
    try:
        kind = np.asarray(values).dtype.kind
        if kind in "cmM":
            raise TypeError("complex numbers, dates and durations are not supported")
        if hasattr(values, "isna") and hasattr(values, "to_numpy"):
            return values.to_numpy(dtype=np.float64, na_value=np.nan)
        return np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan).view(np.ndarray)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{what} must hold real numbers, with NaN for missing; encode or drop the rest ({error})."
        ) from None


def tuple_advice(X: "pd.DataFrame") -> str:
    """Advice for a narrow data frame, which may be a list of ratings."""
    if X.shape[1] not in (3, 4):
        return ""
    named = ", ".join(f"X[{name!r}]" for name in X.columns[:3])
    return f" If X lists entries, pass a tuple of rows, columns and values, such as ({named})."


def label_order(labels: list[Any]) -> Array:
    """By value, or by text where some cannot be compared, as NaN cannot."""
    with contextlib.suppress(TypeError):
        order = sorted(range(len(labels)), key=labels.__getitem__)
        if all(labels[a] <= labels[b] for a, b in itertools.pairwise(order)):
            return np.array(order)
    return np.argsort(list(map(repr, labels)), kind="stable")
