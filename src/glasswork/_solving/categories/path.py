"""A job whose source has categories, level by level, in the whitened basis.

Components with a held variable go to the ascent, and all others to the solvers for numbers.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ..._base.errors import NoOptimumError, TooLargeError
from ..._base.types import Array
from ..._covariance.sources.whitened import WhitenedSource
from ..._kernels.sparse_rows import SparseRows
from ..._kernels.team import Team
from ..._runtime import progress
from ..._runtime.parallel import resolve_jobs, single_threaded_blas
from ..joint.ascent import JointBlock
from ..joint.block_solver import solve_block
from ..joint.passes import zero_pairs
from ..joint.proximal import GROUP, JointPenalty
from ..problem.norms import on_own_columns, radii
from ..problem.penalty import Penalty
from ..running.block_solutions import BlockSolution, assemble
from ..running.execution import Execution
from ..running.job import Job, Solved
from ..running.memory_budget import check_memory
from ..screening.blocks import plan_blocks
from ..screening.scan import Screening
from ..solvers.dense.feasibility import NO_OPTIMUM
from .ascent import Balls, NormAscent
from .columns import whitened_precision

Solver = Callable[[Job, Screening], Iterator[Solved]]
_BYTES_PER_ENTRY = 90


def solve_with_categories(job: Job, screening: Screening, solve_numbers: Solver) -> Iterator[Solved]:
    """Each answer is among the whitened columns."""
    source = screening.whitened
    assert source is not None
    if not source.held.any():  # As with yes/no columns alone.
        yield from solve_numbers(job, screening)
        return
    if job.settings.solver != "auto" or job.settings.history:
        raise ValueError(
            "With categories there is one solver, which keeps no history; leave those arguments out."
        )
    owners = source.inner_blocks.owners
    previous = None if job.init is None else whitened_precision(source, job.init)
    for step, value in enumerate(job.levels):
        penalty, labels = job.penalty.at(value), screening.forest.labels(value)
        variances = source.variances + on_own_columns(source, penalty)
        job.check(variances)
        shrinking = value / job.levels[step - 1] if step and value else 1.0
        level = _Level(job, source, penalty, labels[owners], variances, previous, shrinking)
        is_joined = (np.bincount(labels) > 1)[labels]
        is_mixed = is_joined & (np.bincount(labels, source.held) > 0)[labels]
        solutions = level.of_numbers(
            np.flatnonzero((is_joined & ~is_mixed)[owners]), screening, solve_numbers
        )
        mixed = np.flatnonzero(is_mixed[owners])
        with progress.task("Solving") as task, single_threaded_blas():
            for places in plan_blocks(level.labels[mixed]):
                solutions.append(level.with_categories(mixed[places]))
                task.advance()
        previous = assemble(solutions, variances)
        yield Solved(penalty, level.labels, variances, solutions, previous)


@dataclass(frozen=True)
class _Level:
    """All by column, but for the penalty. `shrinking` is its level over that of the `previous` precision, if known."""

    job: Job
    source: WhitenedSource
    penalty: Penalty
    labels: Array
    variances: Array
    previous: csr_array | None
    shrinking: float

    def of_numbers(self, index: Array, screening: Screening, solve: Solver) -> list[BlockSolution]:
        if not len(index):
            return []
        job, variables = self.job, self.source.inner_blocks.owners[index]
        pairs = screening.pairs and screening.pairs.by_block([index], self.source.p)[0]
        own = replace(
            job,
            source=self.source.view(index),
            penalty=self.penalty.subset(variables),
            levels=[self.penalty.level],
            execution=Execution(job.execution.n_jobs, job.execution.client),
            init=None if self.previous is None else self.previous[index][:, index].sorted_indices(),
        )
        (solved,) = solve(own, Screening(screening.forest.subset(variables), pairs))
        return [solution._replace(variables=index[solution.variables]) for solution in solved.solutions]

    def with_categories(self, index: Array) -> BlockSolution:
        size, settings = len(index), self.job.settings
        variables, starts = np.unique(self.source.inner_blocks.owners[index], return_index=True)
        what = (
            f"A component of {len(variables):,} variables, in {size:,} columns with their categories' levels,"
        )
        if len(variables) > (settings.dense_up_to or size):
            raise TooLargeError(f"{what} would have to be held in full.")
        check_memory(_BYTES_PER_ENTRY * size**2, what, "raise alpha")
        below, labels = np.tri(size, k=-1, dtype=bool), self.labels[index]
        # Between components W is zero, which screening has allowed.
        S = _packed((self.source.block(index, index) * (labels[:, None] == labels))[below])
        block = JointBlock(S, self.variances[index][None], np.ones(1), JointPenalty(GROUP, 0.0, 0.0), S[:0])
        balls = Balls(
            np.append(starts, size), radii(self.source, self.penalty, variables[:, None], variables)
        )
        guesses = []
        if self.previous is not None:
            W = np.linalg.inv(self.previous[index][:, index].toarray() * (labels[:, None] == labels))
            guesses = [share * (_packed(W[below]) - S) for share in {1.0, self.shrinking}]
        with Team(resolve_jobs(self.job.execution.n_jobs)) as team:
            ascent = NormAscent(block, balls, team)
            try:
                primal, gap, steps, _ = solve_block(ascent, guesses, settings.tol * size, settings.max_iter)
            except NoOptimumError:
                raise NoOptimumError(NO_OPTIMUM) from None
        theta = np.diag(primal.diagonals[0])
        theta[below] = theta.T[below] = primal.values[0, : size * (size - 1) // 2]
        figures = primal.objective, gap, ascent.rounding(), steps
        return BlockSolution(index, SparseRows.from_dense(theta), *figures, np.empty((0, 4)))


def _packed(values: Array) -> Array:
    pairs = zero_pairs(1, len(values))
    pairs[0, : len(values)] = values
    return pairs
