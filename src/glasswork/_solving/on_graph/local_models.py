"""Each variable with its earlier neighbours: a start for the solver, and an approximate inverse of its Hessian.

Both are exact if the graph is chordal. The parameters are the precision's diagonal, and then twice each edge's entry.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._kernels.cholesky.triangular import solve_lower, solve_upper
from ..._kernels.compilation import kernel

# A variable is conditioned on no more of the edges among its earlier neighbours, as the work grows with the cube.
_MOST_EDGES_GIVEN = 100
# A cycle through nearly equal variables is slow to fit unless one family holds it: so many with this correlation join.
_MOST_RELATIVES = 8
_ALIKE = 0.7
# A pivot is at least this share of its diagonal entry, should a family's correlations be singular or indefinite.
_LEAST_PIVOT = 1e-11


class Families(NamedTuple):
    """A family is a variable, its earlier neighbours with the most correlated first, and a few that are like those.

    `first` and `second` list its pairs of members, as a square by rows, from its place in `starts`.
    """

    sizes: Array
    starts: Array
    first: Array
    second: Array

    @classmethod
    def of(cls, strengths: csr_array) -> "Families":
        """For a symmetric graph with the size of each edge's correlation."""
        edges = strengths.tocoo()
        order = np.lexsort((-edges.data, edges.row))
        graph = strengths.indptr.astype(np.int64), edges.col[order].astype(np.int64), edges.data[order]
        sizes, members = _members(*graph, _turns(*graph))
        starts = np.append(0, np.cumsum(sizes**2))
        owner = np.repeat(np.arange(len(sizes)), sizes**2)
        down, across = np.divmod(np.arange(starts[-1]) - starts[owner], sizes[owner])
        heads = (np.cumsum(sizes) - sizes)[owner]
        return cls(sizes, starts, members[heads + down], members[heads + across])

    def start(self, correlations: Array, parameters: Array) -> Array:
        """The fit on a chordal part of the graph, which is positive definite.

        Each of the families' pairs has its correlation, and the number of its parameter or else -1.
        """
        start = np.zeros(parameters.max() + 1)
        _add_regressions(self, correlations, parameters, start)
        return start

    def hessian_factor(self, correlations: Array, parameters: Array) -> csr_array:
        """F, such that F'F is about the inverse of the Hessian at the optimum (Vecchia's approximation)."""
        counts = np.add.reduceat(parameters >= 0, self.starts[:-1], dtype=np.int64)
        room = int(self.sizes @ np.minimum(counts, 2 * self.sizes + _MOST_EDGES_GIVEN))
        rows = np.empty(room, np.int64)
        columns = np.empty(room, np.int64)
        values = np.empty(room)
        count = _factor_hessians(self, correlations, parameters, rows, columns, values)
        return csr_array((values[:count], (rows[:count], columns[:count])))


@kernel
def _turns(starts: Array, columns: Array, strengths: Array) -> Array:
    """Maximum cardinality search, ties going to the strongest edges. A chordal graph's families are cliques."""
    size = len(starts) - 1
    turns = np.full(size, -1)
    pulls = np.zeros(size)
    waiting = [(0.0, i) for i in range(size)]
    turn = 0
    while waiting:
        i = heapq.heappop(waiting)[1]
        if turns[i] < 0:
            turns[i] = turn
            turn += 1
            for at in range(starts[i], starts[i + 1]):
                pulls[columns[at]] += 1 + 0.1 * strengths[at]
                heapq.heappush(waiting, (-pulls[columns[at]], columns[at]))
    return turns


