"""A whole joint problem: exact screening, then its blocks, each started from an earlier solution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._kernels.team import Team
from ..._runtime import progress
from ..._runtime.memory import reserved
from ..._runtime.parallel import as_finished, check_cancelled, resolve_jobs
from ..problem.penalty import Penalty
from ..running.execution import Execution
from ..running.memory_budget import check_memory
from ..running.scheduling import run_side_by_side
from ..screening.blocks import plan_blocks
from ..screening.forest import Forest
from ..screening.scan import spanning_forest
from .ascent import JointAscent, JointBlock
from .block_solver import BlockAnswer, solve_block
from .passes import project, zero_pairs
from .proximal import GROUP, JointPenalty, ProximalScratch

_STRIP, _TILE = 256, 1024
_BYTES_PER_ENTRY = 72  # For each group.
_SHARED_FROM = 200  # A block this large gets every thread to itself.


class JointSolution(NamedTuple):
    """Each variable's component, and each block's variables and answer."""

    penalty: JointPenalty
    labels: Array
    blocks: list[Array]
    answers: list[BlockAnswer]


@dataclass(frozen=True, eq=False)
class JointProblem:
    sources: list[Source]
    weights: Array
    max_iter: int
    n_jobs: int | None

    @property
    def p(self) -> int:
        return self.sources[0].p

    def components(self, penalty: JointPenalty) -> Array:
        """A pair can be left apart exactly when W = 0 is allowed for it: when the proximal map sends w S to zero.

        That is Theorems 1 and 2 of Danaher et al., and holds for any number of fused groups.
        """
        forest, starts = Forest.empty(self.p), range(0, self.p, _STRIP)
        with progress.task("Screening", sum(self.p - start for start in starts)) as task:
            for position, found in as_finished(self._links, starts, shared=(penalty,), n_jobs=self.n_jobs):
                forest.add(np.arange(self.p), found.parent, found.height)
                task.advance(self.p - starts[position])
        return forest.labels(0.0)

    def largest_entry(self) -> float:
        """Of any w_k |S_k| off the diagonal."""
        tops = [
            spanning_forest(source, Penalty(1.0), Execution(self.n_jobs)).top() for source in self.sources
        ]
        return float(np.max(self.weights * tops))

    def solve(
        self,
        penalty: JointPenalty,
        tol: float,
        earlier: JointSolution | None = None,
        labels: Array | None = None,
    ) -> JointSolution:
        labels = self.components(penalty) if labels is None else labels
        return self._solve_blocks(
            JointSolution(penalty, labels, plan_blocks(labels), []), tol, earlier, refit=False
        )

    def refit(self, solution: JointSolution, tol: float) -> JointSolution:
        """With no penalty, but with the same zeros and ties."""
        return self._solve_blocks(solution, tol, solution, refit=True)

    def losses(self, solution: JointSolution) -> Array:
        """Each group's -log det Theta + tr S Theta."""
        alone = np.bincount(solution.labels)[solution.labels] == 1
        closed_form = np.array([np.sum(np.log(source.variances[alone]) + 1) for source in self.sources])
        return closed_form + sum(answer.primal.losses for answer in solution.answers)

    def precisions(self, solution: JointSolution) -> Iterator[scipy.sparse.csr_array]:
        """Each group's."""
        nodes = np.arange(self.p)
        for k, source in enumerate(self.sources):
            diagonal = 1 / source.variances
            parts = [(nodes, nodes, diagonal)]
            for index, answer in zip(solution.blocks, solution.answers, strict=True):
                diagonal[index] = answer.primal.diagonals[k]
                pairs = np.flatnonzero(answer.primal.values[k])
                i = ((1 + np.sqrt(1 + 8 * pairs)) // 2).astype(np.int64)
                rows, columns = index[i], index[pairs - i * (i - 1) // 2]
                values = answer.primal.values[k, pairs]
                parts += [(rows, columns, values), (columns, rows, values)]
            rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
            yield scipy.sparse.csr_array((values, (rows, columns)), shape=source.shape)

    def _links(self, penalty: JointPenalty, start: int) -> Forest:
        forest, count = Forest.empty(self.p), len(self.sources)
        rows = np.arange(start, min(start + _STRIP, self.p))
        bound = penalty.alpha + (penalty.beta / math.sqrt(count) if penalty.kind == GROUP else 0.0)
        for first in range(start, self.p, _TILE):
            check_cancelled()
            columns = np.arange(first, min(first + _TILE, self.p))
            tiles = [source.block(rows, columns) for source in self.sources]
            large = [np.abs(tile) > bound / weight for tile, weight in zip(tiles, self.weights, strict=True)]
            i, j = np.nonzero(np.logical_or.reduce(large) & (rows[:, None] < columns))
            U, x = zero_pairs(count, len(i)), zero_pairs(count, len(i))
            U[:, : len(i)] = self.weights[:, None] * [tile[i, j] for tile in tiles]
            project(penalty, U[:0], U, x, np.ones_like(U), 1.0, ProximalScratch.for_groups(count), U, x)
            linked = np.flatnonzero(x.any(axis=0))
            forest.add(rows[i[linked]], columns[j[linked]], np.ones(len(linked)))
        return forest

    def _solve_blocks(
        self, plan: JointSolution, tol: float, earlier: JointSolution | None, refit: bool
    ) -> JointSolution:
        blocks, count = plan.blocks, len(self.sources)
        if blocks:
            what = f"A component of {len(blocks[0]):,} variables in {count} groups"
            check_memory(self._bytes(blocks[0]), what, "raise alpha")
        answers: dict[int, BlockAnswer] = {}

        def solve(position: int, size_of_team: int) -> None:
            index = blocks[position]
            with reserved(self._bytes(index)), Team(size_of_team) as team:
                block = self._block(plan, index)
                if earlier is not None and refit:
                    block = block._replace(pattern=earlier.answers[position].primal.values)
                guesses = [] if earlier is None else _guesses(block, index, earlier)
                answers[position] = solve_block(
                    JointAscent(block, team), guesses, tol * count * len(index), self.max_iter
                )
            task.advance(len(index) ** 3)

        threads = resolve_jobs(self.n_jobs)
        tasks = [
            (position, threads if len(index) >= _SHARED_FROM else 1) for position, index in enumerate(blocks)
        ]
        with progress.task("Joint fit", sum(len(index) ** 3 for index in blocks)) as task:
            run_side_by_side(solve, tasks, threads)
        return plan._replace(answers=[answers[position] for position in range(len(blocks))])

    def _bytes(self, index: Array) -> float:
        return _BYTES_PER_ENTRY * len(self.sources) * len(index) ** 2

    def _block(self, plan: JointSolution, index: Array) -> JointBlock:
        below, labels = np.tri(len(index), k=-1, dtype=bool), plan.labels[index]
        # Between components W is zero, which screening has allowed.
        together = (labels[:, None] == labels)[below]
        S = zero_pairs(len(self.sources), len(together))
        for own, source in zip(S, self.sources, strict=True):
            own[: len(together)] = source.block(index, index)[below] * together
        diagonals = np.array([source.variances[index] for source in self.sources])
        return JointBlock(S, diagonals, self.weights, plan.penalty, S[:0])


def _guesses(block: JointBlock, index: Array, earlier: JointSolution) -> list[Array]:
    """The earlier U, where W was zero between components; and that shrunk with the penalties, which stays definite."""
    U = -block.weights[:, None] * block.S
    position = np.full(len(earlier.labels), -1)
    position[index] = np.arange(len(index))
    for variables, answer in zip(earlier.blocks, earlier.answers, strict=True):
        were = np.flatnonzero(position[variables] >= 0)
        if len(were) > 1:
            labels = earlier.labels[variables[were]]
            i, j = np.nonzero(np.tril(labels[:, None] == labels, -1))
            are = position[variables[were]]
            U[:, are[i] * (are[i] - 1) // 2 + are[j]] = answer.U[:, were[i] * (were[i] - 1) // 2 + were[j]]
    changes = zip(block.penalty[1:], earlier.penalty[1:], strict=True)
    ratio = min((new / old for new, old in changes if old), default=math.inf)
    return [U, ratio * U] if 0 < ratio < 1 else [U]
