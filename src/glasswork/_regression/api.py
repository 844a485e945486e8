"""The entry point for non-convex sparse regression."""

from typing import Any

import numpy as np

from .._base.checks import check_choice, check_count, check_number
from .._base.errors import ConvergenceWarning, warn
from .._base.labels import in_order
from .._base.wording import MORE_SWEEPS, Message, Wording
from .._kernels.thresholds import FAMILIES
from .._runtime.parallel import resolve_jobs
from .grid import check_alphas, check_gammas
from .inputs import check_data, check_vector, column_names
from .result import RegressionSurface
from .selection import cross_validate, make_folds
from .surface import ROUNDING_FLOOR, Options, solve_surface


def sparsenet(
    X: Any,
    y: Any,
    *,
    alphas: Any = None,
    gammas: Any = None,
    penalty: str = "mcp",
    calibrate: bool = True,
    n_alphas: int = 50,
    alpha_min_ratio: float | None = None,
    start: str = "both",
    method: str = "cd",
    fit_intercept: bool = True,
    sample_weight: Any = None,
    penalty_factor: Any = None,
    cv: Any = None,
    rule: str = "min",
    random_state: Any = 0,
    tol: float = 1e-7,
    max_iter: int = 100_000,
    n_jobs: int | None = None,
) -> RegressionSurface:
    """Sparse linear models from the lasso to best subset, on a grid of gamma by alpha.

    Each is a stationary point of RSS / 2n + penalty, with the penalty on the coefficients of
    standardised columns. Coefficients are returned in the data's units.

    Parameters
    ----------
    X, y
        An array, data frame or SciPy sparse matrix, and one response for each of its rows.
    alphas, gammas
        The penalty's strength, in the units of y, and its concavity: a number or a list. Values that
        the warm starts need on the way are solved too, and left out of the result.
    penalty
        "mcp" (MC+, gamma >= 1), "scad" (gamma >= 2), "log" (gamma >= 0) or "power" (0 <= gamma <= 1).
    calibrate
        Raise MC+'s threshold as gamma falls, so that alpha alone sets the degrees of freedom.
        The other families have no calibration.
    n_alphas, alpha_min_ratio
        The default alphas are log-spaced from where the lasso is zero down to this share of that:
        0.01, or 0.001 with more rows than features.
    start
        Warm-start each point from the previous "gamma", the previous "alpha", "both" (keeping the lower
        objective), or "none".
    method
        "cd" for coordinate descent, or "lla" for multi-stage local linear approximation.
    fit_intercept
        Without an intercept, nothing is centred and columns are scaled by their root mean square.
    sample_weight
        Frequencies: a weight of 2 is a repeated row, and n is the weights' sum.
    penalty_factor
        A multiple of alpha for each feature. Zero leaves the feature unpenalised. A pandas series is
        matched to a data frame's columns by name.
    cv, rule, random_state, n_jobs
        A number of folds, a scikit-learn splitter or (train, test) pairs of row positions; the point to
        choose, "min" or "1se"; the seed or generator that shuffles the folds; and how many run at once (by
        default, one on each core).
    tol, max_iter
        The stationarity to reach, as a share of sd(y), and the most coordinate passes from one start.
    """
    data = check_data(X, y, sample_weight)
    p, names = data.X.shape[1], column_names(X)
    factors = np.ones(p)
    if penalty_factor is not None:
        factors = check_vector(
            "penalty_factor",
            in_order(names, penalty_factor, "penalty_factor", str),
            p,
            "column",
            signed=False,
        )
    if alpha_min_ratio is not None:
        alpha_min_ratio = check_number("alpha_min_ratio", alpha_min_ratio, 1e-12, 0.999)
    options = Options(
        penalty=check_choice("penalty", penalty, FAMILIES),
        alphas=check_alphas(alphas),
        gammas=check_gammas(gammas, penalty),
        calibrate=bool(calibrate),
        n_alphas=check_count("n_alphas", n_alphas),
        alpha_min_ratio=alpha_min_ratio,
        start=check_choice("start", start, ("both", "gamma", "alpha", "none")),
        method=check_choice("method", method, ("cd", "lla")),
        fit_intercept=bool(fit_intercept),
        factors=factors,
        tol=check_number("tol", tol, strict=True),
        max_iter=check_count("max_iter", max_iter),
    )
    check_choice("rule", rule, ("min", "1se"))
    resolve_jobs(n_jobs)
    folds = None if cv is None else make_folds(cv, data.weights, random_state)

    fit = solve_surface(data, options)
    if short := np.count_nonzero(fit.stationarity > options.tol):
        cause = f"{short} of {fit.stationarity.size} points stopped short of tol={tol:g}, the worst at "
        cause += f"{fit.stationarity.max():.2g}." + Wording(" `.converged` marks them.")
        remedy = MORE_SWEEPS if tol >= ROUNDING_FLOOR else "raise tol, which is below the rounding floor"
        warn(Message(cause, remedy), ConvergenceWarning)
    validation = None if folds is None else cross_validate(data, options, fit, folds, rule, n_jobs)
    return RegressionSurface(_fit=fit, _penalty=penalty, _tol=options.tol, _names=names, _cv=validation)
