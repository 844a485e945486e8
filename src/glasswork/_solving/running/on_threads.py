"""Solving every block at every level of the penalty, on this machine's threads."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._base.errors import TooLargeError
from ..._base.types import Array
from ..._kernels.team import Team
from ..._runtime import progress
from ..._runtime.parallel import resolve_jobs, single_threaded_blas
from ..problem.pairs import Pairs
from ..screening.blocks import plan_blocks
from ..screening.scan import Screening
from .block_solutions import BlockSolution, Level, Previous, assemble
from .checkpoint import part_name
from .execution import Execution
from .job import Job, Solved, pairs_by_block
from .memory_budget import refusal
from .scheduling import run_side_by_side
from .small_problems import solve_blocks_together, suits_small
from .snapshots import Snapshots

_SHARED_FROM, _LARGEST_BATCHED, _BLOCKS_PER_BATCH = 200, 127, 48
_THREADS_PAY_FROM = 1e5


def solve_on_threads(job: Job, screening: Screening) -> Iterator[Solved]:
    previous = None if job.init is None else Previous.of(job.init)
    for step, value in enumerate(job.levels):
        penalty, labels, variances = job.prepare(value, screening.forest)
        more = step + 1 < len(job.levels)
        blocks, places = plan_blocks(labels), np.zeros(len(labels), np.int64)
        for index in blocks if previous else ():
            places[index] = np.arange(len(index))
        level = Level(job.source, penalty, labels, places, variances, job.settings, previous, more)
        pairs = pairs_by_block(screening, blocks, value)
        try:
            solutions = _solve_blocks(level, blocks, pairs, job.execution, f"level-{step}")
        except TooLargeError as error:
            raise refusal(job.source, penalty, labels, job.settings.solver, None) or error from None
        precision = assemble(solutions, variances)
        previous = Previous.of(precision, solutions, value) if more else None
        yield Solved(penalty, labels, variances, solutions, precision)
        del solutions, level, pairs  # They hold a second copy of the precision, and the W before this one.


def _solve_blocks(
    level: Level, blocks: list[Array], pairs: dict[int, Pairs], execution: Execution, name: str
) -> list[BlockSolution]:
    threads, checkpoint = resolve_jobs(execution.n_jobs), execution.checkpoint
    solutions: dict[int, BlockSolution] = {}
    for number in range(len(blocks) if checkpoint.active else 0):
        if (saved := checkpoint.read(part_name(name, blocks[number]))) is not None:
            solutions[number] = BlockSolution.from_arrays(saved)
    waiting = [number for number in range(len(blocks)) if number not in solutions]
    left = sum(len(blocks[number]) ** 2 for number in waiting)

    with progress.task("Solving", left if len(waiting) > 1 else None) as task, single_threaded_blas():

        def solve(numbers: list[int], size_of_team: int) -> None:
            """One block, or a batch of small ones."""
            part = part_name(name, blocks[numbers[0]]) if checkpoint.active else ""
            snapshots = Snapshots(checkpoint, part) if part else None
            together, others = None, [0]
            if _is_small(level, blocks[numbers[0]]):
                together, others = solve_blocks_together(level, [blocks[one] for one in numbers])
            if together is not None:
                solutions[next(one for at, one in enumerate(numbers) if at not in others)] = together
            for number in (numbers[at] for at in others):
                with Team(size_of_team) as team:
                    solutions[number] = level.solve(
                        blocks[number], pairs.get(number), team, partial(task.advance, 0), snapshots
                    )
            if snapshots is not None:
                checkpoint.write(part, solutions[numbers[0]].to_arrays())
                snapshots.discard()
            task.advance(sum(len(blocks[one]) ** 2 for one in numbers))

        tasks = [
            (batch, _threads_for(len(blocks[batch[0]]), left, threads))
            for batch in _batches(level, blocks, waiting, singly=checkpoint.active)
        ]
        run_side_by_side(solve, tasks, threads if left > _THREADS_PAY_FROM else 1)
    return [solutions[number] for number in sorted(solutions)]


def _is_small(level: Level, index: Array) -> bool:
    return len(index) <= _LARGEST_BATCHED and suits_small(len(index), level.penalty, level.settings)


def _batches(level: Level, blocks: list[Array], waiting: list[int], *, singly: bool) -> list[list[int]]:
    """The batches do not depend on the number of threads, and so neither does the rounding of their totals."""
    small = [] if singly else [number for number in waiting if _is_small(level, blocks[number])]
    step = int(np.clip(len(small) // 4, 8, _BLOCKS_PER_BATCH))
    return [[number] for number in sorted(set(waiting) - set(small))] + [
        small[at : at + step] for at in range(0, len(small), step)
    ]


def _threads_for(size: int, work: int, threads: int) -> int:
    """A block that is a large part of the work gets that part of the threads, if it can use them."""
    share = max(1, round(threads * size**2 / work + 0.25))
    return 1 if size < _SHARED_FROM else min(share, threads, 1 + size // 100, 16)
