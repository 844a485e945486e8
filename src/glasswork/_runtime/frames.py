"""Matrices as labelled data frames, where they fit in memory."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._base.errors import TooLargeError
from .._base.types import Array, Names
from .limits import available_bytes
from .memory import describe_bytes

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import sparray


def labelled_frame(
    matrix: "Array | sparray | Callable[[], Array | sparray]",
    rows: "Names | pd.Index",
    columns: "Names | pd.Index",
    remedy: str,
) -> "pd.DataFrame":
    """A dense data frame with its own copy of the values, from a dense or sparse matrix or a function that gives one.

    remedy: a sentence on what to do instead if it would not fit.
    """
    import pandas as pd

    check_dense(len(rows), len(columns), remedy)
    values = matrix() if callable(matrix) else matrix
    dense = values.toarray() if hasattr(values, "toarray") else np.array(values)
    return pd.DataFrame(dense, index_of(rows), index_of(columns), copy=False)


def check_dense(height: int, width: int, remedy: str) -> None:
    """Leaves room for one copy, without which little can be done with a matrix."""
    if (needed := 16 * height * width) > 1e8 and needed > available_bytes():
        raise TooLargeError(
            f"A dense {height:,} x {width:,} matrix needs {describe_bytes(needed / 2)}, and as much again to work "
            f"with, which is more than is free. {remedy}"
        )


def index_of(names: "Names | pd.Index") -> "pd.Index":
    """Tuples become levels again, as in the data frame that they came from."""
    import pandas as pd

    if isinstance(names, pd.Index):
        return names
    return pd.Index(names, tupleize_cols=len({len(n) if isinstance(n, tuple) else 0 for n in names}) == 1)
