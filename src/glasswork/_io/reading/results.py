"""What the reader returns."""

from dataclasses import dataclass

from ..._base.types import Array


@dataclass(frozen=True, eq=False)
class Matrix:
    """A dense, finite and exactly symmetric covariance or correlation matrix of `n` samples."""

    values: Array
    names: tuple[str, ...]
    n: int | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Ratings:
    """Entry k is `values[k]`, at ``row_labels[rows[k]]`` and ``column_labels[columns[k]]``. None repeats."""

    rows: Array
    columns: Array
    values: Array
    row_labels: Array
    column_labels: Array
    label_names: tuple[str, ...] = ()  # The headers over the row and the column labels, if any.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class AskedPairs:
    """The cells asked for, as row and column labels (text), in the file's order."""

    rows: Array
    columns: Array
    notes: tuple[str, ...] = ()
