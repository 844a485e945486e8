"""Repeating a fit, and its choice of alpha, on many sets of rows.

With a few dozen variables a point of a path costs microseconds of arithmetic and far more of Python, which a
bootstrap would pay a hundred thousand times. So small problems go to the kernels a batch at a time.
"""

import abc
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base.arrays import read_only
from ..._base.errors import UNSOLVABLE
from ..._base.grids import warn_at_an_end
from ..._base.types import Array
from ..._runtime.parallel import check_cancelled
from ..._solving.results.fit import GraphFit
from ..._solving.running.small_problems import NO_DUALS, fit_from, suits_small, weight_matrices
from ..._solving.solvers.small.levels import Outputs, solve_paths
from ..._solving.solvers.small.workspace import Workspace
from .automatic.real_share import penalty_pairs
from .grid import GO_FURTHER
from .problem import GraphProblem

# With more variables than this, Python's share of a path's time is small.
LARGEST_BATCHED = 100
_MOST_VARIABLES_TO_REPEAT = 1000  # Beyond this a search in every resample takes too long.


def repeats_choice(n: int, p: int) -> bool:
    """On wide data a path is slow, and a resample's repeated rows would pass for evidence of many edges."""
    return n > p and p <= _MOST_VARIABLES_TO_REPEAT


class Repeatable(abc.ABC):
    """A way to a graph that is quick enough for problems that differ only in their rows."""

    # The end of its usual grid, as a share of the largest alpha; None if it has no grid.
    least_ratio: ClassVar[float | None] = None
    largest_small: ClassVar[float] = np.inf  # The most variables for `small_fits`.
    batch_size: ClassVar[int] = 20  # Resamples to a task, up to `LARGEST_BATCHED` variables.
    tells_of_biases: ClassVar[bool] = False  # As it chooses, so that the bootstrap need not.
    is_penalized: ClassVar[bool] = True

    @abc.abstractmethod
    def fit(self, problem: GraphProblem) -> GraphFit: ...

    def small_fits(self, problems: Sequence[GraphProblem]) -> dict[int, GraphFit]:
        """By position, the same fits from the kernels for small problems. Any may be left to `fit`."""
        return {}

    def fit_each(self, problems: Sequence[GraphProblem]) -> list[GraphFit | Exception]:
        """A problem with no fit gets its error."""
        first = problems[0]
        p = first.source.p
        is_small = 1 < p <= self.largest_small and suits_small(p, first.penalty.at(1.0), first.settings)
        quick = self.small_fits(problems) if is_small and first.source.blocks is None else {}
        for position, fit in quick.items():
            problem = problems[position]
            if not problem.settings.quiet and self.ended_at_edge(problem, fit):
                warn_at_an_end([problem.forest.top(), fit.alpha], 1, smaller=GO_FURTHER)
        return [quick.get(position) or self._fit_or_error(one) for position, one in enumerate(problems)]

    def _fit_or_error(self, problem: GraphProblem) -> GraphFit | Exception:
        check_cancelled()
        try:
            return self.fit(problem)
        except UNSOLVABLE as error:
            return error

    def ended_at_edge(self, problem: GraphProblem, fit: GraphFit) -> bool:
        """Whether the fit's alpha is the least on offer, although the graph could gain edges."""
        if self.least_ratio is None or fit.n_edges in (0, penalty_pairs(problem.penalty, problem.p)):
            return False
        return fit.alpha <= max(self.least_ratio * problem.forest.top(), problem.lowest) * (1 + 1e-9)


@dataclass(frozen=True)
class HeldAlpha(Repeatable):
    alpha: float

    def fit(self, problem: GraphProblem) -> GraphFit:
        return problem.fit(self.alpha)

    def small_fits(self, problems: Sequence[GraphProblem]) -> dict[int, GraphFit]:
        return fits_at(problems, [self.alpha] * len(problems))


def stacked(problems: Sequence[GraphProblem]) -> tuple[Array, Array, Array]:
    matrices = [weight_matrices(problem.penalty, problem.source.p) for problem in problems]
    weights, own = map(np.array, zip(*matrices, strict=True))
    return read_only(np.array([problem.source.whole() for problem in problems])), weights, own


def fits_at(problems: Sequence[GraphProblem], levels: Sequence[float | None]) -> dict[int, GraphFit]:
    """By position, leaving out those with no level above zero and those that the small solver declines."""
    wanted = {position: level for position, level in enumerate(levels) if level}
    if not wanted:
        return {}
    S, weights, own = stacked([problems[position] for position in wanted])
    settings = problems[0].settings
    scales = np.array(list(wanted.values()))[:, None]
    outputs = Outputs.new(len(wanted), S.shape[1], S.size)
    stack = Workspace.new(S.shape[1]), S, weights * scales[:, None], own * scales, np.ones(1)
    solve_paths(*stack, 0, settings.tol, settings.max_iter, outputs, NO_DUALS)
    fits = {}
    for answer, (position, level) in enumerate(wanted.items()):
        problem = problems[position]
        if fit := fit_from(outputs, answer, problem.source, problem.penalty.diagonal, level):
            fits[position] = fit
    return fits
