"""Checks of the data, with messages that name the column at fault."""

import numbers
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base.arrays import numeric_array, unmasked
from .._base.codes import refuse_codes
from .._base.matching import by_name
from .._base.types import Array, Names, TableLike

PerFeature: TypeAlias = ArrayLike | Mapping[str, float]

_LARGEST_LOGARITHM = 100
_DIGITS = re.compile(r"([0-9]{1,100})")


class Data(NamedTuple):
    X: Array | sparse.csc_array  # Of float64. It may be the caller's own, so it is never written to.
    y: Array  # For Cox, rows of (time, event).
    weights: Array
    offset: Array

    def columns(self, order: Array) -> "Data":
        """The layout is always the same, so that sums round alike."""
        if sparse.issparse(self.X):
            return self._replace(X=self.X[:, order])
        return self._replace(X=np.ascontiguousarray(self.X.T[order]).T)


def names_as_text(X: TableLike) -> list[str] | None:
    return [str(name) for name in X.columns] if hasattr(X, "columns") else None


def name_order(names: list[str]) -> Array:
    """An order that the names alone decide. Their numbers count as numbers, so x1 ... x10 stay as they are."""

    def key(j: int) -> tuple:
        parts: list[Any] = _DIGITS.split(names[j])
        parts[1::2] = map(int, parts[1::2])
        return parts, names[j]

    return np.array(sorted(range(len(names)), key=key))


def is_text(y: ArrayLike) -> bool:
    """Whether y holds words. Objects that all spell numbers count as numbers."""
    values = np.asarray(y)
    if values.dtype.kind != "O":
        return values.dtype.kind in "US"
    try:
        values.astype(np.float64)
    except (TypeError, ValueError):
        return any(isinstance(value, str) for value in values.flat)
    return False


def check_data(
    X: TableLike, y: ArrayLike, sample_weight: ArrayLike | None, offset: ArrayLike | None, family: str
) -> tuple[Data, Array | None]:
    """Also the two classes of a binomial y, which becomes 0 and 1."""
    matrix = check_matrix(X)
    n, p = matrix.shape
    if n == 0 or p == 0:
        raise ValueError(f"X needs at least one row and one column; got shape {matrix.shape}.")
    weights, classes = _check_weights(sample_weight, n), None
    if family == "binomial":
        classes, outcome = _two_classes(y, n)
    elif family == "cox":
        outcome = _survival(y, n)
    else:
        outcome = check_vector("y", y, n, "row", signed=family == "gaussian")
        refuse_codes(outcome, None, "y")
    return Data(matrix, outcome, weights, check_offset(offset, n, family)), classes


def check_offset(offset: ArrayLike | None, n: int, family: str) -> Array:
    if offset is None:
        return np.zeros(n)
    values = check_vector("offset", offset, n, "row")
    if family != "gaussian" and np.abs(values).max(initial=0) > _LARGEST_LOGARITHM:
        raise ValueError(
            f"offset is on the log scale, but reaches {values[np.abs(values).argmax()]:g}. "
            "For an exposure, such as years at risk, give its logarithm."
        )
    return values


def _survival(y: ArrayLike, n: int) -> Array:
    """From two columns, a pair of vectors, or scikit-survival's records. Durations count in days."""
    import pandas as pd

    if isinstance(y, pd.DataFrame):
        y = y.apply(lambda column: column / pd.Timedelta(days=1) if column.dtype.kind == "m" else column)
    if isinstance(y, np.ndarray) and y.dtype.names:
        y = np.column_stack(
            [y[name] for name in sorted(y.dtype.names, key=lambda name: y[name].dtype == bool)]
        )
    values = _numbers("y", y)
    values = values.T if values.shape == (2, n) and n != 2 else values
    if values.shape != (n, 2):
        raise ValueError(
            f"For Cox regression, y needs two columns, the time and whether the event happened, with a row for each "
            f"row of X ({n}); got shape {values.shape}."
        )
    time = check_vector("The time in y", values[:, 0], n, "row", signed=False)
    event = check_vector("The event in y", values[:, 1], n, "row")
    codes = np.unique(event).tolist()
    if codes == [1, 2]:  # As in R's Surv.
        return np.column_stack([time, event - 1])
    if not set(codes) <= {0, 1}:
        remedy = "Put the time first" if np.unique(time).size <= 2 else "Compare it with the event's code"
        raise ValueError(
            f"The second column of y must be 1 for an event and 0 for a censored time, but it has {len(codes):,} "
            f"values, from {codes[0]:g} to {codes[-1]:g}. {remedy}."
        )
    return np.column_stack([time, event])


