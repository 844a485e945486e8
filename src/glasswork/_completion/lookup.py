"""Finding a fit's rows and columns among those that are asked for."""

from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._base.matching import order_of, places_of
from .._base.telling import note
from .._base.types import Array
from .forms import Incomplete, column_labels_of, is_pandas
from .observed import Observed, read_observed

if TYPE_CHECKING:
    import pandas as pd


def table_in_order(X: Incomplete, labels: Array | None, size: int) -> tuple[Observed, Array | None]:
    """A table's entries under the fitted columns, and where those stand in it; None if as they were fitted."""
    given = column_labels_of(X)
    order = None if labels is None or given is None else order_of(list(labels), list(given), "X")
    if order is not None:
        X = X.iloc[:, order] if is_pandas(X) else np.asarray(X)[:, order]
    observed = read_observed(X, allow_empty=True)
    if observed.matrix.shape[1] != size:
        raise ValueError(f"X has {observed.matrix.shape[1]} columns; give the {size} that were fitted.")
    return observed, order


def triples_in_order(X: Incomplete, labels: Array | None, size: int) -> Observed:
    """Listed entries under the fitted columns. Those in any other column are left out."""
    listed = read_observed(X, allow_empty=True)
    assert listed.column_labels is not None
    places = positions_in(listed.column_labels, labels, size, "column", "their values are left out")
    if len(places) and places.max() < 0:
        raise ValueError("None of the columns that X lists was fitted. List rows, then columns, then values.")
    rows, columns = listed.positions()
    known = places[columns] >= 0
    entries = listed.matrix.data[known], (rows[known], places[columns[known]])
    return Observed(sp.csr_array(entries, (listed.matrix.shape[0], size)), listed.row_labels, labels)


def positions_in(
    asked: ArrayLike, labels: Array | None, size: int, side: str, if_new: str = "their predictions are means"
) -> Array:
    """Where the asked rows or columns are in the fit, with -1 for a label that it has not seen."""
    if labels is None:
        asked = np.asarray(asked)
        if asked.size and (asked.dtype.kind not in "iu" or asked.min() < 0 or asked.max() >= size):
            raise ValueError(
                f"The data had no labels, so each {side} must be a whole number from 0 to {size - 1}."
            )
        return asked.astype(np.intp)

    import pandas as pd

    known = pd.Index(labels, tupleize_cols=False)
    if not known.is_unique:
        raise ValueError(
            f"The {side} labels repeat, so they name no one entry; make them unique, or use fill."
        )
    if isinstance(asked, tuple) and isinstance(labels[0], tuple):  # One label of several levels.
        return positions_in([asked], labels, size, side).reshape(())
    # A list goes label by label: NumPy would split tuples, and turn numbers beside strings into strings.
    nested = isinstance(asked, list) and any(isinstance(label, list) for label in asked[:1])
    asked = np.fromiter(asked, object) if isinstance(asked, list) and not nested else np.asarray(asked)
    found = known.get_indexer(pd.Index(asked.ravel(), tupleize_cols=False))
    if (found < 0).all():  # As when one side has 7, and the other "7" from a file.
        places = places_of(labels.tolist(), asked.ravel().tolist())
        found = np.array([-1 if place is None else place for place in places], np.intp)
    if (is_new := found < 0).any():
        _refuse_positions(asked.ravel().tolist(), is_new, known, side)
        note(
            f"{is_new.sum()} of {found.size} {side} labels were not in the data, such as "
            f"{asked.ravel()[is_new][:1].tolist()[0]!r}; {if_new}."
        )
    return found.reshape(asked.shape)


def _refuse_positions(asked: list[object], is_new: Array, known: "pd.Index", side: str) -> None:
    """Whole numbers from 0, where the labels are words, or count from 1."""
    if all(isinstance(label, int | np.integer) and 0 <= label < len(known) for label in asked):
        are_words = is_new.all() and not known.astype(str).str.isdigit().any()
        if are_words or set(known.astype(str)) == set(map(str, range(1, len(known) + 1))):
            raise ValueError(f"A {side} goes by its label, such as {known[0]!r}, and not by its position.")
