"""Type aliases."""

from collections.abc import Hashable, Iterable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy.typing as npt

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

Array: TypeAlias = npt.NDArray[Any]
# `Union`, since pandas and SciPy are slow to import, and so are named only as text.
Sparse: TypeAlias = "csr_array"
Rectangle: TypeAlias = Union[Array, "csr_array"]  # Numbers in rows and columns: dense, mapped or sparse.
TableLike: TypeAlias = Union[
    npt.ArrayLike, "pd.DataFrame", "csr_array"
]  # Or a data frame of another library.
ColumnNames: TypeAlias = Hashable | Iterable[Hashable]  # Names or positions.
Compositions: TypeAlias = str | Iterable[ColumnNames]
ColumnsOrValues: TypeAlias = Sequence[Hashable] | TableLike  # Names in a table, or a value for each row.
Names: TypeAlias = Sequence[Hashable]
StrPath: TypeAlias = str | PathLike[str]