def _check_weights(sample_weight: ArrayLike | None, n: int) -> Array:
    if sample_weight is None:
        return np.ones(n)
    weights = check_vector("sample_weight", sample_weight, n, "row", signed=False)
    if not weights.any():
        raise ValueError("Every sample_weight is zero; give at least one row a positive weight.")
    if weights.max() > 1e300 / n:
        raise ValueError("The sum of sample_weight is beyond floating point; scale it to average 1.")
    return weights


def _two_classes(y: ArrayLike, n: int) -> tuple[Array, Array]:
    import pandas as pd

    labels = np.asarray(unmasked(y) if np.ma.is_masked(y) else y)
    if labels.shape not in {(n,), (n, 1)}:
        raise ValueError(f"y needs one label for each row of X ({n}); got shape {labels.shape}.")
    # Categories keep their own order, as the levels of an R factor do.
    is_categorical = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
    codes, found = pd.factorize(y if is_categorical else labels.ravel(), sort=True)
    classes = np.asarray(found)
    if codes.min() < 0:
        raise ValueError(f"y holds NaN or no label at position {codes.argmin()}; drop that row.")
    if classes.size != 2:
        count = "one class" if classes.size == 1 else f"{classes.size:,} different values"
        examples = ", ".join(map(repr, classes[:3].tolist())) + ", ..." * (classes.size > 3)
        raise ValueError(f"Logistic regression needs two classes, and y has {count} ({examples}).")
    return classes, codes.astype(np.float64)


def check_factors(given: PerFeature | None, names: list[str] | None, p: int) -> Array:
    if given is None:
        return np.ones(p)
    given = by_name(names, given, "penalty_factor", default=1)
    return check_vector("penalty_factor", given, p, "column", signed=False)


def check_signs(given: PerFeature | None, names: list[str] | None, p: int) -> Array:
    if given is None or isinstance(given, numbers.Real):
        given = np.full(p, given or 0)
    signs = check_vector("signs", by_name(names, given, "signs", default=0), p, "column")
    if (wrong := np.setdiff1d(signs, (-1, 0, 1))).size:
        raise ValueError(
            f"Each of signs must be 1 (at least zero), -1 (at most zero) or 0 (free); got {wrong[0]:g}."
        )
    return signs.astype(np.int8)


def check_matrix(X: TableLike, names: Names | None = None) -> Array | sparse.csc_array:
    matrix: Any = X if sparse.issparse(X) else _numbers("X", X)
    if matrix.ndim != 2:
        raise ValueError(
            f"X must be a table of rows by features; got shape {matrix.shape}. "
            "Use X.reshape(-1, 1) for one feature, or for one row X.reshape(1, -1), which in pandas is X.to_frame().T."
        )
    if sparse.issparse(matrix):
        matrix = sparse.csc_array(matrix)
        values = _numbers("X", matrix.data)
        matrix = sparse.csc_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
        bad = np.searchsorted(matrix.indptr, np.flatnonzero(~np.isfinite(values)), side="right") - 1
    else:
        bad = np.flatnonzero(~np.isfinite(matrix).all(axis=0))
    if bad.size:
        names = names or names_as_text(X)
        column = repr(names[bad[0]]) if names else bad[0]
        raise ValueError(
            f"Column {column} of X holds NaN or infinity. Drop those rows, or fill NaN first with "
            'glasswork.SoftImputeCV(scale="columns").fit_transform(X), which also works in a pipeline.'
        )
    refuse_codes(matrix, names or names_as_text(X))
    return matrix


def check_vector(name: str, given: ArrayLike, size: int, per: str, signed: bool = True) -> Array:
    values = _numbers(name, given)
    if values.shape not in {(size,), (size, 1)}:
        raise ValueError(f"{name} needs one number for each {per} of X ({size}); got shape {values.shape}.")
    values = values.reshape(size)
    if not np.isfinite(values).all():
        position = np.argmin(np.isfinite(values))
        raise ValueError(f"{name} holds NaN or infinity at position {position}; drop that {per} or fill it.")
    if not signed and values.min() < 0:
        raise ValueError(f"{name} is negative at position {values.argmin()}; use zero or more.")
    return values


def _numbers(name: str, given: ArrayLike) -> Array:
    return np.asarray(numeric_array(given, name)[0], np.float64)
