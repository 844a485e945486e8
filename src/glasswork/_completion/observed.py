"""Reading a table with gaps, a sparse matrix or triples into one form."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._base.codes import refuse_codes
from .._base.types import Array
from .._base.wording import TABLE
from .forms import (
    Incomplete,
    Triples,
    column_labels_of,
    is_pandas,
    label_order,
    numbers_in,
    triples_in,
    tuple_advice,
)

_LARGEST, _SMALLEST = 1e140, 1e-140  # Sums of squares must stay within floating point.
_DENSE_FROM = 0.2  # About where BLAS on the whole table overtakes passes over the entries.


class Observed(NamedTuple):
    """The observed entries, sorted and without repeats. May share memory with the input: never write."""

    matrix: sp.csr_array
    row_labels: Array | None = None
    column_labels: Array | None = None

    @property
    def is_dense(self) -> bool:
        """Whether it is a table with gaps, rather than a list of a few of its entries."""
        return self.matrix.nnz >= _DENSE_FROM * self.matrix.shape[0] * self.matrix.shape[1]

    def positions(self) -> tuple[Array, Array]:
        rows = np.repeat(np.arange(self.matrix.shape[0]), np.diff(self.matrix.indptr))
        return rows, self.matrix.indices

    def subset(self, kept: Array) -> "Observed":
        """The same table with only the entries where `kept` is true."""
        matrix = self.matrix
        indptr = np.concatenate([[0], np.cumsum(kept)])[matrix.indptr]
        return self._replace(
            matrix=sp.csr_array((matrix.data[kept], matrix.indices[kept], indptr), matrix.shape)
        )

    def by_column_label(self) -> tuple["Observed", Array | None]:
        """The table with its columns sorted by label, and where each has gone; None if none has moved.

        Rounding, random starts and held-out entries all follow the order of the columns.
        """
        if self.column_labels is None:
            return self, None
        order = label_order(self.column_labels.tolist())
        if (np.diff(order) > 0).all():
            return self, None
        matrix = self.matrix[:, order]
        matrix.sort_indices()
        return Observed(matrix, self.row_labels, self.column_labels[order]), np.argsort(order)


def read_observed(X: Incomplete | Observed, *, allow_empty: bool = False) -> Observed:
    if isinstance(X, Observed):
        return X
    if (triples := triples_in(X)) is not None:
        observed = _from_triples(triples)
    elif sp.issparse(X):
        observed = _from_sparse(X)
    else:
        observed = _from_table(X)
    missing = np.isnan(observed.matrix.data)
    if missing.any():
        observed = observed.subset(~missing)
    data = observed.matrix.data
    if triples is not None or sp.issparse(X):  # Their values are on one scale.
        refuse_codes(data, None)
    if not len(data) and not allow_empty:
        raise ValueError(
            TABLE + " has no observed entries, so there is nothing to complete it from; give some values."
        )
    largest = max(data.max(initial=0.0), -data.min(initial=0.0))
    if largest > _LARGEST:
        entry = int(np.abs(data).argmax())
        rows, columns = observed.positions()
        raise ValueError(
            TABLE
            + f" holds {data[entry]:g} at {_name_pair(observed, rows[entry], columns[entry])}. Mark missing "
            f"entries with NaN, not infinity, and rescale values above {_LARGEST:g}."
        )
    if 0 < largest < _SMALLEST and not allow_empty:
        raise ValueError(f"Every value of X is below {_SMALLEST:g}, and too small to square; rescale X.")
    return observed


def _from_table(X: object) -> Observed:
    labels = X.index.to_numpy(copy=True) if is_pandas(X) else None, column_labels_of(X)
    if is_pandas(X) and X.shape[1]:
        try:
            table = np.column_stack([numbers_in(column, f"Column {name!r}") for name, column in X.items()])
        except ValueError as error:
            raise ValueError(f"{error}{tuple_advice(X)}") from None
    else:
        table = numbers_in(X, "X")
    _check_two_dimensional(table)
    refuse_codes(table, None if labels[1] is None else labels[1].tolist())
    seen = ~np.isnan(table)
    indptr = np.concatenate([[0], np.cumsum(seen.sum(axis=1))])
    return Observed(sp.csr_array((table[seen], np.nonzero(seen)[1], indptr), table.shape), *labels)


def _check_two_dimensional(X: Array | sp.sparray) -> None:
    if X.ndim != 2:
        raise ValueError(
            f"X has shape {X.shape}. Give a two-dimensional table with NaN for missing, a sparse matrix, "
            "or a tuple (rows, columns, values)."
        )


def _from_sparse(X: sp.sparray) -> Observed:
    _check_two_dimensional(X)
    if X.format == "csr":
        matrix = sp.csr_array((numbers_in(X.data, "X"), X.indices, X.indptr), X.shape)
        if matrix.has_canonical_format:
            return Observed(matrix)
    entries = X.tocoo()
    return _from_positions(entries.row, entries.col, numbers_in(entries.data, "X"), X.shape)


def _from_triples(triples: Triples) -> Observed:
    values = numbers_in(triples[2], "The values of (rows, columns, values)")
    (rows, row_labels), (columns, column_labels) = _encode(triples[0], "row"), _encode(triples[1], "column")
    if not rows.shape == columns.shape == values.shape:
        raise ValueError(
            "(rows, columns, values) must be three sequences of one length; "
            f"got shapes {rows.shape}, {columns.shape} and {values.shape}."
        )
    shape = (len(row_labels), len(column_labels))
    return _from_positions(rows, columns, values, shape, row_labels, column_labels)


def _encode(labels: ArrayLike, side: str) -> tuple[Array, Array]:
    """Positions, and the distinct labels: sorted, if they can be."""
    import pandas as pd

    try:
        index = pd.Index(labels, tupleize_cols=False)
        try:
            codes, distinct = index.factorize(sort=True)
        except TypeError:
            codes, distinct = index.factorize()
    except (TypeError, ValueError, NotImplementedError):
        raise ValueError(
            f"The {side}s of (rows, columns, values) must be a flat sequence of labels."
        ) from None
    if (codes < 0).any():
        raise ValueError(f"Triple {int(codes.argmin())} has no {side} label; label it or drop it.")
    return codes, distinct.to_numpy()


def _from_positions(
    rows: Array, columns: Array, values: Array, shape: tuple[int, int], *labels: Array
) -> Observed:
    observed = Observed(sp.coo_array((values, (rows, columns)), shape).tocsr(), *labels)
    if observed.matrix.nnz < len(values):
        keys, counts = np.unique(rows.astype(np.int64) * shape[1] + columns, return_counts=True)
        repeated = keys[counts > 1]
        more = ", ..." if len(repeated) > 5 else ""
        names = ", ".join(_name_pair(observed, *divmod(key, shape[1])) for key in repeated[:5])
        raise ValueError(
            f"{len(repeated)} (row, column) pair(s) are repeated: {names}{more}. "
            "Keep one value for each, or average them."
        )
    return observed


def _name_pair(observed: Observed, row: int, column: int) -> str:
    if observed.row_labels is None or observed.column_labels is None:
        return f"({row}, {column})"
    return f"({observed.row_labels[row]}, {observed.column_labels[column]})"
