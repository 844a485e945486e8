"""Matrices as labelled data frames, where they fit in memory."""

from typing import Any

import numpy as np

from .._base.arrays import is_sparse
from .._base.errors import TooLargeError
from .._base.types import Names
from .limits import available_bytes
from .memory import describe_bytes


def labelled_frame(matrix: Any, rows: Any, columns: Any, remedy: str) -> Any:
    """A dense data frame with its own copy of the values, from a dense or sparse matrix or a function that gives one.

    rows, columns: names or pandas indexes.
    remedy: a sentence on what to do instead if it would not fit.
    """
    import pandas as pd

    check_dense(len(rows), len(columns), remedy)
    values = matrix() if callable(matrix) else matrix
    dense = values.toarray() if is_sparse(values) else np.array(values)
    return pd.DataFrame(dense, index_of(rows), index_of(columns), copy=False)


def check_dense(height: int, width: int, remedy: str) -> None:
    """Leaves room for one copy, without which little can be done with a matrix."""
    if (needed := 16 * height * width) > 1e8 and needed > available_bytes():
        raise TooLargeError(
            f"A dense {height:,} x {width:,} matrix needs {describe_bytes(needed / 2)}, and as much again to work "
            f"with, which is more than is free. {remedy}"
        )


def index_of(names: Names) -> Any:
    """Tuples become levels again, as in the data frame that they came from."""
    import pandas as pd

    if isinstance(names, pd.Index):
        return names
    return pd.Index(names, tupleize_cols=len({len(n) if isinstance(n, tuple) else 0 for n in names}) == 1)
