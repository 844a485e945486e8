"""One block of the problem: which variables it has, and its matrices for the solvers that hold them."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import read_only
from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._kernels.aligned import aligned_empty, padded
from ..._kernels.compilation import exact_kernel, inline_kernel
from ..._kernels.team import Team, draw, hand_in, wait_for
from ..._kernels.vectors import prefetch
from .pairs import Pairs
from .penalty import Penalty

# Stands for an infinite penalty, and is finite in float32, so that zero times it is zero.
FORBIDDEN = 1e30
_ROWS_PER_TICKET = 64


class Component(NamedTuple):
    """A component, or several small ones side by side, with nothing of S read yet.

    `labels` and the penalised `variances` are those of the `variables`. Solvers work in the scale
    that makes those variances one. `pairs` are those near their penalty, by place, if screening kept them.
    """

    source: Source
    penalty: Penalty
    variables: Array
    labels: Array
    variances: Array
    pairs: Pairs | None = None

    def reordered(self, order: Array) -> "Component":
        own = self.variables[order], self.labels[order], self.variances[order]
        return Component(
            self.source, self.penalty, *own, self.pairs and self.pairs.renumbered(np.argsort(order))
        )


class Block(NamedTuple):
    """A component's matrices in full.

    The diagonal penalty is folded into S, so every solver sees an unpenalised diagonal. Rows are padded
    with zeros to whole vectors. The penalty on (i, j) is ``factors[i] * penalties[penalty_row(block, i), j]``.
    """

    S: Array
    penalties: Array
    factors: Array

    @property
    def size(self) -> int:
        return len(self.S)

    def typical_penalty(self) -> float:
        """A scale for tolerances: the lower quartile of one row, kept away from zero and infinity."""
        middle = self.size // 2
        row = np.sort(self.factors[middle] * self.penalties[penalty_row.py_func(self, middle), : self.size])
        return min(max(float(row[middle // 2]), 1e-4), 1.0)

    def dense_penalties(self) -> Array:
        dense = self.factors[:, None] * self.penalties[:, : self.size]
        np.fill_diagonal(dense, 0.0)
        return dense

    def is_unpenalised(self) -> bool:
        if len(self.penalties) == 1:
            return bool(np.count_nonzero(self.factors) <= 1)
        return not self.penalties[0, 1 : self.size].any() and not self.dense_penalties().any()


@inline_kernel
def penalty_row(block: Block, i: int) -> int:
    """One row of `penalties` serves for all, unless the penalty is a matrix."""
    return i if len(block.penalties) > 1 else 0


def make_block(component: Component, team: Team | None = None) -> Block:
    source, penalty, index, labels, variances, _ = component
    size, width = len(index), padded(len(index))
    deviations = np.sqrt(variances)
    matrix, positions = source.square(index)
    S = aligned_empty((size, width), np.float64)
    team = (team or Team()).for_work(20 * size * size)
    team.run(_gather_scaled, [None] * team.size, read_only(matrix), positions, labels, 1 / deviations, S)
    del matrix
    with np.errstate(over="ignore"):
        factors = np.minimum(np.sqrt(penalty.level) * penalty.roots(index) / deviations, 1e150)
    if penalty.matrix is None and penalty.zeros is None and penalty.free is None and factors.max() < 1e15:
        penalties = np.full((1, width), FORBIDDEN**0.5)
        penalties[0, :size] = factors
        return Block(S, penalties, factors)
    return Block(S, _penalty_matrix(penalty.subset(index), factors, width), np.ones(size))


def whole_block(source: Source, index: Array, alpha: float, team: Team | None = None) -> Block:
    """Of those variables as one component, with the same penalty on every pair."""
    labels = np.zeros(len(index), np.int64)
    return make_block(Component(source, Penalty(alpha), index, labels, source.variances[index]), team)


def _penalty_matrix(penalty: Penalty, factors: Array, width: int) -> Array:
    size = len(factors)
    penalties = np.full((size, width), FORBIDDEN)
    square = penalties[:, :size]
    if penalty.free is not None:
        square[penalty.free.nonzero()] = 0.0
        return penalties
    np.multiply.outer(factors, factors, out=square)
    if penalty.matrix is not None:
        with np.errstate(over="ignore"):
            square *= penalty.matrix
    np.minimum(square, FORBIDDEN, out=square)
    if penalty.zeros is not None:
        square[penalty.zeros.nonzero()] = FORBIDDEN
    return penalties


@exact_kernel
def _gather_scaled(
    tickets: Array, _: None, matrix: Array, positions: Array, labels: Array, scales: Array, S: Array
) -> None:
    size, width = S.shape
    count, several = -(-size // _ROWS_PER_TICKET), False
    for j in range(size):
        several |= labels[j] != labels[0]
    ticket = draw(tickets)
    while ticket < count:
        for i in range(ticket * _ROWS_PER_TICKET, min((ticket + 1) * _ROWS_PER_TICKET, size)):
            row, out = matrix[positions[i]], S[i]
            # Reading straight through first is quicker than missing the cache at random.
            if 8 * size > len(row):
                for j in range(0, len(row), 8):
                    prefetch(row, j)
            for j in range(size):
                out[j] = row[np.uintp(positions[j])] * (scales[i] * scales[j])
            # Between components the solution's W is zero, and zero is in the box; say so outright.
            for j in range(size if several else 0):
                out[j] = out[j] if labels[i] == labels[j] else 0.0
            for j in range(size, width):
                out[j] = 0.0
            out[i] = 1.0
        hand_in(tickets)
        ticket = draw(tickets)
    wait_for(tickets, count)
