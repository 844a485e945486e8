"""The plain formats: CSV, JSON and Matrix Market."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .text import spreadsheet_safe

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import sparray


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    """A data frame, without its index, with numbers in full."""
    safe = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biuf":
            cells = table.iloc[:, position].map(spreadsheet_safe)
            if cells.dtype.kind != "f":  # Whole numbers among fractions would gain a decimal point.
                safe.isetitem(position, cells)
    header = [spreadsheet_safe(name) for name in table.columns]
    # Only with this line end is a cell quoted for holding either of its characters.
    safe.to_csv(path, index=False, header=header, lineterminator="\r\n", errors="backslashreplace")


def json_text(content: object, word: Callable[[str], str] = str) -> str:
    """Strict JSON: NaN and infinity become null. `word` picks the wording of each text."""
    return json.dumps(_plain(content, word), indent=2, allow_nan=False) + "\n"


def _plain(value: object, word: Callable[[str], str]) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item, word) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, word) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if value is None or isinstance(value, int | float):
        return value
    return word(value if isinstance(value, str) else str(value))


def write_symmetric_matrix(matrix: "sparray", path: Path) -> None:
    """The lower triangle of a sparse matrix, in Matrix Market format."""
    import scipy.sparse

    lower = scipy.sparse.tril(matrix, format="coo")
    entries = zip((lower.row + 1).tolist(), (lower.col + 1).tolist(), lower.data.tolist(), strict=True)
    # SciPy's writer does not report a full disk.
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write("%%MatrixMarket matrix coordinate real symmetric\n")
        stream.write(f"{lower.shape[0]} {lower.shape[1]} {lower.nnz}\n")
        stream.writelines(f"{row} {column} {value!r}\n" for row, column, value in entries)
