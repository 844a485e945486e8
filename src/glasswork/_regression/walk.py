"""Algorithm 1: the walk over the whole grid, in standardised units."""

import contextvars
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from scipy import sparse

from .._base.types import Array
from .._kernels.thresholds import MCP
from .._runtime import progress
from .._runtime.parallel import check_cancelled, single_threaded_blas
from .grid import Axis
from .separation import Separation, free_features
from .solver.columns import Design, column_dots
from .solver.gram import new_gram_cache
from .solver.logistic import logistic_loss
from .solver.point import Settings, solve_column
from .solver.screening import State

ROUNDING_FLOOR = 1e-13
_PROHIBITIVE_LEVEL = 1e150


class Walk:
    """Starts from the null model, which has only the unpenalised features. From the level `top`, that is the lasso."""

    def __init__(self, design: Design, settings: Settings) -> None:
        self._design, self._settings, self._cache = design, settings, new_gram_cache(design)
        self._null, self._loss = _intercept_alone(design)
        noise, factors, signs = ROUNDING_FLOOR, settings.factors, settings.signs
        if not factors.all():
            tol = max(1e-4 * settings.tol, ROUNDING_FLOOR)
            self._null = self._with_unpenalised(tol)
            noise = 10 * tol
        pulls = np.where(signs == 0, np.abs(self._null.gradient), signs * self._null.gradient)
        drawn = (factors > 0) & (pulls > noise)
        self.top = float(np.max(pulls[drawn] / factors[drawn])) if drawn.any() else 1.0

    def over(
        self, levels: Array, gammas: Axis, alphas: Axis, find_separated: bool
    ) -> tuple[sparse.csr_array, Array]:
        """The wanted points' coefficients, and their (objective, stationarity, passes, intercept, separated)."""
        design, settings, p = self._design, self._settings, self._settings.factors.size
        n_gammas, n_alphas = gammas.path.size, alphas.wanted.size
        states, report = self._states(n_gammas), np.zeros((alphas.path.size, n_gammas, 3))
        intercepts, separated = np.zeros((2, alphas.path.size, n_gammas))
        separation = Separation(design, settings.tol) if find_separated else None
        kept = np.isin(np.arange(alphas.path.size), alphas.wanted)
        positions: list[Array] = []
        values: list[Array] = []

        def walk(stop: Array) -> None:
            for i, column in enumerate(np.ascontiguousarray(levels.T)):
                if p and self._loss:
                    solve_column(design, self._cache, settings, column, gammas.path, states, report[i], stop)
                else:
                    report[i, :, 0] = self._loss
                if stop[0]:
                    return
                if kept[i]:
                    coef = states.coef[:-2].reshape(-1)
                    nonzero = np.flatnonzero(coef != 0)
                    positions.append(nonzero + len(positions) * coef.size)
                    values.append(coef[nonzero])
                    intercepts[i] = states.intercept[:-2, 0]
                    for k in gammas.wanted if separation else ():
                        if separation and report[i, k, 1] <= settings.tol:
                            free = self._free(states.coef[k], column[k], gammas.path[k])
                            separated[i, k] = separation(free, states.residual[k])
                task.advance()

        with progress.task("SparseNet", alphas.path.size) as task:
            _interruptibly(walk)

        points, features = np.divmod(np.concatenate(positions), max(p, 1))
        starts = np.searchsorted(points, np.arange(n_gammas * n_alphas + 1))
        found = sparse.csr_array((np.concatenate(values), features, starts), (starts.size - 1, p))
        order = gammas.wanted[:, None] + n_gammas * np.arange(n_alphas)
        tables = np.dstack([report, intercepts, separated])[np.ix_(alphas.wanted, gammas.wanted)]
        return found[order.ravel()], tables.T.copy()

    def _states(self, n_gammas: int) -> State:
        return State(*(np.tile(part, (n_gammas + 2, 1)) for part in self._null))

    def _with_unpenalised(self, tol: float) -> State:
        states, lasso = self._states(1), self._settings._replace(family=MCP, tol=tol)
        point = np.array([_PROHIBITIVE_LEVEL]), np.array([np.inf]), states, np.zeros((1, 3))
        _interruptibly(lambda stop: solve_column(self._design, self._cache, lasso, *point, stop))
        return _exact_state(self._design, states.coef[0], states.residual[0], states.intercept[0, 0])

    def _free(self, coef: Array, level: float, gamma: float) -> Array:
        used, settings = np.flatnonzero(coef != 0), self._settings
        alphas = level * settings.factors[used]
        return used[free_features(coef[used], alphas, settings.ridges[used], gamma, settings.family)]


def _intercept_alone(design: Design) -> tuple[State, float]:
    """That model, and its loss."""
    coef, roots, y = np.zeros(design.squares.size), design.root_weights, design.y
    if not design.logit_unit:
        return _exact_state(design, coef, y, 0.0), 0.5 * y.any()
    odds = np.square(roots[y > 0]).sum() / np.square(roots[y < 0]).sum()
    intercept, residual = design.has_intercept * design.logit_unit * np.log(odds), np.empty(y.size)
    loss = logistic_loss(design, intercept * roots, residual)
    return _exact_state(design, coef, residual, intercept), loss


def _exact_state(design: Design, coef: Array, residual: Array, intercept: float) -> State:
    gradient = np.empty(coef.size)
    column_dots(design, np.arange(coef.size), residual, gradient)
    return State(coef, residual, gradient, np.zeros(coef.size), np.array([intercept]))


def _interruptibly(work: Callable[[Array], None]) -> None:
    """Run `work(stop)` on a thread. Kernels poll the flag every pass, so Ctrl-C is answered at once."""
    stop = np.ones(1, dtype=bool)
    work(stop)  # Returns at once, having compiled here, where Ctrl-C is seen.
    stop[0] = False
    with single_threaded_blas(), ThreadPoolExecutor(1, "glasswork") as pool:
        try:
            running = pool.submit(contextvars.copy_context().run, work, stop)
            while not wait([running], timeout=0.1).done:
                check_cancelled()
            running.result()
        finally:
            stop[0] = True
