"""Solving on a Dask cluster (Mazumder and Hastie, JMLR, section 3)."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._base.errors import NoOptimumError, TooLargeError
from ..._base.types import Array
from ..._runtime import progress
from ..._runtime.parallel import as_finished
from ..screening.blocks import plan_blocks
from ..screening.scan import Screening
from .block_solutions import BlockSolution, assemble
from .checkpoint import Checkpoint, part_name
from .execution import Execution
from .job import Job, Solved, pairs_by_block
from .on_threads import solve_on_threads

# Blocks below this size travel together, so that a task outweighs the cost of scheduling it.
_ALONE_FROM = 200
_BLOCKS_PER_TASK = 16
# From this size a task may run long enough to need a checkpoint of its own.
_LONG_FROM = 2000


class _Family(NamedTuple):
    """Components of the lowest level with all that nests inside them: one task, and so one worker."""

    name: str
    variables: Array
    job: Job
    screening: Screening


def solve_on_cluster(job: Job, screening: Screening) -> Iterator[Solved]:
    prepared = []
    failure: ValueError | None = None
    try:
        for value in job.levels:
            prepared.append(job.prepare(value, screening.forest))
    except (NoOptimumError, TooLargeError) as error:
        if not prepared:
            raise
        failure = error
    levels, checkpoint = job.levels[: len(prepared)], job.execution.checkpoint
    families = _families(plan_blocks(prepared[-1][1]))
    names = [part_name(f"family-{len(levels)}", index) for index in families]
    answers = {number: _read_family(checkpoint, name) for number, name in enumerate(names)}
    waiting = [number for number, answer in answers.items() if not answer]
    pairs = pairs_by_block(screening, families, levels[-1])

    def task_for(number: int) -> _Family:
        index = families[number]
        init = None if job.init is None else job.init[index][:, index].sorted_indices()
        own = Job(
            job.source.subset(index), job.penalty.subset(index), levels, job.settings, Execution(), init
        )
        return _Family(
            names[number], index, own, Screening(screening.forest.subset(index), pairs.get(number))
        )

    tasks, client = map(task_for, waiting), job.execution.client
    with progress.task("Solving", sum(len(families[number]) ** 2 for number in waiting)) as task:
        for position, (answer, refusal) in as_finished(
            _solve_family, tasks, shared=(checkpoint,), client=client
        ):
            number = waiting[position]
            answers[number] = answer
            if refusal is None:
                _write_family(checkpoint, names[number], answer)
            elif len(answer) < len(prepared):
                prepared, failure = prepared[: len(answer)], refusal
            task.advance(len(families[number]) ** 2)
    for step, (penalty, labels, variances) in enumerate(prepared):
        solutions = [solution for answer in answers.values() for solution in answer[step]]
        yield Solved(penalty, labels, variances, solutions, assemble(solutions, variances))
    if failure is not None:
        raise failure


def _families(blocks: list[Array]) -> list[Array]:
    large = list(itertools.takewhile(lambda index: len(index) >= _ALONE_FROM, blocks))
    starts = range(len(large), len(blocks), _BLOCKS_PER_TASK)
    return large + [np.sort(np.concatenate(blocks[start : start + _BLOCKS_PER_TASK])) for start in starts]


def _solve_family(
    checkpoint: Checkpoint, family: _Family
) -> tuple[list[list[BlockSolution]], ValueError | None]:
    """The solutions at each level, and the error that cut them short if there was one."""
    name, variables, job, screening = family
    if len(variables) >= _LONG_FROM:
        job = replace(job, execution=Execution(checkpoint=checkpoint.within(name)))
    answer = []
    try:
        for solved in solve_on_threads(job, screening):
            answer.append(
                [one._replace(variables=variables[one.variables], dual=None) for one in solved.solutions]
            )
    except (NoOptimumError, TooLargeError) as error:
        return answer, error
    return answer, None


def _write_family(checkpoint: Checkpoint, name: str, answer: list[list[BlockSolution]]) -> None:
    arrays = {"counts": np.array([len(solutions) for solutions in answer])}
    for step, solutions in enumerate(answer if checkpoint.active else []):
        for number, solution in enumerate(solutions):
            arrays |= {f"{step}-{number}-{field}": array for field, array in solution.to_arrays().items()}
    checkpoint.write(name, arrays)


def _read_family(checkpoint: Checkpoint, name: str) -> list[list[BlockSolution]]:
    saved = checkpoint.read(name)
    if saved is None:
        return []
    counts = saved.pop("counts")
    parts: list[list[dict[str, Array]]] = [[{} for _ in range(count)] for count in counts]
    for key, array in saved.items():
        step, number, field = key.split("-")
        parts[int(step)][int(number)][field] = array
    return [[BlockSolution.from_arrays(arrays) for arrays in level] for level in parts]
