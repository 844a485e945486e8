"""Algorithm 1: the walk over the whole grid, in standardised units."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from ..._base.types import Array
from ..._kernels.thresholds import MCP
from ..._runtime import progress
from ..grid import Axis
from ..solver.columns import Design, column_dots, residual_of
from ..solver.gram import new_caches
from ..solver.likelihood import CURVATURE_ROWS, GAUSSIAN, Likelihood
from ..solver.point import PointSettings, solve_column
from ..solver.proximal_newton import evaluate
from ..solver.screening import State
from .separation import Separation, free_features
from .wavefront import in_wavefront, interruptibly

ROUNDING_FLOOR = 1e-13
_PROHIBITIVE_LEVEL = 1e150

# From each gamma's coefficients and intercept at one alpha, whether smaller alphas are of no use. The lasso goes on.
GiveUp = Callable[[Array, Array], Array]


class SurfaceWalk:
    """Starts from the null model, which has only the unpenalised features. From the level `top`, that is the lasso."""

    def __init__(
        self, design: Design, likelihood: Likelihood, intercept: float, settings: PointSettings
    ) -> None:
        """`intercept` is the best one alone, or a guess at that if there is an offset."""
        self._design, self._likelihood, self._settings = design, likelihood, settings
        self._curvature_rows = CURVATURE_ROWS[likelihood.family]
        self._null = self._exact_state(np.zeros(design.shift.size), intercept)
        noise, factors, signs = ROUNDING_FLOOR, settings.factors, settings.signs
        if not factors.all() or likelihood.offset.any():
            tol = max(1e-4 * settings.tol, ROUNDING_FLOOR)
            self._null = self._with_unpenalised(tol)
            noise = 10 * tol
        pulls = np.where(signs == 0, np.abs(self._null.gradient), signs * self._null.gradient)
        drawn = (factors > 0) & (pulls > noise)
        self.top = float(np.max(pulls[drawn] / factors[drawn])) if drawn.any() else 1.0

    def over(
        self,
        levels: Array,
        gammas: Axis,
        alphas: Axis,
        threads: int,
        tol: float,
        find_separated: bool,
        give_up: GiveUp | None,
    ) -> tuple[sparse.csr_array, Array]:
        """The wanted points' coefficients, and their (objective, stationarity, passes, intercept, separated).

        A gamma that is given up keeps its last model, with no passes. That needs a single thread.
        """
        settings = self._settings._replace(tol=max(tol, self._settings.tol))
        design, p, going = self._design, settings.factors.size, np.ones(gammas.path.size, bool)
        n_gammas, n_alphas, columns = gammas.path.size, alphas.path.size, np.ascontiguousarray(levels.T)
        states, report = self._states(n_gammas), np.zeros((n_alphas, n_gammas, 3))
        intercepts, separated = np.zeros((2, n_alphas, n_gammas))
        kept = np.isin(np.arange(n_alphas), alphas.wanted)
        entries: dict[tuple[int, int], tuple[Array, Array]] = {}
        threads = max(1, min(threads if _is_large(design) else 1, n_gammas // 3))
        caches = new_caches(design, self._curvature_rows, n_gammas, threads)
        spares = [State(*(part.copy() for part in self._null)) for _ in caches]

        def solve(thread: int, i: int, rows: Array, stop: Array) -> None:
            point = columns[i], gammas.path, rows[going[rows]], states, spares[thread], report[i]
            solve_column(design, self._likelihood, caches[thread], settings, *point, stop)
            if stop[0] or not kept[i]:
                return
            first, end = rows[0], rows[-1] + 1
            coef = states.coef[first:end].reshape(-1)
            nonzero = np.flatnonzero(coef != 0)
            entries[i, first] = nonzero + (i * n_gammas + first) * p, coef[nonzero]
            intercepts[i, first:end] = states.intercept[first:end, 0]
            if give_up and going[1:].any():
                going[1:] &= ~give_up(states.coef[:-1], intercepts[i])[1:]

        with progress.task("SparseNet", n_alphas) as task:
            in_wavefront(solve, n_alphas, n_gammas, threads, task.advance)

        positions, values = map(np.concatenate, zip(*(entries[key] for key in sorted(entries)), strict=True))
        points, features = np.divmod(positions, max(p, 1))
        starts = np.searchsorted(points, np.arange(n_gammas * n_alphas + 1))
        found = sparse.csr_array((values, features, starts), (starts.size - 1, p))
        order = gammas.wanted[:, None] + n_gammas * alphas.wanted
        if find_separated:
            asked = np.intersect1d(order, np.flatnonzero(report[..., 1] <= settings.tol))
            at_points = intercepts.flat[asked], columns.flat[asked], gammas.path[asked % n_gammas]
            separated.flat[asked] = self._separated(found[asked], *at_points)
        tables = np.dstack([report, intercepts, separated])[np.ix_(alphas.wanted, gammas.wanted)]
        return found[order.ravel()], tables.T.copy()

    def _states(self, n_gammas: int) -> State:
        return State(*(np.tile(part, (n_gammas + 1, 1)) for part in self._null))

    def _with_unpenalised(self, tol: float) -> State:
        states, lasso = self._states(1), self._settings._replace(family=MCP, tol=tol)
        grid = np.array([_PROHIBITIVE_LEVEL]), np.array([np.inf]), np.arange(1)
        unused = State(*(part.copy() for part in self._null)), np.zeros((1, 3))
        caches = new_caches(self._design, self._curvature_rows, 1, 1)[0]
        interruptibly(
            [partial(solve_column, self._design, self._likelihood, caches, lasso, *grid, states, *unused)]
        )
        return self._exact_state(states.coef[0], states.intercept[0, 0])

    def _exact_state(self, coef: Array, intercept: float) -> State:
        design, used, gradient = self._design, np.flatnonzero(coef), np.empty(coef.size)
        if self._likelihood.family == GAUSSIAN:
            residual = residual_of(design, used, coef[used])
            loss = 0.5 * residual @ residual
        else:
            residual, curvature = np.zeros(design.y.size), np.empty((self._curvature_rows, design.y.size))
            loss = evaluate(design, self._likelihood, used, coef[used], intercept, residual, curvature)
        column_dots(design, np.arange(coef.size), residual, gradient)
        return State(coef, residual, gradient, np.zeros(coef.size), np.array([intercept]), np.array([loss]))

    def _separated(self, coefs: sparse.csr_array, intercepts: Array, levels: Array, gammas: Array) -> Array:
        """For each stationary point. The largest models go first, since they may answer for the others."""
        settings, separation = self._settings, Separation(self._design, self._likelihood)
        separated = np.zeros(levels.size, bool)
        for point in np.argsort(-np.diff(coefs.indptr), kind="stable"):
            entries = slice(*coefs.indptr[point : point + 2])
            used, coef = coefs.indices[entries].astype(np.int64), coefs.data[entries]
            alphas, ridges = levels[point] * settings.factors[used], settings.ridges[used]
            is_free = free_features(coef, alphas, ridges, gammas[point], settings.family)
            separated[point] = separation(used, coef, intercepts[point], is_free)
        return separated


def _is_large(design: Design) -> bool:
    """Whether a point may take long enough to be worth handing to a thread."""
    return min(design.shift.size, design.y.size) >= 200 or design.dense.size + design.values.size >= 1e6
