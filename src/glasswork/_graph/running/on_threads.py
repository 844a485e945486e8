"""Solving every block at every level of the penalty, on this machine's threads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import NoOptimumError
from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._kernels.team import Team
from ..._runtime import progress
from ..._runtime.memory import reserved
from ..._runtime.parallel import as_finished, resolve_jobs, single_threaded_blas
from ..problem.penalty import Penalty
from ..screening.blocks import plan_blocks
from ..solvers.referee import Settings
from .block_solutions import BlockSolution, Level, Previous, assemble
from .checkpoint import NO_CHECKPOINT, Checkpoint, part_name
from .memory_budget import bytes_per_entry, check_memory

# Threads share one block from this size if it dominates the work, and always from the second, which
# keeps a single large block in memory at a time.
_SHARED_FROM, _ALWAYS_SHARED_FROM = 200, 1000
_THREADS_PAY_FROM = 1e5


class Solved(NamedTuple):
    """The answer at one level."""

    penalty: Penalty
    labels: Array
    variances: Array
    solutions: list[BlockSolution]
    precision: Any


@dataclass(frozen=True)
class Job:
    """One problem at falling levels of its penalty. `partition` gives the components at a level."""

    source: Source
    penalty: Penalty
    levels: Sequence[float]
    partition: Callable[[float], Array]
    settings: Settings
    init: Any = None
    n_jobs: int | None = None
    client: Any = None
    checkpoint: Checkpoint = NO_CHECKPOINT

    def prepare(self, level: float) -> tuple[Penalty, Array, Array]:
        """The penalty, the components and the penalised variances, if the level can be solved at all."""
        penalty, labels = self.penalty.at(level), self.partition(level)
        variances = self.source.variances + penalty.on_diagonal(self.source.p)
        if not variances.all():
            raise NoOptimumError(
                f"No optimum exists: {self.source.describe(int(np.argmin(variances)))} is constant (zero variance). "
                "Drop it, or penalise the diagonal."
            )
        if not 1e-300 < variances.min() <= variances.max() < 1e300:
            raise ValueError(
                "The variances in S, with the penalty, are too near the limits of floating point; rescale."
            )
        check_memory(self.source, penalty, labels, self.settings.solver, self.client)
        return penalty, labels, variances


def solve_on_threads(job: Job) -> Iterator[Solved]:
    previous = None if job.init is None else Previous.of(job.init)
    threads = resolve_jobs(job.n_jobs)
    for step, value in enumerate(job.levels):
        penalty, labels, variances = job.prepare(value)
        more = step + 1 < len(job.levels)
        level = Level(job.source, penalty, labels, variances, job.settings, previous, more)
        solutions = _solve_blocks(level, plan_blocks(labels), threads, job.checkpoint, f"level-{step}")
        precision = assemble(solutions, variances)
        previous = Previous.of(precision, solutions, value) if more else None
        yield Solved(penalty, labels, variances, solutions, precision)
        del solutions, level  # They hold a second copy of the precision, and the W before this one.


def _solve_blocks(
    level: Level, blocks: list[Array], threads: int, checkpoint: Checkpoint, name: str
) -> list[BlockSolution]:
    solutions: dict[int, BlockSolution] = {}
    for number in range(len(blocks) if checkpoint.active else 0):
        if (saved := checkpoint.read(part_name(name, blocks[number]))) is not None:
            solutions[number] = BlockSolution.from_arrays(saved)
    waiting = [number for number in range(len(blocks)) if number not in solutions]
    left = sum(len(blocks[number]) ** 2 for number in waiting)

    with progress.task("Solving", left if len(waiting) > 1 else None) as task, single_threaded_blas():

        def solve(number: int, team: Team) -> None:
            solutions[number] = solution = level.solve(
                blocks[number], team, lambda detail: task.advance(0, detail)
            )
            if checkpoint.active:
                checkpoint.write(part_name(name, blocks[number]), solution.to_arrays())
            task.advance(len(blocks[number]) ** 2)

        while waiting and (size := len(blocks[waiting[0]])) >= _SHARED_FROM:
            if size < _ALWAYS_SHARED_FROM and size**2 * threads <= left:
                break
            needed = bytes_per_entry(level.penalty, level.settings.solver) * size**2
            with reserved(needed), Team(min(threads, 1 + size // 100, 16)) as team:
                solve(waiting.pop(0), team)
            left -= size**2
        for _ in as_finished(
            lambda number: solve(number, Team()), waiting, n_jobs=threads if left > _THREADS_PAY_FROM else 1
        ):
            pass
    return [solutions[number] for number in range(len(blocks))]
