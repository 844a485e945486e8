"""Finding a fit's rows and columns among those that are asked for."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._base.errors import DataWarning
from .._base.matching import order_of, places_of
from .._base.telling import warn
from .._base.types import Array
from .forms import Incomplete, column_labels_of, is_pandas
from .observed import Observed, read_observed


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
    if (found < 0).any():
        warn(
            f"{np.sum(found < 0)} of {found.size} {side} labels were not in the data, such as "
            f"{asked.ravel()[found < 0][:1].tolist()[0]!r}; {if_new}.",
            DataWarning,
        )
    return found.reshape(asked.shape)
