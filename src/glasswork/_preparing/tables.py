"""From a table in memory, and the arguments that go with its rows and columns, to a `Sheet`."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.answers.frames import coded_frame
from .._base.arrays import is_sparse, numeric_array, with_quiet_gaps
from .._base.frames import as_pandas, is_frame
from .._base.matching import rows_by_name
from .._base.phrases import listed
from .._base.types import Array
from .._base.wording import TABLE, Wording
from .._covariance.handle import Covariance
from .checks.bookkeeping import find_bookkeeping
from .covariates import split_off, with_covariates
from .gaps import gaps_of
from .sheet import Described, Sheet

if TYPE_CHECKING:
    import pandas as pd

WEIGHTS = Wording("weights", "--weights")
# Smaller tables are copied, so that a later change to X cannot reach a lazy source.
_LARGEST_COPIED_BYTES = 1 << 28


def sheet_of(X: Any, *, weights: Any = None, adjust: Any = None, ordinal: Any = None) -> Sheet:
    """Every column is a variable, unless `weights` or `adjust` names it."""
    return _sheet(*_split(X, weights, adjust), ordinal)


def sheet_and_roles(
    X: Any,
    *,
    weights: Any = None,
    adjust: Any = None,
    ordinal: Any = None,
    variables: Sequence[Hashable] = (),
) -> tuple[Sheet, dict[Hashable, str]]:
    """The sheet of the columns that measure something, and the role of each of the others, by name.

    The `variables` are known to measure something, whatever their names suggest.
    """
    X, weights, covariates = _split(X, weights, adjust)
    roles = {j: role for j, role in _roles(X).items() if X.columns[j] not in variables} if is_frame(X) else {}
    measurements = X.iloc[:, [j for j in range(X.shape[1]) if j not in roles]] if roles else X
    sheet = _sheet(measurements, weights, covariates, ordinal)
    if not is_sparse(sheet.values):
        gaps_of(sheet)  # Refuses infinity, which the checks cannot take.
    if is_frame(X):
        sheet = replace(sheet, chosen=bool(variables), **_about_rows(X, roles))
    return sheet, {X.columns[j]: role for j, role in roles.items()}


def roles_in_words(roles: dict[Hashable, str]) -> str:
    return "; ".join(
        f"{listed([name for name in roles if roles[name] == role])} ({role})"
        for role in dict.fromkeys(roles.values())
    )


def checked_weights(weights: Any, n: int) -> Array:
    values = np.array(numeric_array(weights, "weights")[0], np.float64)
    if values.shape != (n,):
        raise ValueError(f"weights must have one value for each of the {n:,} rows; got shape {values.shape}.")
    if not np.isfinite(values).all() or values.min() < 0 or values.max() == 0:
        raise ValueError(WEIGHTS + " must be finite, zero or more, and not all zero.")
    return values / values.max()


def split_weights(X: Any, weights: Any) -> tuple[Any, Any]:
    """If `weights` names a column, X without it and its values."""
    if not isinstance(weights, str):
        return X, weights
    X, column = split_off(X, weights, "weights")
    return X, column.iloc[:, 0]


def _split(X: Any, weights: Any, adjust: Any) -> tuple[Any, Any, "pd.DataFrame | None"]:
    """The table without the columns that the others name, its weights, and its covariates."""
    if isinstance(X, Covariance):
        raise ValueError("X is already a covariance or correlation; pass it to the solver directly.")
    X, weights = split_weights(with_quiet_gaps(as_pandas(X)), weights)
    covariates = None
    if adjust is not None:
        X, covariates = split_off(X, adjust, "adjust")
    return X, rows_by_name(X, weights, "weights"), covariates


def _sheet(X: Any, weights: Any, covariates: "pd.DataFrame | None", ordinal: Any) -> Sheet:
    coded, codings = coded_frame(X, "X")
    values: Any
    values, names = (coded, None) if is_sparse(coded) else numeric_array(coded, "X")
    if values.ndim != 2 or values.shape[0] < 2 or values.shape[1] < 1:
        raise ValueError(
            TABLE + f" must be a table of at least two rows and one column; got shape {values.shape}."
        )
    if is_sparse(values):
        values = values.tocsr(copy=True)
    elif not isinstance(values, np.memmap) and values.nbytes <= _LARGEST_COPIED_BYTES:
        values = values.copy()
    n, p = values.shape
    sheet = Sheet(
        values,
        names or range(p),
        named=names is not None and names != list(range(p)),
        weights=None if weights is None else checked_weights(weights, n),
        row_labels=X.index if is_frame(X) and type(X.index).__name__ != "RangeIndex" else None,
        n_coded=len(codings),
    )
    return with_ordinal(with_covariates(sheet, covariates), ordinal)


def with_ordinal(sheet: Sheet, ordinal: Any) -> Sheet:
    if ordinal is None:
        return sheet
    from .._covariance.ordinal import listed_columns

    return replace(sheet, ordinal=listed_columns(sheet.names, ordinal))


def _numbers(frame: "pd.DataFrame", j: int) -> Array | None:
    """Of column j, if it holds numbers or answers on a known scale."""
    try:
        return numeric_array(coded_frame(frame.iloc[:, [j]], "X")[0], "X")[0][:, 0]
    except ValueError:
        return None


def _roles(frame: "pd.DataFrame") -> dict[int, str]:
    """By position, the columns that describe the rows."""
    kinds = [getattr(dtype, "kind", "O") for dtype in frame.dtypes]
    texts = [j for j, kind in enumerate(kinds) if kind not in "biuf" and _numbers(frame, j) is None]
    roles = {j: "date" if kinds[j] == "M" else "text" for j in texts}
    roles |= find_bookkeeping(list(frame.columns), lambda j: None if j in texts else _numbers(frame, j))
    return dict(sorted(roles.items()))


def _about_rows(frame: "pd.DataFrame", roles: dict[int, str]) -> dict[str, Any]:
    """The fields of a `Sheet` that the index and the columns with those roles give."""
    import pandas as pd

    columns = [frame.iloc[:, j] for j in roles]
    described = list(zip(columns, roles.values(), strict=True))
    if not isinstance(frame.index, pd.RangeIndex):
        levels = frame.index.to_frame(index=False)
        columns = [levels.iloc[:, 0].rename(frame.index.names[0])]
        described = [(levels.iloc[:, j], role) for j, role in _roles(levels).items()] + described
    dates = [column.to_numpy() for column, role in described if role == "date"]
    return {
        "dates": frame.index if isinstance(frame.index, pd.PeriodIndex) else next(iter(dates), None),
        "described": tuple(Described(column.name, role, column.to_numpy()) for column, role in described),
        "row_labels": pd.Index(columns[0]) if columns else None,
        "row_title": str(columns[0].name or "") if columns else "",
    }
