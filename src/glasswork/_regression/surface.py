"""The surface of one data set: its grid, and its coefficients in the data's units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._base.types import Array
from .._kernels.thresholds import FAMILIES
from .._runtime.parallel import resolve_jobs
from .calibration import calibrated_thresholds
from .families import Family
from .grid import alpha_axis, default_min_ratio, gamma_axis
from .inputs import Data
from .solver.point import PointSettings
from .walking.design import standardise
from .walking.walk import ROUNDING_FLOOR, SurfaceWalk

JUMPING = ("log", "power")  # The penalties whose operators jump.
# A fold's models are only scored, and this many times tol moves an error far less than its standard error. But
# the violation must stay a small share of every alpha.
FOLD_LOOSENESS, _SHARE_OF_ALPHA = 100, 0.03


class SurfaceOptions(NamedTuple):
    alphas: Array | None
    gammas: Array
    family: Family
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
    data: Data,
    options: SurfaceOptions,
    n_jobs: int | None,
    fold: Array | None = None,
    give_up: Callable[[sparse.csr_array, Array], Array] | None = None,
) -> Solutions:
    """Of all the rows, or of the training rows of a `fold`, whose separated points are not looked for.

    `give_up` is the walk's, but takes models in the data's units.
    """
    family = options.family
    rows = family.ordered(data, np.flatnonzero(data.weights) if fold is None else fold)
    # Operators that jump need the loss's greatest curvature.
    likelihood = family.likelihood(
        data, rows, bounded=not options.fit_intercept or options.penalty in JUMPING
    )
    response = data.y - data.offset if family.is_linear else None
    design, units = standardise(data.X, rows, likelihood.shares, options.fit_intercept, response)
    n, p, unit = data.weights[rows].sum(), data.X.shape[1], likelihood.unit
    y_scale = (units.y_scale or 1.0) if family.is_linear else unit
    intercept = unit * family.null_intercept(likelihood) if options.fit_intercept else 0.0
    walk = SurfaceWalk(design, likelihood, intercept, _settings(options, units.features, unit))

    min_ratio = options.alpha_min_ratio or default_min_ratio(n, p)
    alphas = alpha_axis(
        options.alphas, y_scale * walk.top, options.n_alphas, min_ratio, options.start != "none"
    )
    gammas = gamma_axis(options.gammas, options.penalty, options.start in ("both", "gamma"))
    levels = np.tile(alphas.path / y_scale, (gammas.path.size, 1))
    if options.calibrate and options.penalty == "mcp":
        levels = calibrated_thresholds(levels[0] * np.sqrt(n), gammas.path) / np.sqrt(n)

    coef_unit, loss_unit = (y_scale, y_scale) if family.is_linear else (1 / unit, 1.0)

    def in_units(found: sparse.csr_array, intercepts: Array) -> tuple[sparse.csr_array, Array]:
        features = found.indices
        with np.errstate(over="ignore"):
            values = found.data * (coef_unit / units.scales[features])
        if not np.isfinite(values).all():
            raise ValueError("The coefficients overflow: y is too large for the scale of X. Rescale either.")
        at_centres = sparse.csr_array((values, features, found.indptr), found.shape) @ units.centres
        intercepts = units.y_centre + coef_unit * intercepts - at_centres.reshape(intercepts.shape)
        coefs = sparse.csr_array((values, units.features[features], found.indptr), (found.shape[0], p))
        return coefs, intercepts if family.has_intercept else np.zeros(intercepts.shape)

    fold_tol = min(FOLD_LOOSENESS * options.tol, _SHARE_OF_ALPHA * levels.min())
    found, (objective, stationarity, passes, intercepts, separated) = walk.over(
        levels,
        gammas,
        alphas,
        resolve_jobs(n_jobs),
        tol=options.tol if fold is None else fold_tol,
        find_separated=fold is None and not family.is_linear,
        give_up=give_up and (lambda coef, constants: give_up(*in_units(sparse.csr_array(coef), constants))),
    )
    with np.errstate(over="ignore"):
        objective = objective * loss_unit * loss_unit
    return Solutions(
        gammas.values,
        alphas.values,
        y_scale * levels[np.ix_(gammas.wanted, alphas.wanted)],
        *in_units(found, intercepts),
        objective,
        stationarity,
        passes.astype(np.int64),
        separated > 0,
    )


def _settings(options: SurfaceOptions, features: Array, unit: float) -> PointSettings:
    factors = options.factors[features]
    return PointSettings(
        factors,
        factors * (options.ridge / unit**2),
        options.signs[features],
        FAMILIES[options.penalty],
        options.start in ("both", "gamma"),
        options.start in ("both", "alpha"),
        options.method == "lla",
        max(options.tol, ROUNDING_FLOOR),
        min(options.max_iter, 2**62),
    )
