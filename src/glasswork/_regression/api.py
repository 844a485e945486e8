"""The entry point for non-convex sparse regression."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.answers.frames import coded_frame
from .._base.checks import check_choice, check_count, check_number
from .._base.grids import refuse_count
from .._base.matching import each_by_name
from .._base.types import TableLike
from .._kernels.thresholds import FAMILIES
from .._runtime.parallel import resolve_jobs
from .cautions import has_two_classes, warn_if_not_frequencies, warn_if_short, warn_of_separation
from .families import MODELS, Family
from .folds import Seed, Splits, make_folds
from .grid import check_alphas, check_gammas
from .inputs import PerFeature, check_data, check_factors, check_signs, is_text, name_order, names_as_text
from .result import RegressionSurface
from .selection import search
from .surface import JUMPING, SurfaceOptions, solve_surface


def sparsenet(
    X: TableLike,
    y: ArrayLike,
    *,
    family: str | None = None,
    offset: ArrayLike | None = None,
    alphas: ArrayLike | None = None,
    gammas: ArrayLike | None = None,
    penalty: str = "mcp",
    calibrate: bool = True,
    n_alphas: int = 50,
    alpha_min_ratio: float | None = None,
    start: str = "both",
    method: str = "cd",
    fit_intercept: bool = True,
    sample_weight: ArrayLike | None = None,
    penalty_factor: PerFeature | None = None,
    ridge: float = 0.0,
    signs: PerFeature | None = None,
    cv: Splits | None = None,
    groups: ArrayLike | None = None,
    rule: str = "min",
    random_state: Seed = 0,
    tol: float = 1e-7,
    max_iter: int = 100_000,
    n_jobs: int | None = None,
) -> RegressionSurface:
    """Sparse linear, logistic, Poisson or Cox models from the lasso to best subset, on a grid of gamma by alpha.

    Each is a stationary point of loss + penalty, with the penalty on the coefficients of
    standardised columns. Coefficients are returned in the data's units.

    Parameters
    ----------
    X, y
        An array, data frame or SciPy sparse matrix, and one response for each of its rows.
    family
        "gaussian" for a loss of RSS / 2n, "binomial" for logistic regression on a y of two classes, "poisson" for
        counts, or "cox" for a y of two columns: the time, and whether the event happened then. By default it is
        "binomial" for text, or for numbers that take two values, and otherwise "gaussian".
    offset
        A known term of each row's linear predictor. For counts, the logarithm of the exposure.
    alphas, gammas
        The penalty's strength, in the units of y, and its concavity: a number or a list. Values that
        the warm starts need on the way are solved too, and left out of the result.
    penalty
        "mcp" (MC+, gamma >= 1), "scad" (gamma >= 2), "log" (gamma >= 0) or "power" (0 <= gamma <= 1).
        They are the lasso at infinity, infinity, 0 and 1. Poisson and Cox models take the first two.
    calibrate
        Raise MC+'s threshold as gamma falls, so that alpha alone sets the degrees of freedom.
        The other penalties have no calibration.
    n_alphas, alpha_min_ratio
        The default alphas are log-spaced from where the lasso is zero down to this share of that:
        0.01, or 0.001 with more rows than features. With `cv`, the grid then goes on while the error
        still falls, unless alpha_min_ratio is given.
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
        A multiple of alpha for each feature. Zero leaves the feature unpenalised. A pandas series or a
        dictionary is matched to a data frame's columns by name.
    ridge
        Adds ridge / 2 times each squared standardised coefficient, times its penalty_factor.
    signs
        1 keeps a coefficient at or above zero, -1 at or below, and 0 leaves it free: one value, or one for each
        feature, given as penalty_factor is.
    cv, groups
        A number of folds, a fold's label for each row, a scikit-learn splitter or (train, test) pairs of row
        positions; and a label for each row, where rows with the same label must stay in one fold. With
        a number and no groups, rows that follow one another as a series does are held out in blocks.
    rule, random_state, n_jobs
        The point to choose, "min" or "1se"; the seed or generator that shuffles the folds; and the most threads
        (by default, one for each core), which share the folds or the points of a large surface.
    tol, max_iter
        The stationarity to reach, as a share of sd(y), and the most coordinate passes from one start. A fold's models,
        which are only scored, may stop at 100 times tol.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 20))
    >>> y = 2 * X[:, 0] - 2 * X[:, 3] + rng.standard_normal(200)
    >>> np.flatnonzero(gw.sparsenet(X, y, cv=3, rule="1se").coef()).tolist()
    [0, 3]
    >>> np.flatnonzero(gw.sparsenet(X, y > 0, family="binomial", cv=3, rule="1se").coef()).tolist()
    [0, 3]
    """
    by_row = {"y": y, "sample_weight": sample_weight, "offset": offset, "cv": cv, "groups": groups}
    y, sample_weight, offset, cv, groups = each_by_name(X, by_row)
    model = _family(family, y, penalty)
    X, codings = coded_frame(X, "X")
    data, classes = check_data(X, y, sample_weight, offset, model.name)
    if lack := model.lack(data.y[data.weights > 0]):
        raise ValueError(
            f"The rows{'' if data.weights.all() else ' with a positive sample_weight'} have {lack} to learn from."
        )
    p, names = data.X.shape[1], names_as_text(X)
    # A non-convex answer depends on the order of the sweep, which must not be the order in which names were given.
    order = np.arange(p) if names is None else name_order(names)
    if names is not None:
        data = data.columns(order)
    if alpha_min_ratio is not None:
        alpha_min_ratio = check_number("alpha_min_ratio", alpha_min_ratio, 1e-12, 0.999)
    options = SurfaceOptions(
        penalty=check_choice("penalty", penalty, FAMILIES),
        alphas=check_alphas(alphas),
        gammas=check_gammas(gammas, penalty),
        family=model,
        calibrate=bool(calibrate),
        n_alphas=check_count("n_alphas", n_alphas),
        alpha_min_ratio=alpha_min_ratio,
        start=check_choice("start", start, ("both", "gamma", "alpha", "none")),
        method=check_choice("method", method, ("cd", "lla")),
        fit_intercept=bool(fit_intercept) or not model.has_intercept,
        factors=check_factors(penalty_factor, names, p)[order],
        ridge=check_number("ridge", ridge, 0, 1e12),
        signs=check_signs(signs, names, p)[order],
        tol=check_number("tol", tol, strict=True),
        max_iter=check_count("max_iter", max_iter),
    )
    check_choice("rule", rule, ("min", "1se"))
    resolve_jobs(n_jobs)
    if cv is None and groups is not None:
        raise ValueError("groups keeps rows together in cross-validation; give cv as well, such as cv=5.")
    refuse_count(alphas)
    warn_if_not_frequencies(data, options)

    if cv is None:
        fit, validation = solve_surface(data, options, n_jobs), None
    else:
        fit, validation = search(
            data, options, make_folds(cv, data, groups, model, random_state), rule, n_jobs
        )
    if names is not None:
        fit = fit._replace(coefs=fit.coefs[:, np.argsort(order)].sorted_indices())
    warn_if_short(fit, options.tol)
    warn_of_separation(fit, validation, options)
    return RegressionSurface(
        _fit=fit,
        _family=model.name,
        _has_offset=offset is not None,
        _penalty=penalty,
        _tol=options.tol,
        _names=names,
        _cv=validation,
        _classes=classes,
        _ridge=options.ridge,
        _codings=codings,
    )


def _family(name: str | None, y: ArrayLike, penalty: str) -> Family:
    if name is None and np.shape(y)[1:] == (2,):
        raise ValueError(
            'y has two columns. If they are a time and an event, give family="cox"; else fit each alone.'
        )
    if name is None:
        name = "binomial" if is_text(y) or has_two_classes(y) else "gaussian"
    family = MODELS[check_choice("family", name, MODELS)]
    if penalty in JUMPING and not family.has_bounded_curvature:
        raise ValueError(
            f"penalty={penalty!r} needs a loss of bounded curvature, which family={name!r} lacks. "
            'Use penalty="mcp" or "scad".'
        )
    return family
