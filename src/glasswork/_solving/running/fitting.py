"""From a job to its fits, for the public functions and for selection."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..._base.checks import check_choice, check_count, check_number
from ..._base.errors import ConvergenceWarning
from ..._base.telling import warn
from ..._base.types import Array
from ..._base.wording import ALPHA, Wording
from ..._covariance.sources.whitened import WhitenedSource
from ..._runtime.parallel import check_jobs
from ..categories.columns import unwhitened
from ..categories.path import solve_with_categories
from ..results.edge_tables import upper_entries
from ..results.fit import GraphFit
from ..screening import scan
from ..screening.blocks import components_of
from ..screening.forest import Forest
from ..screening.scan import Screening
from ..solvers.referee import SOLVERS, Settings
from .block_solutions import BlockSolution
from .job import Job, Solved
from .on_cluster import solve_on_cluster
from .on_threads import solve_on_threads
from .small_problems import small_fits, suits_small

DEFAULT_TOL = 1e-8
DEFAULT_MAX_ITER = 10_000


def checked_settings(
    solver: str = "auto", tol: float = DEFAULT_TOL, max_iter: int = DEFAULT_MAX_ITER, history: bool = False
) -> Settings:
    solver = check_choice("solver", solver, SOLVERS)
    return Settings(solver, check_number("tol", tol), check_count("max_iter", max_iter), bool(history))


def job_fits(job: Job, screening: Callable[[], Screening] | None = None) -> Iterator[GraphFit]:
    """The fit at each of the falling levels, solved only when asked for. `screening` spares a pass over S."""
    execution, levels = job.execution, job.levels
    solve = solve_on_threads if execution.client is None else solve_on_cluster
    if job.source.blocks is not None:
        screened = screening() if screening and job.screen else _screening(job)
        assert screened.whitened is not None
        for solved in solve_with_categories(job, screened, solve, job_fits):
            yield unwhitened(_fit(job, solved), screened.whitened)
        return
    plain = job.screen and execution.client is None and not execution.checkpoint.active
    if plain and suits_small(job.source.p, job.penalty, job.settings):
        check_jobs(execution.n_jobs)
        for fit in small_fits(job.source, job.penalty, levels, job.settings):
            levels = levels[1:]
            yield fit
    if not levels:
        return
    job = replace(job, levels=levels)
    for solved in solve(job, screening() if screening and job.screen else _screening(job)):
        yield _fit(job, solved)
        del solved


def _screening(job: Job) -> Screening:
    p = len(job.source.variables)
    if job.penalty.free is not None:
        return Screening(Forest.joining(p, *upper_entries(job.penalty.free)[:2]))
    if not job.screen:
        whitened = WhitenedSource(job.source, turned=job.penalty.diagonal) if job.source.blocks else None
        return Screening(Forest.joining(p, np.arange(p), np.zeros(p)), None, whitened)
    return scan.screen(job.source, job.penalty, job.execution, job.levels[-1], job.levels[0])


def _fit(job: Job, solved: Solved) -> GraphFit:
    p, solutions, settings = job.source.p, solved.solutions, job.settings
    alone = np.ones(p, bool)
    for solution in solutions:
        alone[solution.variables] = False
    closed_form = float(np.log(solved.variances[alone]).sum()) + np.count_nonzero(alone)
    gap = math.fsum(solution.gap for solution in solutions) / p
    worst = max(solutions, key=lambda solution: solution.gap / len(solution.variables), default=None)
    fit = GraphFit(
        precision=solved.precision,
        labels=solved.labels if job.screen else components_of(solved.precision),
        names=job.source.names,
        alpha=solved.penalty.level,
        objective=float(closed_form + math.fsum(solution.objective for solution in solutions)),
        gap=gap,
        converged=worst is None or worst.gap <= settings.tol * len(worst.variables),
        n_iter=max((solution.sweeps for solution in solutions), default=0),
        n=job.source.n,
        penalize_diagonal=solved.penalty.diagonal,
        solver=settings.solver,
        _history=_whole_history(solutions, closed_form, p) if settings.history else None,
        _location=job.source.location,
    )
    if worst is not None and not fit.converged and not settings.quiet:
        where = f" on {len(worst.variables):,} of the variables" if len(worst.variables) < p else ""
        warn(
            f"At alpha = {fit.alpha:.4g} the gap is {worst.gap / len(worst.variables):.1e}{where}, "
            f"above tol = {settings.tol:g}: " + _why_short(worst, settings),
            ConvergenceWarning,
        )
    return fit


def _why_short(worst: BlockSolution, settings: Settings) -> str:
    if worst.gap <= 2 * worst.floor:
        return "this is the rounding floor, and float64 can certify no more."
    if worst.sweeps >= settings.max_iter:
        advice = "" if settings.solver == "auto" else ' solver="auto" is usually much faster.'
        return Wording(f"it ran out of sweeps; raise max_iter.{advice}", "it ran out of sweeps.")
    return "the problem is so ill-conditioned that rounding stopped progress; a larger " + ALPHA + " helps."


def _whole_history(solutions: list[BlockSolution], closed_form: float, p: int) -> Array:
    """Sums over the blocks, sweep by sweep. A block that has finished keeps its last values."""
    whole = np.zeros((max((len(solution.history) for solution in solutions), default=0), 4))
    for solution in solutions:
        final = [[solution.objective, solution.objective - solution.gap, solution.gap, 0]]
        rows = solution.history if len(solution.history) else np.array(final)
        whole += rows[np.minimum(np.arange(len(whole)), len(rows) - 1)]
    whole[:, :2] += closed_form
    whole[:, 2] /= p
    return whole
