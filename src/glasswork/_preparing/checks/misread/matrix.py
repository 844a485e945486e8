"""A correlation or covariance matrix that was given as rows of data."""

from collections.abc import Iterator

import numpy as np

from ...._base.arrays import is_sparse
from ...._base.telling import warn
from ...._base.types import Array
from ...._base.wording import TABLE, Message, argument
from ...sheet import Sheet
from ..verdicts import Doubt, Reading, left_as_is

MATRIX = "matrix"
_CORNER = 200  # So much of a square settles whether it is symmetric.
_MOST_BESIDE = 6  # Means, deviations and the like.


def warn_if_symmetric(sheet: Sheet) -> None:
    """For the calls that choose nothing. Some fields do correlate the rows of a correlation matrix."""
    values = sheet.values
    if sheet.n != sheet.p or is_sparse(values):
        return
    if np.allclose(values[0], values[:, 0], atol=0) and np.allclose(values, values.T, atol=0):
        cause = TABLE + " is square and symmetric, so it looks like a covariance matrix rather than data."
        warn(Message(cause, "if so, pass it to the solver directly"), kind=MATRIX)


def doubt_of_matrix(sign: str, *readings: Reading) -> Doubt:
    """A graph reads it as one. The other analyses need rows."""
    cause = TABLE + f" {sign}, so it is a matrix of pairs rather than data. Only a graph can be made of one: "
    cause += "of correlations or covariances, with " + argument("input", "covariance") + "."
    return Doubt(MATRIX, cause, readings, hides_the_rest=True)


def matrix_as_data(sheet: Sheet) -> Iterator[Doubt]:
    if sheet.leaves(MATRIX) or abs(sheet.n - sheet.p) > _MOST_BESIDE or len(square := _square(sheet)) < 3:
        return
    as_rows = Reading("its rows are samples all the same", left_as_is(MATRIX))
    below = square[np.tril_indices(len(square), -1)]
    if len(np.unique(below)) > 1 and np.allclose(square, square.T, 1e-3, 0, equal_nan=True):
        yield doubt_of_matrix("is square and symmetric", as_rows)
    elif (square.diagonal() == 1).all() and (np.abs(square) <= 1).all() and (below % 1).any():
        yield doubt_of_matrix("is a square of correlations", as_rows)
    elif _is_triangle(square) or _is_triangle(square.T):
        yield doubt_of_matrix("is one triangle of a square", as_rows)


def _square(sheet: Sheet) -> Array:
    """The rows and columns that share their names, or else the table's corner if it is square."""
    if sheet.row_labels is not None and sheet.named:
        row_of = {label: i for i, label in enumerate(map(str, sheet.row_labels)) if not label.isdigit()}
        shared = [j for j, name in enumerate(map(str, sheet.names)) if name in row_of]
        if len(shared) == min(sheet.n, sheet.p):
            return sheet.columns(shared[:_CORNER])[[row_of[str(sheet.names[j])] for j in shared[:_CORNER]]]
    # A triangle without its diagonal has an empty row and an empty column, either of which may be gone.
    size = min(sheet.n, sheet.p, _CORNER) * (abs(sheet.n - sheet.p) <= 1)
    return sheet.columns(range(size), size)


def _is_triangle(square: Array) -> bool:
    above, below = square[np.triu_indices(len(square), 1)], square[np.tril_indices(len(square), -1)]
    blank = np.isnan(above).all() or (
        not above.any() and (square.diagonal() == 1).all() and (below % 1).any()
    )
    return bool(blank and np.isfinite(below).mean() > 0.75)
