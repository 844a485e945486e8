"""The public functions of matrix completion."""

import math
from typing import Any

from .._base.checks import check_number
from .._base.errors import ConvergenceWarning, DataWarning, warn
from .._runtime import progress
from .observed import Observed, read_observed
from .problem import CompletionProblem
from .result import CompletionFit


def soft_impute(
    X: Any,
    alpha: float,
    *,
    gamma: float = math.inf,
    unshrink: str | None = None,
    rank: int | None = None,
    max_rank: int | None = None,
    center: str | bool | None = None,
    scale: str | bool | None = None,
    solver: str = "auto",
    tol: float = 1e-4,
    max_iter: int = 5000,
    n_jobs: int | None = None,
) -> CompletionFit:
    """Complete a matrix: minimise RSS / 2 over the observed entries + alpha * nuclear norm.

    Parameters
    ----------
    X : an array or data frame with NaN for missing; a SciPy sparse matrix, whose stored entries (zeros
        too) are the observed ones; or a tuple (rows, columns, values) with any labels.
    alpha : the penalty, above 0, in the units of the centred and scaled data.
    gamma : the MC+ penalty on the singular values, from infinity (nuclear norm) to 1 (Hard-Impute).
    unshrink : "diagonal" refits the singular values by least squares; "full" refits M in u M v'.
    rank : asks for the fixed-rank (MMMF) fit, with this many factors at most.
    max_rank : a budget for the rank, which otherwise grows as needed. Reaching it gives a warning.
    center : None, "mean", "rows", "columns" or "both". Undone in predictions.
    scale : None, "rows", "columns" or "both". Undone in predictions.
    solver : "auto", or "svd" for the original algorithm, which reaches the same optimum more slowly.
    tol : the relative duality gap to stop at; for fixed-rank and non-convex fits, the stationarity.
    max_iter : the limit on passes over the entries.
    n_jobs : threads; None uses every core.
    """
    alpha = check_number("alpha", alpha, strict=True)
    problem = CompletionProblem(
        _read(X),
        gamma=gamma,
        unshrink=unshrink,
        rank=rank,
        max_rank=max_rank,
        center=center,
        scale=scale,
        solver=solver,
        tol=tol,
        max_iter=max_iter,
        n_jobs=n_jobs,
    )
    return next(problem.fits([alpha]))


def soft_impute_path(
    X: Any, alphas: Any = None, *, n_alphas: int = 20, alpha_min_ratio: float = 0.05, **options: Any
) -> list[CompletionFit]:
    """Fits for a sequence of penalties, largest first, each started from the last.

    Without `alphas`, there are `n_alphas` in geometric sequence from the one at which the fit is zero to
    `alpha_min_ratio` times that, and the path ends at the first fit that `max_rank` holds down. `options`
    are those of `soft_impute`. After Ctrl-C the finished fits are returned, with a warning.
    """
    problem = CompletionProblem(_read(X), **options)
    grid = problem.grid(alphas, n_alphas, alpha_min_ratio)
    fits: list[CompletionFit] = []
    try:
        with progress.task("Soft-Impute path", len(grid)) as task:
            for fit in problem.fits(grid):
                fits.append(fit)
                task.advance(detail=f"rank {fit.rank}")
                if alphas is None and fit.rank_limited and not fit.converged:
                    break
    except KeyboardInterrupt:
        if not fits:
            raise
        warn(f"Interrupted: the path has {len(fits)} of its {len(grid)} fits.", ConvergenceWarning)
    return fits


def _read(X: Any) -> Observed:
    observed = read_observed(X)
    matrix = observed.matrix
    m, n = matrix.shape
    if n == 3 and m > 10 and matrix.nnz == m * n and not isinstance(X, tuple):
        warn(
            "X has three columns and no gaps. If it lists entries, pass a tuple (rows, columns, values).",
            DataWarning,
        )
    return observed
