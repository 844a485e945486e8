"""A job whose source has categories, level by level, in the whitened basis.

Components with a held variable go to the ascent, and all others to the solvers for numbers.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..._base.errors import NoOptimumError, TooLargeError
from ..._base.types import Array
from ..._base.wording import ALPHA
from ..._covariance.sources.dense import DenseSource
from ..._covariance.sources.whitened import WhitenedSource
from ..._kernels.sparse_rows import SparseRows
from ..._kernels.team import Team
from ..._runtime import progress
from ..._runtime.parallel import resolve_jobs, single_threaded_blas
from ..joint.ascent import JointBlock, JointPrimal
from ..joint.block_solver import solve_block
from ..joint.passes import zero_pairs
from ..joint.proximal import GROUP, JointPenalty
from ..problem.norms import on_own_columns, radii
from ..problem.penalty import Penalty
from ..results.fit import GraphFit
from ..results.precision_algebra import times_inverse
from ..running.block_solutions import BlockSolution, assemble
from ..running.execution import Execution
from ..running.job import Job, Solved
from ..running.memory_budget import check_memory
from ..screening.blocks import plan_blocks
from ..screening.scan import Screening
from ..solvers.dense.feasibility import NO_OPTIMUM
from .among_numbers import RowAscent
from .ascent import Balls, NormAscent
from .columns import whitened_precision

Solver = Callable[[Job, Screening], Iterator[Solved]]
Fitter = Callable[[Job], Iterator[GraphFit]]
_NOTHING_ACROSS_GROUPS = JointPenalty(GROUP, 0.0, 0.0)
_BYTES_IN_FULL, _BYTES_BY_ROWS = 90, 24
# With this many numbers, in all and for each column of a category, solving them apart is quicker than inverting W.
_APART_FROM, _NUMBERS_A_COLUMN = 150, 5
_INNER_SHARE = 0.05  # Of the tolerance, for the numbers at each step.


def solve_with_categories(
    job: Job, screening: Screening, solve_numbers: Solver, job_fits: Fitter
) -> Iterator[Solved]:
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
        level = _Level(job, source, penalty, labels[owners], variances, previous, shrinking, job_fits)
        is_joined = (np.bincount(labels) > 1)[labels]
        is_mixed = is_joined & (np.bincount(labels, source.held) > 0)[labels]
        plain, mixed = np.flatnonzero((is_joined & ~is_mixed)[owners]), np.flatnonzero(is_mixed[owners])
        solutions = level.of_numbers(plain, screening, solve_numbers)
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
    job_fits: Fitter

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
            init=None,  # Without its W, a precision is a slower start than none.
        )
        (solved,) = solve(own, Screening(screening.forest.subset(variables), pairs))
        return [solution._replace(variables=index[solution.variables]) for solution in solved.solutions]

    def with_categories(self, index: Array) -> BlockSolution:
        is_held = self.source.held[self.source.inner_blocks.owners[index]]
        numbers, held = index[~is_held], index[is_held]
        if len(numbers) >= max(_APART_FROM, _NUMBERS_A_COLUMN * len(held)):
            with contextlib.suppress(NoOptimumError):  # Only the whole of W can show that.
                return self._by_rows(numbers, held)
        return self._in_full(index)

    def _in_full(self, index: Array) -> BlockSolution:
        size, labels = len(index), self.labels[index]
        self._check_room(index, _BYTES_IN_FULL)
        # Between components W is zero, which screening has allowed.
        together = labels[:, None] == labels
        block, balls = self._problem(index, self.source.block(index, index) * together)
        previous = self.previous
        W = None if previous is None else np.linalg.inv(previous[index][:, index].toarray() * together)
        with Team(resolve_jobs(self.job.execution.n_jobs)) as team:
            primal, figures = self._ascend(NormAscent(block, balls, team), W)
        theta, below = np.diag(primal.diagonals[0]), np.tri(size, k=-1, dtype=bool)
        theta[below] = theta.T[below] = primal.values[0, : size * (size - 1) // 2]
        return BlockSolution(index, SparseRows.from_dense(theta), *figures, np.empty((0, 4)))

    def _by_rows(self, numbers: Array, held: Array) -> BlockSolution:
        index, job = np.concatenate([numbers, held]), self.job
        self._check_room(index, _BYTES_BY_ROWS)
        penalty = replace(self.penalty.subset(self.source.inner_blocks.owners[numbers]), diagonal=False)
        settings = replace(job.settings, tol=_INNER_SHARE * job.settings.tol, quiet=True)
        execution = Execution(job.execution.n_jobs)

        def fit(matrix: Array) -> GraphFit:
            own = Job(DenseSource(matrix), penalty, [penalty.level], settings, execution)
            return next(self.job_fits(own))

        S, previous = self.source.block(numbers, numbers), self.previous
        np.fill_diagonal(S, self.variances[numbers])
        W = None if previous is None else times_inverse(held[:, None] == index, previous[index][:, index])
        ascent = RowAscent(*self._problem(index, self.source.block(held, index)), S, fit)
        _, figures = self._ascend(ascent, W)
        if ascent.precision is None:
            raise NoOptimumError(NO_OPTIMUM)
        order = np.argsort(index)
        theta = _rows_of(ascent.precision[order][:, order])
        return BlockSolution(index[order], theta, *figures, np.empty((0, 4)))

    def _check_room(self, index: Array, bytes_per_entry: int) -> None:
        count = len(np.unique(self.source.inner_blocks.owners[index]))
        what = f"A component of {count:,} variables, in {len(index):,} columns with their categories' levels,"
        if count > (self.job.settings.dense_up_to or count):
            raise TooLargeError(f"{what} would have to be held in full.")
        check_memory(bytes_per_entry * len(index) ** 2, what, "raise " + ALPHA)

    def _problem(self, index: Array, rows: Array) -> tuple[JointBlock, Balls]:
        """For the last `rows` of S among those columns."""
        owners, first = self.source.inner_blocks.owners[index], len(index) - len(rows)
        starts = np.flatnonzero(np.diff(owners, prepend=-1, append=-1))
        variables, S = owners[starts[:-1]], _packed(rows)
        block = JointBlock(S, self.variances[index[first:]][None], np.ones(1), _NOTHING_ACROSS_GROUPS, S[:0])
        return block, Balls(starts, radii(self.source, self.penalty, variables[first:, None], variables))

    def _ascend(
        self, ascent: NormAscent, W: Array | None
    ) -> tuple[JointPrimal, tuple[float, float, float, int]]:
        """From those rows of an earlier W. The figures are those of a `BlockSolution`."""
        settings, size = self.job.settings, ascent.balls.starts[-1]
        shares = {1.0, self.shrinking}  # W stays definite if W - S shrinks with the penalty.
        guesses = [] if W is None else [share * (_packed(W) - ascent.block.S) for share in shares]
        try:
            primal, gap, steps, _ = solve_block(ascent, guesses, settings.tol * size, settings.max_iter)
        except NoOptimumError:
            raise NoOptimumError(NO_OPTIMUM) from None
        return primal, (primal.objective, gap, ascent.rounding(), steps)


def _packed(rows: Array) -> Array:
    """The last rows of a matrix, below its diagonal, as an array of pairs."""
    height, width = rows.shape
    values = rows[np.tri(height, width, width - height - 1, dtype=bool)]
    pairs = zero_pairs(1, len(values))
    pairs[0, : len(values)] = values
    return pairs


def _rows_of(matrix: csr_array) -> SparseRows:
    between = csr_array(matrix - diags_array(matrix.diagonal())).sorted_indices()
    pattern = between.indptr.astype(np.int64), between.indices.astype(np.uint32)
    return SparseRows(matrix.diagonal(), *pattern, between.data)