@kernel
def _members(starts: Array, columns: Array, strengths: Array, turns: Array) -> tuple[Array, Array]:
    """Each family's size, and their members one after another."""
    sizes = np.empty(len(turns), np.int64)
    members = np.empty(len(columns) + (1 + _MOST_RELATIVES) * len(turns), np.int64)
    latest_family = np.full(len(turns), -1)
    end = 0
    for i in range(len(turns)):
        head = end
        members[end] = i
        end += 1
        for at in range(starts[i], starts[i + 1]):
            if turns[columns[at]] < turns[i]:
                members[end] = columns[at]
                latest_family[columns[at]] = i
                end += 1
        limit = end + _MOST_RELATIVES if end - head > 2 else end  # One neighbour closes no cycle.
        visited = head + 1
        while visited < end < limit:
            for at in range(starts[members[visited]], starts[members[visited] + 1]):
                k = columns[at]
                if strengths[at] > _ALIKE and turns[k] < turns[i] and latest_family[k] != i and end < limit:
                    members[end] = k
                    latest_family[k] = i
                    end += 1
            visited += 1
        sizes[i] = end - head
    return sizes, members[:end]


@kernel
def _inverse_factor(matrix: Array, first: int) -> Array:
    """The rows from `first` of the inverse of the lower Cholesky factor, which overwrites the matrix."""
    size = len(matrix)
    for a in range(size):
        row = matrix[a, :a]
        solve_lower(matrix, row, 0)
        left = matrix[a, a]
        for entry in row:
            left -= entry * entry
        matrix[a, a] = max(abs(left), _LEAST_PIVOT * matrix[a, a]) ** 0.5
    inverse = np.zeros((size - first, size))
    for a in range(first, size):
        inverse[a - first, a] = 1.0
        solve_upper(matrix, inverse[a - first, : a + 1])
    return inverse


@kernel
def _add_regressions(families: Families, correlations: Array, parameters: Array, start: Array) -> None:
    for i, size in enumerate(families.sizes):
        R = correlations[families.starts[i] : families.starts[i + 1]].reshape(size, size)
        numbers = parameters[families.starts[i] : families.starts[i + 1]].reshape(size, size)
        clique = np.zeros(size, np.int64)  # The variable itself, member 0, comes last.
        count = 0
        for a in range(1, size):
            joined = numbers[a, 0] >= 0
            for b in clique[:count]:
                joined &= numbers[a, b] >= 0
            if joined:
                clique[count] = a
                count += 1
        block = np.empty((count + 1, count + 1))
        for a in range(count + 1):
            for b in range(count + 1):
                block[a, b] = R[clique[a], clique[b]]
        residual = _inverse_factor(block, count)[0]
        for a in range(count + 1):
            for b in range(count + 1):
                start[numbers[clique[a], clique[b]]] += residual[a] * residual[b]


@kernel
def _factor_hessians(
    families: Families, correlations: Array, parameters: Array, rows: Array, columns: Array, values: Array
) -> int:
    """The Hessian is half the covariance of the products x_a x_b. Those of a variable are given its family's others."""
    filled = 0
    for i, size in enumerate(families.sizes):
        R = correlations[families.starts[i] : families.starts[i + 1]].reshape(size, size)
        numbers = parameters[families.starts[i] : families.starts[i + 1]].reshape(size, size)
        pairs = np.empty((2 * size + _MOST_EDGES_GIVEN, 2), np.int64)
        given = 0
        for a in range(1, size):
            for b in range(1, a + 1):
                if a == b or (numbers[a, b] >= 0 and given - a < _MOST_EDGES_GIVEN - 1):
                    pairs[given, 0] = a
                    pairs[given, 1] = b
                    given += 1
        count = given
        for a in range(size - 1, -1, -1):
            if numbers[a, 0] >= 0:
                pairs[count, 0] = a
                pairs[count, 1] = 0
                count += 1
        hessian = np.empty((count, count))
        for k in range(count):
            a, b = pairs[k, 0], pairs[k, 1]
            for m in range(k + 1):
                c, d = pairs[m, 0], pairs[m, 1]
                hessian[k, m] = 0.5 * (R[a, c] * R[b, d] + R[a, d] * R[b, c])
        factor = _inverse_factor(hessian, given)
        for k in range(given, count):
            for m in range(k + 1):
                rows[filled] = numbers[pairs[k, 0], pairs[k, 1]]
                columns[filled] = numbers[pairs[m, 0], pairs[m, 1]]
                values[filled] = factor[k - given, m]
                filled += 1
    return filled
