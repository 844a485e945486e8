"""The graphical lasso along a path of penalties."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import check_count, check_number
from .._base.errors import ConvergenceWarning, cause_of
from .._base.telling import warn
from .._base.types import StrPath
from .._base.walks import Found, Walk
from .._covariance.handle import as_source
from .._covariance.sources.source import Source
from .._runtime import progress
from .inputs import CovarianceLike, DaskClient, FitLike, PairsLike, PenaltyLike
from .problem.penalty import checked_levels, weighted_penalty
from .results.path import GraphPath
from .results.precision_algebra import checked_precision
from .running.checkpoint import open_checkpoint
from .running.execution import Execution
from .running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL, checked_settings, job_fits
from .running.job import Job
from .screening import scan


def glasso_path(
    S: CovarianceLike,
    alphas: ArrayLike | None = None,
    *,
    n_alphas: int = 20,
    alpha_min_ratio: float | None = None,
    max_component: int | None = None,
    penalty_weights: PenaltyLike | None = None,
    penalize_diagonal: bool = False,
    zeros: PairsLike | None = None,
    solver: str = "auto",
    screen: bool = True,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    init: FitLike | None = None,
    n_jobs: int | None = None,
    history: bool = False,
    client: DaskClient = None,
    checkpoint: StrPath | None = None,
) -> GraphPath:
    """Fits from the largest alpha down, each started from the last. Other arguments are as in `glasso`.

    alphas: by default `n_alphas` log-spaced values, from the one that leaves no edge down to
        `alpha_min_ratio` times it: 0.01, or 0.1 if there are no more observations than variables.
    max_component: go down only to, and by default as far as, the alpha at which a component would pass this size.
    penalty_weights: a vector or matrix, as `glasso` takes for alpha, which each alpha multiplies.

    If a later point cannot be solved, or is interrupted with Ctrl-C, the finished fits are returned with a warning.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> [fit.n_edges for fit in gw.glasso_path(S, [0.7, 0.55, 0.4])]
    [0, 1, 2]
    """
    source = as_source(S, n_jobs)
    penalty = weighted_penalty(source, penalty_weights, penalize_diagonal, zeros)
    settings = checked_settings(solver, tol, max_iter, history)
    start = None if init is None else checked_precision(source, init, "init")[0]
    refuse_by_variable(source, alphas, "For a penalty on each variable, give it as penalty_weights.")
    levels = None if alphas is None else falling_levels(alphas)
    grid = {
        "alphas": levels,
        "n_alphas": n_alphas,
        "alpha_min_ratio": alpha_min_ratio,
        "max_component": max_component,
    }
    most = None if max_component is None else check_count("max_component", max_component)
    kept = open_checkpoint(checkpoint, source, penalty, settings.identity() | grid | {"screen": screen})
    execution = Execution(n_jobs, client, kept)
    screening = scan.screen(source, penalty, execution, levels[-1] if levels else 0.0)
    lowest = 0.0 if most is None else screening.forest.level_for_size(most)
    if lowest == np.inf or (levels and levels[0] < lowest):
        raise ValueError(
            f"Every alpha gives a component of over {most} variables; the smallest that does not is {lowest:.6g}."
        )
    if levels is None:
        levels = default_levels(source, screening.forest.top(), n_alphas, alpha_min_ratio, lowest)
    levels = [level for level in levels if level >= lowest]
    fits = job_fits(Job(source, penalty, levels, settings, execution, start, screen), lambda: screening)
    return GraphPath(*collect_path(fits, levels, counted=client is None))


def refuse_by_variable(
    source: Source, alphas: object, remedy: str = "Only glasso takes one for each variable."
) -> None:
    """`glasso` would take such a series for a vector of penalties."""
    labels = list(getattr(alphas, "index", ())) if hasattr(alphas, "iloc") else []
    if labels != list(range(len(labels))) and set(labels) == set(source.variables):
        raise ValueError(
            f"The penalties are labelled by the variables, but here are the points of a path. {remedy}"
        )


def falling_levels(alphas: ArrayLike) -> list[float]:
    return sorted(checked_levels(alphas, "alphas").tolist(), reverse=True)


def default_levels(
    source: Source, top: float, count: int, ratio: float | None, lowest: float = 0.0
) -> list[float]:
    count = check_count("n_alphas", count)
    if ratio is not None:
        lowest = max(lowest, top * check_number("alpha_min_ratio", ratio, 0, 1, strict=True))
    elif not lowest:
        lowest = top * (0.1 if source.n is not None and source.n <= source.p else 0.01)
    if lowest >= top:
        return [top]
    return np.geomspace(top, lowest, count).tolist()


def collect_path(
    fits: Iterator[Found], levels: Sequence[float], counted: bool = True
) -> tuple[list[Found], float | None, str | None]:
    """The fits that finish, and the level and cause of the failure if one does not."""
    walk = Walk[Found]()
    shown = progress.task("Path", len(levels)) if counted else contextlib.nullcontext()

    def reported(fit: Found) -> Found:
        if task is not None:
            task.advance(detail=f"alpha {levels[len(walk.points)]:.3g}")
        return fit

    with walk.keeping_points(), shown as task:
        walk.along(levels, map(reported, fits))
    if walk.error is None:
        return walk.points, None, None
    if len(walk.points) == len(levels):
        raise walk.error
    message = f"The path stopped at alpha = {walk.failed_alpha:.4g}, and keeps its {len(walk.points)} finished fits. "
    warn(message + cause_of(walk.error), ConvergenceWarning)
    return walk.points, walk.failed_alpha, cause_of(walk.error)
