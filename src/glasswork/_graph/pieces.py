"""Cutting a problem into blocks, solving one, and putting the answers together."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from .._covariance.source import Covariance
from .._jit import bare_kernel, exact_kernel
from .._team import Team
from .._types import Array
from .block import SparseRows, make_block
from .penalty import Penalty
from .solvers.choice import solve_block, sweep_order
from .solvers.referee import Referee, Settings
from .solvers.starts import Carried, Start

# Small components are solved side by side, about this many variables at a time, to spare Python's overhead.
_PACK_SIZE = 64


class Dual(NamedTuple):
    """A block's W, with each variable's place in it and its scale."""

    W: Array
    places: Array
    deviations: Array


class Piece(NamedTuple):
    """The solution on some variables, in the data's units. Objective, gap and floor are totals."""

    variables: Array
    theta: SparseRows
    objective: float
    gap: float
    floor: float
    sweeps: int
    history: Array
    dual: Dual | None = None

    def to_arrays(self) -> dict[str, Array]:
        figures = np.array([self.objective, self.gap, self.floor, self.sweeps])
        return {
            "variables": self.variables,
            "figures": figures,
            "history": self.history,
            **self.theta._asdict(),
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> "Piece":
        objective, gap, floor, sweeps = arrays["figures"].tolist()
        theta = SparseRows(*(arrays[name] for name in SparseRows._fields))
        return cls(arrays["variables"], theta, objective, gap, floor, int(sweeps), arrays["history"])


class Previous(NamedTuple):
    """A precision to start from, as CSR parts; on a path, also its blocks' W and its level of the penalty."""

    precision: tuple[Array, Array, Array]
    duals: list[tuple[Array, Dual | None]] | None = None
    piece_of: Array | None = None
    level: float = 0.0

    @classmethod
    def of(cls, precision: Any, pieces: list[Piece] | None = None, level: float = 0.0) -> "Previous":
        parts = (
            precision.indptr.astype(np.int64),
            precision.indices.astype(np.int32, copy=False),
            precision.data,
        )
        if pieces is None:
            return cls(parts)
        piece_of = np.full(precision.shape[0], -1)
        for number, piece in enumerate(pieces):
            piece_of[piece.variables] = number
        return cls(parts, [(piece.variables, piece.dual) for piece in pieces], piece_of, level)


def plan_blocks(labels: Array) -> list[Array]:
    """The sorted variables of each block, largest first. Unconnected variables are in none."""
    sizes = np.bincount(labels)
    connected = np.flatnonzero(sizes[labels] > 1)
    if len(connected) <= 2 * _PACK_SIZE or len(sizes) == 1:
        return [connected] if len(connected) else []
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]
    window = (np.cumsum(sizes[ranked]) - sizes[ranked]) // _PACK_SIZE
    opens = np.concatenate([[True], (window[1:] != window[:-1]) | (sizes[ranked[:-1]] >= _PACK_SIZE)])
    block_of = np.full(len(sizes), len(ranked))
    block_of[ranked] = np.cumsum(opens) - 1
    blocks = block_of[labels]
    ends = np.cumsum(np.bincount(blocks)[: np.count_nonzero(opens)])
    return np.split(np.argsort(blocks, kind="stable"), ends)[:-1]


