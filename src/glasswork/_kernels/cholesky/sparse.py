"""Log determinants by Cholesky factorisation, which also proves a matrix positive definite."""

import math
import threading
from typing import NamedTuple

import numpy as np

from ..._base.errors import TooLargeError
from ..._base.types import Array
from ..._runtime.limits import available_bytes
from ..._runtime.memory import describe_bytes
from ..._runtime.parallel import check_cancelled
from ..compilation import bare_kernel, inner_kernel
from ..sparse_rows import SparseRows
from ..vectors import bit_count, lowest_bit
from .lapack import UPPER, factorise

# From this size a factorisation takes long enough to keep Ctrl-C waiting.
_SLOW_FROM = 3000
# Sparse elimination pays while a pivot has fewer neighbours than this share of what remains.
_SPARSE_SHARE = 0.15
_ALWAYS_DENSE = 64


class Elimination(NamedTuple):
    """The pattern of the factor: sparse pivots, each with its later `columns`, and then a dense core.

    One array holds the values: those at `columns`, the sparse pivots' diagonal, and the core's upper triangle by rows.
    """

    place: Array  # Each variable's turn.
    starts: Array
    columns: Array
    core_size: int

    @classmethod
    def of(cls, theta: SparseRows) -> "Elimination":
        """It takes a bit for each pair of variables."""
        size = len(theta.diagonal)
        place = np.empty(size, np.int64)
        neighbours = np.zeros((size, -(-size // 64)), np.int64)
        sparse, entries = _order_by_degree(theta, neighbours, np.empty(size, np.int32), place)
        pattern = cls(place, np.zeros(sparse + 1, np.int64), np.empty(entries, np.uint32), size - sparse)
        _list_bits(neighbours, np.argsort(place), np.zeros_like(neighbours[0]), pattern)
        return pattern

    def laid_out(self, theta: SparseRows) -> Array:
        """The values of a matrix on this pattern."""
        values = np.zeros(len(self.columns) + len(self.starts) - 1 + self.core_size**2)
        _lay_out(self, theta, np.empty_like(self.place), values)
        return values

    def core(self, values: Array) -> Array:
        return values[len(values) - self.core_size**2 :].reshape(self.core_size, self.core_size)

    def factorise(self, values: Array) -> float:
        """In place. Returns the log determinant, or NaN unless the matrix is positive definite."""
        logdet = _eliminate(self, values, np.empty_like(self.place))
        return (
            logdet + dense_logdet(self.core(values)) if self.core_size and not math.isnan(logdet) else logdet
        )


def sparse_logdet(theta: SparseRows) -> float:
    """NaN unless the matrix is positive definite."""
    size = len(theta.diagonal)
    if size <= _ALWAYS_DENSE or len(theta.values) > _SPARSE_SHARE * size * size:
        pattern = Elimination(np.arange(size), np.zeros(1, np.int64), np.empty(0, np.uint32), size)
    else:
        pattern = Elimination.of(theta)
    if (needed := 8 * pattern.core_size**2) > 1e9 and needed > available_bytes():
        raise TooLargeError(
            f"The determinant of a component of {size:,} variables needs {describe_bytes(needed)}, more than is free."
        )
    return pattern.factorise(pattern.laid_out(theta))


def dense_logdet(matrix: Array) -> float:
    """The same from the upper triangle of a C-contiguous float64 matrix, which it overwrites. Rows may be padded."""
    reached: list[int] = []
    if len(matrix) < _SLOW_FROM:
        reached.append(factorise(matrix, UPPER))
    else:
        worker = threading.Thread(target=lambda: reached.append(factorise(matrix, UPPER)), daemon=True)
        worker.start()
        while worker.is_alive():
            worker.join(0.1)
            check_cancelled()
    logdet = 2 * float(np.log(matrix.diagonal()).sum()) if reached[0] == len(matrix) else math.nan
    return logdet if math.isfinite(logdet) else math.nan


@bare_kernel
def _order_by_degree(theta: SparseRows, neighbours: Array, degree: Array, place: Array) -> tuple[int, int]:
    """Fill in each variable's place by the minimum degree rule, with `neighbours` held as bits.

    Returns how many pivots are sparse, and how many entries their rows of the factor can have.
    """
    size, words = neighbours.shape
    starts, columns = theta.starts, theta.columns
    for i in range(size):
        degree[i] = starts[i + 1] - starts[i]
        for at in range(starts[i], starts[i + 1]):
            neighbours[i, columns[at] >> 6] |= 1 << (columns[at] & 63)
    done = entries = 0
    while done < size:
        least = degree[0]
        for i in range(size):
            least = min(least, degree[i])
        if least > _SPARSE_SHARE * (size - done):
            break
        pivot = 0
        while degree[pivot] != least:
            pivot += 1
        place[pivot], degree[pivot] = done, size
        done, entries = done + 1, entries + least
        for word in range(words):
            bits = neighbours[pivot, word]
            while bits:
                i = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                count = 0
                for k in range(words):
                    neighbours[i, k] |= neighbours[pivot, k]
                    count += bit_count(neighbours[i, k])
                neighbours[i, i >> 6] &= ~(1 << (i & 63))
                neighbours[i, pivot >> 6] &= ~(1 << (pivot & 63))
                degree[i] = count - 2
    later = done
    for i in range(size):
        if degree[i] < size:
            place[i] = later
            later += 1
    return done, entries


@bare_kernel
def _list_bits(neighbours: Array, variables: Array, later: Array, pattern: Elimination) -> None:
    """The ordering leaves each pivot with the neighbours that it had when its turn came. `later` sorts their turns."""
    count = 0
    for turn in range(len(pattern.starts) - 1):
        for word, bits in enumerate(neighbours[variables[turn]]):
            while bits:
                column = pattern.place[64 * word + lowest_bit(bits)]
                later[column >> 6] |= 1 << (column & 63)
                bits &= bits - 1
        for word in range(turn >> 6, len(later)):
            while later[word]:
                pattern.columns[count] = 64 * word + lowest_bit(later[word])
                later[word] &= later[word] - 1
                count += 1
        pattern.starts[turn + 1] = count


@bare_kernel
def _lay_out(pattern: Elimination, theta: SparseRows, places: Array, values: Array) -> None:
    sparse = len(pattern.starts) - 1
    for variable, row in enumerate(pattern.place):
        origin = _origin(pattern, row)
        values[origin + row] = theta.diagonal[variable]
        if row < sparse:
            for at in range(pattern.starts[row], pattern.starts[row + 1]):
                places[pattern.columns[at]] = at
        for at in range(theta.starts[variable], theta.starts[variable + 1]):
            column = pattern.place[theta.columns[at]]
            if column > row:
                to = places[column] if row < sparse else origin + column
                values[to] = theta.values[at]


@inner_kernel
def _origin(pattern: Elimination, row: int) -> int:
    """From here, a column's number leads to the row's diagonal entry, and in the core to all of its entries."""
    return len(pattern.columns) + max(row - (len(pattern.starts) - 1), 0) * pattern.core_size


@inner_kernel
def locate(pattern: Elimination, later: Array, a: int, places: Array) -> None:
    """Where the values at (later[a], later[b]) are held, for b from a on."""
    row = np.intp(later[a])
    origin = _origin(pattern, row)
    if row >= len(pattern.starts) - 1:
        for b in range(np.uintp(a), np.uintp(len(later))):
            places[b] = origin + later[b]
        return
    places[a] = origin + row
    at = np.uintp(pattern.starts[row])
    for b in range(np.uintp(a + 1), np.uintp(len(later))):
        while pattern.columns[at] != later[b]:
            at += np.uintp(1)
        places[b] = at


@bare_kernel
def _eliminate(pattern: Elimination, values: Array, places: Array) -> float:
    """L D L' for the sparse pivots, which leaves the Schur complement in the core. Returns log det D, or NaN."""
    logdet = 0.0
    for pivot in range(len(pattern.starts) - 1):
        diagonal = values[len(pattern.columns) + pivot]
        if not 0 < diagonal < np.inf:
            return np.nan
        logdet += math.log(diagonal)
        later = pattern.columns[pattern.starts[pivot] : pattern.starts[pivot + 1]]
        row = values[pattern.starts[pivot] : pattern.starts[pivot + 1]]
        for a in range(len(later)):
            locate(pattern, later, a, places)
            multiplier = row[a] / diagonal
            for b in range(np.uintp(a), np.uintp(len(later))):
                values[np.uintp(places[b])] -= multiplier * row[b]
            row[a] = multiplier
    return logdet
