"""A correlation or covariance matrix that was given as rows of data."""

from collections.abc import Iterator

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.findings import Finding
from ...._base.telling import warn
from ...._base.wording import TABLE, Message, Wording
from ...sheet import Sheet

_SYMMETRIC = " is square and symmetric, so it looks like a covariance matrix rather than data."
_REMEDY = "if so, " + Wording(
    "pass it to the solver directly", "use --input covariance, with --n for the number of samples"
)
_CORNER = 200  # So much of a square settles whether it is symmetric.


def warn_if_symmetric(sheet: Sheet) -> None:
    """The one check that is cheap and sure enough to run on every table."""
    values = sheet.values
    if sheet.n != sheet.p or is_sparse(values):
        return
    if np.allclose(values[0], values[:, 0], atol=0) and np.allclose(values, values.T, atol=0):
        warn(Message(TABLE + _SYMMETRIC, _REMEDY), kind="matrix")


def matrix_as_data(sheet: Sheet) -> Iterator[Finding]:
    if sign := _sign(sheet):
        yield Finding("matrix", tuple(sheet.names), Message(TABLE + sign, _REMEDY))


def _sign(sheet: Sheet) -> str:
    if _rows_are_named_as_columns(sheet):
        return " has the same names on its rows as on its columns, so it looks like a correlation matrix."
    # A triangle without its diagonal has an empty row and an empty column, either of which may be gone.
    if abs(sheet.n - sheet.p) > 1 or min(sheet.n, sheet.p) < 2:
        return ""
    size = min(sheet.n, sheet.p, _CORNER)
    corner = sheet.columns(range(size), size)
    is_square = sheet.n == sheet.p and corner.diagonal().all()
    if is_square and np.allclose(corner, corner.T, 1e-3, 0, equal_nan=True):
        return _SYMMETRIC
    if size > 2 and (_is_triangle(corner) or _is_triangle(corner.T)):
        return " is one triangle of a square, so it looks like a correlation matrix rather than data."
    return ""


def _is_triangle(square: np.ndarray) -> bool:
    above, below = square[np.triu_indices(len(square), 1)], square[np.tril_indices(len(square), -1)]
    blank = np.isnan(above).all() or (
        not above.any() and (square.diagonal() == 1).all() and (below % 1).any()
    )
    return bool(blank and np.isfinite(below).mean() > 0.75)


def _rows_are_named_as_columns(sheet: Sheet) -> bool:
    """A square has its own signs. This is for one with means and deviations beside it."""
    if sheet.row_labels is None or not sheet.named or not 0 < abs(sheet.n - sheet.p) <= 6:
        return False
    shared = {label for label in map(str, sheet.row_labels) if not label.isdigit()} & set(
        map(str, sheet.names)
    )
    return len(shared) == min(sheet.n, sheet.p) >= 3
