"""The public functions of matrix completion."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .._base.checks import check_number
from .._base.errors import ConvergenceWarning
from .._base.telling import warn
from .._runtime import progress
from .doubts import read_checked, warn_of_rank
from .forms import Incomplete
from .options import AUTO, CompletionOptions
from .problem import CompletionProblem
from .result import CompletionFit
from .selection import choose_fit


def soft_impute(
    X: Incomplete,
    alpha: float | None = None,
    *,
    gamma: float = math.inf,
    unshrink: str | bool | None = "auto",
    rank: int | None = None,
    exact_rank: bool = False,
    max_rank: int | None = None,
    center: str | bool | None = "auto",
    shrink_means: str | float | Sequence[float] | None = "auto",
    scale: str | bool | None = "auto",
    log: str | bool = "auto",
    clip: str | tuple[float | None, float | None] | None = "auto",
    solver: str = "auto",
    tol: float = 1e-4,
    max_iter: int = 5000,
    n_jobs: int | None = None,
) -> CompletionFit:
    """Complete a matrix: minimise RSS / 2 over the observed entries + alpha * nuclear norm.

    Without an alpha, it and all that is "auto" are chosen on held-out entries. With one, "auto" means None.

    Parameters
    ----------
    X : an array or data frame with NaN for missing; a SciPy sparse matrix, whose stored entries (zeros
        too) are the observed ones; or a list of entries with any labels, as a tuple (rows, columns, values),
        a series with a two-level index, or a data frame of two text columns and then the values.
    alpha : the penalty, above 0, in the units of the centred and scaled data.
    gamma : the MC+ penalty on the singular values, from infinity (nuclear norm) to 1 (Hard-Impute).
    unshrink : "diagonal" refits the singular values by least squares; "full" refits M in u M v'.
    rank : asks for the fixed-rank (MMMF) fit, with this many factors at most. A warning says if it has fewer.
    exact_rank : lowers alpha as far as it takes to have `rank` factors.
    max_rank : a budget for the rank, which otherwise grows as needed. Reaching it gives a warning.
    center : None, "mean", "rows", "columns" or "both". Undone in predictions.
    shrink_means : with center="both", a row's or column's mean of k entries is shrunk by k / (k + this). Three
        numbers are for the rows, the columns, and each row's slope on the popularity of the columns.
    scale : None, "rows", "columns" or "both". Undone in predictions.
    log : fit logarithms. Undone in predictions. "auto" tries that for columns that are skewed and never negative.
    clip : (low, high), to which predictions are held. None leaves an end open.
    solver : "auto", or "svd" for the original algorithm, which reaches the same optimum more slowly.
    tol : the relative duality gap to stop at; for fixed-rank and non-convex fits, the stationarity.
    max_iter : the limit on passes over the entries.
    n_jobs : threads; None uses every core.

    Examples
    --------
    >>> import glasswork as gw
    >>> users = ["ann", "ann", "bo", "bo", "cy", "cy"]
    >>> films = ["Alien", "Up", "Alien", "Heat", "Up", "Heat"]
    >>> fit = gw.soft_impute((users, films, [5, 4, 3, 4, 2, 4]), alpha=0.5, center="both", clip=(1, 5))
    >>> fit.predict(["ann"], ["Heat"]).tolist()
    [5.0]
    """
    options = CompletionOptions(**{name: own for name, own in locals().items() if name not in ("X", "alpha")})
    if alpha is None:
        return choose_fit(read_checked(X), options).fit
    alpha = check_number("alpha", alpha, strict=True)
    return CompletionProblem(read_checked(X), options).checked().fit(alpha)


def soft_impute_path(
    X: Incomplete,
    alphas: ArrayLike | None = None,
    *,
    n_alphas: int = 20,
    alpha_min_ratio: float = 0.05,
    **options: Any,
) -> list[CompletionFit]:
    """Fits for a sequence of penalties, largest first, each started from the last.

    Without `alphas`, there are `n_alphas` in geometric sequence from the one at which the fit is zero to
    `alpha_min_ratio` times that, and the path ends at the first fit that `max_rank` holds down. `options`
    are those of `soft_impute`, but for `exact_rank`. After Ctrl-C the finished fits are returned, with a warning.

    Examples
    --------
    >>> import glasswork as gw
    >>> path = gw.soft_impute_path([[4, 0], [0, 2], [None, 0]], alphas=[5, 3, 1])
    >>> [fit.rank for fit in path]
    [0, 1, 2]
    """
    if options.get("exact_rank"):
        raise ValueError("The rank changes along a path, so exact_rank applies to soft_impute only.")
    problem = CompletionProblem(read_checked(X), CompletionOptions(**{"scale": AUTO, **options})).checked()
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
    else:
        warn_of_rank(
            max(reversed(fits), key=lambda fit: fit.rank), problem.options.rank, "go down to smaller alphas"
        )
    return fits
