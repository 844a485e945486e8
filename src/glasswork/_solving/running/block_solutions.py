"""Solving one block, and putting the blocks' solutions together."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._kernels.compilation import bare_kernel, exact_kernel
from ..._kernels.sparse_rows import SparseRows
from ..._kernels.team import Team
from ..problem.block import Component
from ..problem.pairs import Pairs
from ..problem.penalty import Penalty
from ..solvers.choice import solve_component
from ..solvers.referee import Referee, Settings
from ..solvers.start import Carried, Dual, Start
from .snapshots import Snapshots


class BlockSolution(NamedTuple):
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
    def from_arrays(cls, arrays: dict[str, Array]) -> "BlockSolution":
        objective, gap, floor, sweeps = arrays["figures"].tolist()
        theta = SparseRows(*(arrays[name] for name in SparseRows._fields))
        return cls(arrays["variables"], theta, objective, gap, floor, int(sweeps), arrays["history"])


class Previous(NamedTuple):
    """A precision to start from, as CSR parts; on a path, also its blocks' W and its level of the penalty.

    `owners` has a row of each variable's block, and a row of its place there.
    """

    precision: tuple[Array, Array, Array]
    duals: list[Dual | None] | None = None
    owners: Array | None = None
    level: float = 0.0

    @classmethod
    def of(
        cls, precision: csr_array, solutions: list[BlockSolution] | None = None, level: float = 0.0
    ) -> "Previous":
        parts = (
            precision.indptr.astype(np.int64),
            precision.indices.astype(np.int32, copy=False),
            precision.data,
        )
        if solutions is None:
            return cls(parts)
        owners = np.full((2, precision.shape[0]), -1)
        for number, solution in enumerate(solutions):
            owners[0, solution.variables] = number
            owners[1, solution.variables] = np.arange(len(solution.variables))
        return cls(parts, [solution.dual for solution in solutions], owners, level)


class Level(NamedTuple):
    """The problem at one level of the penalty. `places` holds each variable's place in its block."""

    source: Source
    penalty: Penalty
    labels: Array
    places: Array
    variances: Array
    settings: Settings
    previous: Previous | None
    carry: bool

    def solve(
        self,
        index: Array,
        pairs: Pairs | None,
        team: Team,
        report: Callable[[str], None],
        snapshots: Snapshots | None,
    ) -> BlockSolution:
        component = Component(
            self.source, self.penalty, index, self.labels[index], self.variances[index], pairs
        )
        deviations, referee = np.sqrt(component.variances), Referee(len(index), self.settings, team, report)
        start = (snapshots and snapshots.resumed()) or self._start(index, deviations)
        dual = solve_component(component, start, referee, snapshots.offer if snapshots else None)
        theta, objective, gap, floor = referee.best
        shift, history = 2 * float(np.log(deviations).sum()), np.array(referee.history).reshape(-1, 4)
        history[:, :2] += shift
        figures = objective + shift, gap, floor, referee.sweeps
        return BlockSolution(
            index, theta.scaled(1 / deviations), *figures, history, dual() if self.carry else None
        )

    def _start(self, index: Array, deviations: Array) -> Start:
        previous = self.previous
        if previous is None:
            return Start()
        theta = SparseRows(*_restrict(*previous.precision, index, self.labels, self.places, deviations))
        if previous.duals is None or previous.owners is None or not previous.level:
            return Start(theta)
        carried, (owners, places) = [], previous.owners[:, index]
        by_owner = np.argsort(owners, kind="stable")
        for now in np.split(by_owner, np.flatnonzero(np.diff(owners[by_owner])) + 1):
            if owners[now[0]] < 0:
                continue
            dual, then = previous.duals[owners[now[0]]], places[now]
            if dual is None:
                return Start(theta)
            carried.append(Carried(dual.W, dual.places[then], now, dual.deviations[then] / deviations[now]))
        return Start(theta, carried, self.penalty.level / previous.level)


def assemble(solutions: list[BlockSolution], variances: Array) -> csr_array:
    """The whole precision. An unconnected variable has 1 / variance."""
    p = len(variances)
    starts = np.ones(p + 1, np.int64)
    starts[0] = 0
    for solution in solutions:
        starts[solution.variables + 1] += solution.theta.starts[1:] - solution.theta.starts[:-1]
    np.cumsum(starts, out=starts)
    columns, values = np.empty(starts[p], np.int32), np.empty(starts[p])
    columns[starts[:p]], values[starts[:p]] = np.arange(p), 1 / variances
    for solution in solutions:
        _place(solution.theta, solution.variables, starts, columns, values)
    narrow = np.int32 if len(values) < 2**31 else np.int64
    return csr_array((values, columns.astype(narrow, copy=False), starts.astype(narrow)), shape=(p, p))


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
    starts: Array,
    columns: Array,
    values: Array,
    index: Array,
    labels: Array,
    places: Array,
    deviations: Array,
) -> tuple[Array, Array, Array, Array]:
    """The part of a precision that lies within a block's components, in the block's scale."""
    size, most = len(index), 0
    for i in range(size):
        most += starts[index[i] + 1] - starts[index[i]]
    diagonal, ends = np.empty(size), np.zeros(size + 1, np.int64)
    kept_columns, kept = np.empty(most, np.uint32), np.empty(most)
    count = 0
    for i in range(size):
        for at in range(starts[index[i]], starts[index[i] + 1]):
            j = places[columns[at]]
            if columns[at] == index[i]:
                diagonal[i] = values[at] * (deviations[i] * deviations[i])
            elif labels[columns[at]] == labels[index[i]]:
                kept_columns[count], kept[count] = j, values[at] * (deviations[i] * deviations[j])
                count += 1
        ends[i + 1] = count
    return diagonal, ends, kept_columns[:count], kept[:count]
