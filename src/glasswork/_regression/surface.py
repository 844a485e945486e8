"""Algorithm 1: the walk over the whole grid, from the data to coefficients in the data's units."""

import contextvars
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._base.pickling import pickled
from .._base.types import Array
from .._kernels.thresholds import FAMILIES
from .._runtime import progress
from .._runtime.parallel import check_cancelled, single_threaded_blas
from .calibration import calibrated_thresholds
from .columns import new_gram_cache
from .design import Design, null_fit, standardise
from .grid import Axis, alpha_axis, gamma_axis
from .inputs import Data
from .screening import State
from .solver import Settings, solve_column

ROUNDING_FLOOR = 1e-13


class Options(NamedTuple):
    alphas: Array | None
    gammas: Array
    penalty: str
    calibrate: bool
    n_alphas: int
    alpha_min_ratio: float | None
    start: str
    method: str
    fit_intercept: bool
    factors: Array
    tol: float
    max_iter: int


@pickled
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


def solve_surface(data: Data, options: Options) -> Solutions:
    design, units = standardise(data, options.fit_intercept)
    factors, n, p = options.factors[units.features], data.weights.sum(), data.X.shape[1]
    y_scale = units.y_scale or 1.0
    coef, residual, gradient = null_fit(design, factors)
    null = State(coef, residual, gradient, np.abs(gradient))

    penalised = (factors > 0) & (null.bound > ROUNDING_FLOOR)
    top = y_scale * (np.max(null.bound[penalised] / factors[penalised]) if penalised.any() else 1.0)
    min_ratio = options.alpha_min_ratio or (1e-2 if n <= p else 1e-3)
    alphas = alpha_axis(options.alphas, top, options.n_alphas, min_ratio, options.start != "none")
    gammas = gamma_axis(options.gammas, options.penalty, options.start in ("both", "gamma"))
    levels = np.tile(alphas.path / y_scale, (gammas.path.size, 1))
    if options.calibrate and options.penalty == "mcp":
        levels = calibrated_thresholds(levels[0] * np.sqrt(n), gammas.path) / np.sqrt(n)

    shape = gammas.wanted.size, alphas.wanted.size
    if factors.size and units.y_scale:
        found, report = _walk(design, null, factors, levels, gammas, alphas, options)
    else:
        found, report = sparse.csr_array((shape[0] * shape[1], factors.size)), np.zeros((3, *shape))
        report[0] = 0.5 * (units.y_scale > 0)
    with np.errstate(over="ignore"):
        found.data *= y_scale / units.scales[found.indices]
        objective = report[0] * y_scale * y_scale
    if not np.isfinite(found.data).all():
        raise ValueError("The coefficients overflow: y is too large for the scale of X. Rescale either.")
    return Solutions(
        gammas.values,
        alphas.values,
        y_scale * levels[np.ix_(gammas.wanted, alphas.wanted)],
        sparse.csr_array((found.data, units.features[found.indices], found.indptr), (found.shape[0], p)),
        (units.y_centre - found @ units.centres).reshape(shape),
        objective,
        report[1],
        report[2].astype(np.int64),
    )


def _walk(
    design: Design, null: State, factors: Array, levels: Array, gammas: Axis, alphas: Axis, options: Options
) -> tuple[sparse.csr_array, Array]:
    """Standardised coefficients and the tables of (objective, stationarity, passes) at the wanted points."""
    settings = Settings(
        FAMILIES[options.penalty],
        options.start in ("both", "gamma"),
        options.start in ("both", "alpha"),
        options.method == "lla",
        max(options.tol, ROUNDING_FLOOR),
        min(options.max_iter, 2**62),
    )
    cache = new_gram_cache(design)
    states = State(*(np.tile(part, (gammas.path.size + 2, 1)) for part in null))
    report = np.zeros((alphas.path.size, gammas.path.size, 3))
    kept = np.isin(np.arange(alphas.path.size), alphas.wanted)
    positions: list[Array] = []
    values: list[Array] = []

    def walk(stop: Array) -> None:
        for i, column in enumerate(np.ascontiguousarray(levels.T)):
            solve_column(design, cache, settings, column, gammas.path, factors, states, report[i], stop)
            if stop[0]:
                return
            if kept[i]:
                coef = states.coef[:-2].reshape(-1)
                nonzero = np.flatnonzero(coef != 0)
                positions.append(nonzero + len(positions) * coef.size)
                values.append(coef[nonzero])
            task.advance()

    with progress.task("SparseNet", alphas.path.size) as task, single_threaded_blas():
        _interruptibly(walk)

    n_gammas, n_alphas = gammas.path.size, alphas.wanted.size
    points, features = np.divmod(np.concatenate(positions), factors.size)
    starts = np.searchsorted(points, np.arange(n_gammas * n_alphas + 1))
    found = sparse.csr_array((np.concatenate(values), features, starts), (starts.size - 1, factors.size))
    order = gammas.wanted[:, None] + n_gammas * np.arange(n_alphas)
    return found[order.ravel()], report[np.ix_(alphas.wanted, gammas.wanted)].T.copy()


def _interruptibly(work: Callable[[Array], None]) -> None:
    """Run `work(stop)` on a thread. Kernels poll the flag every pass, so Ctrl-C is answered at once."""
    stop = np.ones(1, dtype=bool)
    work(stop)  # Returns at once, having compiled here, where Ctrl-C is seen.
    stop[0] = False
    with ThreadPoolExecutor(1, "glasswork") as pool:
        try:
            running = pool.submit(contextvars.copy_context().run, work, stop)
            while not wait([running], timeout=0.1).done:
                check_cancelled()
            running.result()
        finally:
            stop[0] = True
