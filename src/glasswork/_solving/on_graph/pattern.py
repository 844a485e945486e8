"""A symmetric matrix on a graph, as a vector: its diagonal, and then an entry for each edge."""

import numpy as np
from scipy.sparse import csr_array

from ..._base.errors import TooLargeError
from ..._base.types import Array
from ..._kernels.cholesky.selected_inverse import invert_on_pattern
from ..._kernels.cholesky.sparse import Elimination
from ..._kernels.sparse_rows import SparseRows
from ..._runtime.limits import ALWAYS_FREE, available_bytes
from ..results.edge_tables import symmetric, upper_entries

# Beyond these, the ordering's bits or the dense core take too long.
_MOST_VARIABLES = 150_000
_LARGEST_CORE = 10_000


class GraphPattern:
    """Entry k lies in row `first[k]` and column `second[k]`. Raises `TooLargeError` if it cannot be factorised."""

    def __init__(self, graph: csr_array) -> None:
        self.p = p = graph.shape[0]
        rows, columns, _ = upper_entries(graph)
        self.first = np.concatenate([np.arange(p), rows])
        self.second = np.concatenate([np.arange(p), columns])
        self._numbers = symmetric(rows, columns, p + np.arange(len(rows)), p)
        counted = self.rows(np.arange(1.0, len(self.first) + 1))
        self._elimination = _elimination_of(counted)
        # Laying out a count of the entries shows where the factor holds each.
        layout = self._elimination.laid_out(counted)
        held = np.flatnonzero(layout)
        self._positions, self._n_values = held[np.argsort(layout[held])], len(layout)

    def places(self, first: Array, second: Array) -> Array:
        """Those pairs' places in the vector, and -1 off the graph."""
        of_edges = self._numbers[first, second].astype(np.int64)
        return np.where(first == second, first, np.where(of_edges > 0, of_edges, -1))

    def rows(self, entries: Array) -> SparseRows:
        numbers = self._numbers
        layout = numbers.indptr.astype(np.int64), numbers.indices.astype(np.uint32)
        return SparseRows(entries[: self.p], *layout, entries[numbers.data])

    def off_diagonal(self, entries: Array) -> csr_array:
        numbers = self._numbers
        return csr_array((entries[numbers.data], numbers.indices, numbers.indptr), numbers.shape)

    def inverted(self, entries: Array) -> tuple[Array, float]:
        """The inverse on the graph, and the log determinant, which is NaN unless the matrix is positive definite."""
        values = np.zeros(self._n_values)
        values[self._positions] = entries
        logdet = invert_on_pattern(self._elimination, values)
        return values[self._positions], logdet


def _elimination_of(graph: SparseRows) -> Elimination:
    p = len(graph.diagonal)
    if p > _MOST_VARIABLES or not _has_room(p**2 / 8):
        raise TooLargeError(f"A graph of {p:,} variables is too large to put in order.")
    elimination = Elimination.of(graph)
    if elimination.core_size > _LARGEST_CORE or not _has_room(8 * elimination.core_size**2):
        raise TooLargeError(f"This graph's factor has a dense part of {elimination.core_size:,} variables.")
    return elimination


def _has_room(size: float) -> bool:
    return size < ALWAYS_FREE or size <= available_bytes() / 2
