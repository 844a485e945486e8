"""Paths on several subsets of the rows, taken down the grid together so that all can stop early.

Each task solves a few levels and hands back what the next needs. The tasks are the same on one thread,
on many and on a cluster, and so are the results.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import scipy.sparse

from ..._base.errors import UNSOLVABLE, ConvergenceWarning
from ..._base.telling import warn
from ..._base.types import Array
from ..._base.walks import Found, Walk
from ..._base.wording import MORE_SWEEPS, Message
from ..._covariance.sources.dense import DenseSource
from ..._covariance.sources.source import Source
from ..._runtime import progress
from ..._runtime.parallel import as_finished, check_cancelled, single_threaded_blas
from ..._solving.screening.scan import Screening
from .grid import AlphaGrid
from .problem import GraphProblem

# Dense matrices of all the subsets are kept between tasks up to this many entries in all.
_KEPT_CELLS = 1 << 25
# An interruption loses at most this many levels.
_LONGEST_TASK = 5
# Past the usual grid fits are dense and costly, so few are made ahead of their scores.
_FURTHER_STRIDE = 2
# Fits with fewer operations a sweep are mostly Python, where threads only queue for the interpreter.
_THREADS_PAY_FROM = 2e5


class Subset(NamedTuple):
    """Rows to fit, how to measure a fit of them, and what earlier tasks have found."""

    rows: Array
    measure: Callable[[GraphProblem, Any], Any]
    source: Source | None = None
    screening: Screening | None = None
    precision: scipy.sparse.csr_array | None = None


class SubsetPaths(Walk[Found]):
    """Each point is the `summary` of the subsets' measures at one level."""

    def __init__(
        self,
        problem: GraphProblem,
        subsets: Sequence[Subset],
        label: str,
        summary: Callable[[list[Any]], Found],
    ) -> None:
        super().__init__()
        self._problem = problem
        self._subsets = list(subsets)
        self._label = label
        self._summary = summary
        self._warned = False

    def down(
        self, grid: AlphaGrid, stride: int, is_settled: Callable[[], bool], goes_on: Callable[[], bool]
    ) -> int:
        """Until `is_settled`, and past the grid's usual end while it `goes_on`. Returns the size that the grid took."""
        with self.keeping_points():
            self._walk(grid.levels, stride, is_settled)
            if grid.further and goes_on():
                self._walk(grid.further, _FURTHER_STRIDE, lambda: not goes_on())
        return max(len(self.points), len(grid.levels))

    def every_level(self, levels: Sequence[float]) -> None:
        """The levels may start above those of an earlier walk."""
        self._subsets = [subset._replace(precision=None) for subset in self._subsets]
        if levels:
            with self.keeping_points():
                self._walk(levels, _LONGEST_TASK, lambda: False)

    def _walk(self, levels: Sequence[float], stride: int, is_settled: Callable[[], bool]) -> None:
        with progress.task(self._label, len(levels) * len(self._subsets)) as task, single_threaded_blas():
            strides = (levels[first : first + stride] for first in range(0, len(levels), stride))
            measures = (each for part in strides for each in self._advance(part, task))
            self.along(levels, map(self._summary, measures), is_settled)

    def _advance(self, levels: Sequence[float], task: progress.Task) -> Iterator[list[Any]]:
        problem = self._problem
        count = len(self._subsets)
        shared = problem.for_workers(), levels, count * problem.source.p**2 <= _KEPT_CELLS
        outcomes: list[Any] = [None] * count
        p = problem.source.p
        plain = problem.needs_table("Resampling").plain
        entries = getattr(self._subsets[0].precision, "nnz", p if problem.rule is None else p * p)
        quick = problem.n_jobs is None and plain and p * (entries + p) < _THREADS_PAY_FROM
        n_jobs = 1 if quick else problem.n_jobs
        finished = as_finished(_solve, self._subsets, shared=shared, n_jobs=n_jobs, client=problem.client)
        for position, outcome in finished:
            outcomes[position] = outcome
            task.advance(len(levels), f"alpha {levels[-1]:.3g}")
        subsets, measures, converged, errors = zip(*outcomes, strict=True)
        self._subsets = list(subsets)
        if not all(converged) and not self._warned:
            self._warned = True
            cause = f"Between alpha = {levels[0]:.4g} and {levels[-1]:.4g} the fit to a subset of the rows "
            cause += "stopped short of tol, so its score is approximate."
            warn(Message(cause, MORE_SWEEPS), ConvergenceWarning)
        yield from map(list, zip(*measures, strict=False))
        if error := errors[min(range(count), key=lambda position: len(measures[position]))]:
            raise error


def _solve(
    whole: GraphProblem, levels: Sequence[float], keep: bool, subset: Subset
) -> tuple[Subset, list[Any], bool, Exception | None]:
    if subset.source is None:
        problem = whole.on_rows(subset.rows)
    else:
        problem = replace(whole, source=subset.source, rows=subset.rows)
    exact = problem.rule is None
    if subset.screening is not None:
        vars(problem)["screening"] = subset.screening
    measures = []
    converged = True
    precision = subset.precision
    failure = None
    try:
        for fit in problem.fits(levels, precision):
            check_cancelled()
            measures.append(subset.measure(problem, fit))
            converged &= fit.converged
            precision = fit._by_column if exact else None
    except UNSOLVABLE as error:
        failure = error
    source = problem.source if keep and isinstance(problem.source, DenseSource) else None
    subset = subset._replace(source=source, screening=vars(problem).get("screening"), precision=precision)
    return subset, measures, converged, failure
