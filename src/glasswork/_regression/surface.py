"""The surface of one data set: its grid, and its coefficients in the data's units."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._base.types import Array
from .._kernels.thresholds import FAMILIES
from .._runtime.parallel import resolve_jobs
from .calibration import calibrated_thresholds
from .grid import alpha_axis, default_min_ratio, gamma_axis
from .inputs import Data
from .solver.point import PointSettings
from .walking.design import standardise
from .walking.walk import ROUNDING_FLOOR, SurfaceWalk


class SurfaceOptions(NamedTuple):
    alphas: Array | None
    gammas: Array
    logistic: bool
    penalty: str
    calibrate: bool
    n_alphas: int
    alpha_min_ratio: float | None
    start: str
    method: str
    fit_intercept: bool
    factors: Array
    ridge: float
    signs: Array
    tol: float
    max_iter: int


class Solutions(NamedTuple):
    """Tables are gammas by alphas, and `coefs` has a row for each of their cells."""

    gammas: Array
    alphas: Array
    thresholds: Array
    coefs: sparse.csr_array
    intercepts: Array
    objective: Array
    stationarity: Array
    n_iter: Array
    separated: Array | None = None

    @property
    def n_nonzero(self) -> Array:
        return np.diff(self.coefs.indptr).reshape(self.objective.shape)


def solve_surface(
    data: Data, options: SurfaceOptions, n_jobs: int | None, find_separated: bool = True
) -> Solutions:
    logit_unit = _logit_unit(data, options) if options.logistic else 0.0
    design, units = standardise(data, options.fit_intercept, logit_unit)
    n, p, y_scale = data.weights.sum(), data.X.shape[1], units.y_scale or 1.0
    walk = SurfaceWalk(design, _settings(options, units.features, logit_unit))

    min_ratio = options.alpha_min_ratio or default_min_ratio(n, p)
    alphas = alpha_axis(
        options.alphas, y_scale * walk.top, options.n_alphas, min_ratio, options.start != "none"
    )
    gammas = gamma_axis(options.gammas, options.penalty, options.start in ("both", "gamma"))
    levels = np.tile(alphas.path / y_scale, (gammas.path.size, 1))
    if options.calibrate and options.penalty == "mcp":
        levels = calibrated_thresholds(levels[0] * np.sqrt(n), gammas.path) / np.sqrt(n)

    found, (objective, stationarity, passes, intercepts, separated) = walk.over(
        levels, gammas, alphas, options.logistic and find_separated, resolve_jobs(n_jobs)
    )
    coef_unit, loss_unit = (1 / logit_unit, 1.0) if options.logistic else (y_scale, y_scale)
    with np.errstate(over="ignore"):
        found.data *= coef_unit / units.scales[found.indices]
        objective = objective * loss_unit * loss_unit
    if not np.isfinite(found.data).all():
        raise ValueError("The coefficients overflow: y is too large for the scale of X. Rescale either.")
    return Solutions(
        gammas.values,
        alphas.values,
        y_scale * levels[np.ix_(gammas.wanted, alphas.wanted)],
        sparse.csr_array((found.data, units.features[found.indices], found.indptr), (found.shape[0], p)),
        units.y_centre + coef_unit * intercepts - (found @ units.centres).reshape(objective.shape),
        objective,
        stationarity,
        passes.astype(np.int64),
        separated > 0,
    )


def _logit_unit(data: Data, options: SurfaceOptions) -> float:
    """sd(y) under the null model. Operators that jump need the loss's greatest curvature instead."""
    if not options.fit_intercept or options.penalty in ("log", "power"):
        return 0.5
    shares = np.bincount(data.y.astype(np.int64), data.weights / data.weights.sum())
    return float(np.sqrt(shares.prod()))


def _settings(options: SurfaceOptions, features: Array, logit_unit: float) -> PointSettings:
    factors = options.factors[features]
    return PointSettings(
        factors,
        factors * (options.ridge / (logit_unit or 1.0) ** 2),
        options.signs[features],
        FAMILIES[options.penalty],
        options.start in ("both", "gamma"),
        options.start in ("both", "alpha"),
        options.method == "lla",
        max(options.tol, ROUNDING_FLOOR),
        min(options.max_iter, 2**62),
    )