class Level(NamedTuple):
    """The problem at one level of the penalty."""

    source: Covariance
    penalty: Penalty
    labels: Array
    variances: Array
    settings: Settings
    previous: Previous | None
    carry: bool

    def solve(self, index: Array, team: Team, report: Callable[[str], None]) -> Piece:
        order = sweep_order(len(index), self.settings.solver)
        variables = index if order is None else index[order]
        places = np.arange(len(index)) if order is None else np.argsort(order)
        block = make_block(
            self.source, self.penalty, variables, self.labels[variables], self.variances[variables], team
        )
        deviations = block.deviations[places]
        referee = Referee(block, self.settings, team, report)
        W = solve_block(referee, self._start(index, deviations, order, places))
        theta, objective, gap, floor = referee.best
        sweeps, history = referee.sweeps, np.array(referee.history).reshape(-1, 4)
        del block, referee  # Before the copies below.
        theta = theta if order is None else theta.permuted(places)
        theta = theta.scaled(1 / deviations)
        shift = 2 * float(np.log(deviations).sum())
        history[:, :2] += shift
        dual = Dual(W, places, deviations) if self.carry and W is not None else None
        return Piece(index, theta, objective + shift, gap, floor, sweeps, history, dual)

    def _start(self, index: Array, deviations: Array, order: Array | None, places: Array) -> Start:
        previous = self.previous
        if previous is None:
            return Start()
        theta = SparseRows(*_restrict(*previous.precision, index, self.labels[index], deviations))
        theta = theta if order is None else theta.permuted(order)
        if previous.duals is None or previous.piece_of is None or not previous.level:
            return Start(theta)
        carried = []
        owners = previous.piece_of[index]
        for number in set(owners.tolist()) - {-1}:
            (variables, dual), now = previous.duals[number], np.flatnonzero(owners == number)
            if dual is None:
                return Start(theta)
            then = np.searchsorted(variables, index[now])
            rescale = dual.deviations[then] / deviations[now]
            carried.append(Carried(dual.W, dual.places[then], places[now], rescale))
        return Start(theta, carried, self.penalty.level / previous.level)


def assemble(pieces: list[Piece], variances: Array) -> Any:
    """The whole precision. An unconnected variable has 1 / variance."""
    p = len(variances)
    starts = np.ones(p + 1, np.int64)
    starts[0] = 0
    for piece in pieces:
        starts[piece.variables + 1] += piece.theta.starts[1:] - piece.theta.starts[:-1]
    np.cumsum(starts, out=starts)
    columns, values = np.empty(starts[p], np.int32), np.empty(starts[p])
    columns[starts[:p]], values[starts[:p]] = np.arange(p), 1 / variances
    for piece in pieces:
        _place(piece.theta, piece.variables, starts, columns, values)
    narrow = np.int32 if len(values) < 2**31 else np.int64
    return scipy.sparse.csr_array(
        (values, columns.astype(narrow, copy=False), starts.astype(narrow)), shape=(p, p)
    )


@bare_kernel
def _place(theta: SparseRows, index: Array, starts: Array, columns: Array, values: Array) -> None:
    for i in range(len(index)):
        to = starts[index[i]]
        below = 0
        for at in range(theta.starts[i], theta.starts[i + 1]):
            after = theta.columns[at] > i
            place = to + at - theta.starts[i] + after
            columns[place], values[place] = index[theta.columns[at]], theta.values[at]
            below += not after
        columns[to + below], values[to + below] = index[i], theta.diagonal[i]


@exact_kernel
def _restrict(
    starts: Array, columns: Array, values: Array, index: Array, labels: Array, deviations: Array
) -> tuple[Array, Array, Array, Array]:
    """The part of a precision that lies within a block's components, in the block's scale."""
    size, most = len(index), 0
    for i in range(size):
        most += starts[index[i] + 1] - starts[index[i]]
    diagonal, ends = np.empty(size), np.zeros(size + 1, np.int64)
    kept_columns, kept = np.empty(most, np.uint32), np.empty(most)
    count = 0
    for i in range(size):
        j = 0
        for at in range(starts[index[i]], starts[index[i] + 1]):
            while j < size - 1 and index[j] < columns[at]:
                j += 1
            value = values[at] * (deviations[i] * deviations[j])
            if columns[at] == index[i]:
                diagonal[i] = value
            elif columns[at] == index[j] and labels[i] == labels[j]:
                kept_columns[count], kept[count] = j, value
                count += 1
        ends[i + 1] = count
    return diagonal, ends, kept_columns[:count], kept[:count]
