"""A completion problem made ready for the solvers, and the fits along a sequence of alphas."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._base.checks import check_count, check_number
from .._base.errors import ConvergenceWarning, DataWarning
from .._base.grids import DEEPEST, refuse_count
from .._base.telling import warn
from .._base.types import Array
from .._base.wording import ALPHA, Message, Wording
from .._runtime.parallel import resolve_jobs, single_threaded_blas
from .doubts import note_doubts, warn_of_rank, warn_of_units
from .logarithms import ColumnLogs, of_every_column
from .new_rows import nonconvex_rule, ridge_rule
from .observed import Observed
from .options import AUTO, CompletionOptions
from .result import CompletionFit
from .scaling import Scaling, checked_range, standardize
from .solvers.certificate import spectral_norm
from .solvers.factored import FactoredSolver
from .solvers.filled import FilledSolver, rough_tolerance
from .solvers.lowrank import LowRank, Solution
from .solvers.pattern import DensePattern, Pattern
from .solvers.proximal import ThesisSolver, descend_nonconvex
from .solvers.unshrink import unshrink

_FACTOR_BYTES = 8 * 2**30  # Without max_rank, the rank stops where the factors' copies would pass this.
_MOST_DENSE_CELLS = 5e7  # The filled solver holds about four tables.
_FEWEST_TO_FILL = 5000  # With fewer entries, the factored solver gets a certificate as soon.
_RANK_STEP = 0.8
_MOST_LEVERAGE = 0.8  # Beyond it, the count of degrees of freedom is too rough to divide by.
_ALPHA_RANGE = (1e-12, 1e100)  # Relative to the largest value. Beyond it the solution no longer changes.


class CompletionProblem:
    """The standardised entries, with the long side as rows and with values of about 1."""

    def __init__(
        self, observed: Observed, options: CompletionOptions, logs: ColumnLogs | None = None
    ) -> None:
        """`logs` are for a table whose columns are in the order of their labels."""
        self._units_known = options.scale != AUTO
        self.options = options = options.as_given()
        self._clip = checked_range(options.clip)
        self._gamma, self._tol, self._max_iter = (
            float(options.gamma),
            float(options.tol),
            int(options.max_iter),
        )
        self._given, self.column_order = observed.by_column_label()
        self._logs = of_every_column(self._given) if options.log and logs is None else logs
        self.observed = self._given if self._logs is None else self._logs.of_entries(self._given)
        matrix = self.observed.matrix
        short, long = sorted(matrix.shape)
        affordable = max(1, _FACTOR_BYTES // (8 * (5 * long + 50 * short)))
        self._max_rank = min(int(options.rank or options.max_rank or affordable), short)
        self._threads = resolve_jobs(options.n_jobs)
        self._load(*standardize(matrix, options.center, options.scale, options.shrink_means))

    def _load(self, scaling: Scaling, values: Array) -> None:
        self.scaling, matrix = scaling, self.observed.matrix
        # A power of two, so that the change of units is exact.
        self._unit = math.ldexp(1.0, math.frexp(max(values.max(), -values.min()))[1])
        matrix = sp.csr_array((values / self._unit, matrix.indices, matrix.indptr), matrix.shape)
        self._transposed = matrix.shape[0] < matrix.shape[1]
        if self._transposed:
            matrix = matrix.T.tocsr()
        is_dense = self.observed.is_dense and math.prod(matrix.shape) <= _MOST_DENSE_CELLS
        self._pattern = (DensePattern if is_dense else Pattern)(matrix, self._threads)
        self._values = matrix.data

    def recentre(self, shift: Array) -> None:
        """Move the columns' means."""
        columns = self.scaling.columns._replace(mean=self.scaling.columns.mean + shift)
        self._load(*self.scaling._replace(columns=columns).for_rows(self.observed.matrix))

    def checked(self) -> Self:
        """Say what is doubtful in the table."""
        note_doubts(self._given, self.scaling, self._clip)
        if not self._units_known:
            warn_of_units(self.observed)
        return self

    @cached_property
    def alpha_max(self) -> float:
        """The alpha from which the solution is zero; 1 if it always is."""
        with single_threaded_blas():
            return self._unit * spectral_norm(self._pattern, self._values) or 1.0

    def grid(self, alphas: ArrayLike | None, n_alphas: int, alpha_min_ratio: float) -> Array:
        """The given alphas, largest first, or else a geometric sequence down from `alpha_max`."""
        if alphas is None:
            ratio = check_number("alpha_min_ratio", alpha_min_ratio, 0.0, 1.0, strict=True)
            return self.alpha_max * np.geomspace(1.0, ratio, check_count("n_alphas", n_alphas))
        refuse_count(alphas)
        given = np.asarray(alphas, dtype=object)
        if given.ndim != 1 or not given.size:
            raise ValueError(f"alphas must be a sequence of positive numbers, or None; got {alphas!r}.")
        return np.array(sorted((check_number("alpha", alpha, strict=True) for alpha in given), reverse=True))

    def fit(self, alpha: float) -> CompletionFit:
        """The fit at alpha, or with `exact_rank` at the first below it to reach that rank. Says if it falls short."""
        alphas = [alpha]
        if self.options.exact_rank:
            top = self.alpha_max
            while alphas[-1] > DEEPEST * top:
                alphas.append(_RANK_STEP * min(alphas[-1], top))
        for fit in self.fits(alphas):
            if not self.lacks_rank(fit):
                break
        remedy = None if self.options.exact_rank else "add exact_rank=True to lower alpha as needed"
        warn_of_rank(fit, self.options.rank, remedy)
        return fit

    def lacks_rank(self, fit: CompletionFit) -> bool:
        """Whether `exact_rank` asks for a smaller alpha than this fit's."""
        return self.options.exact_rank and fit.rank < self._max_rank

    def fits(self, alphas: Iterable[float], *, quiet: bool = False) -> Iterator[CompletionFit]:
        """One fit for each alpha, each convex solution starting from the last."""
        solver = self._solver(may_fill=self._pattern.size >= _FEWEST_TO_FILL)
        for alpha in map(float, alphas):
            with single_threaded_blas():
                convex = solver.solve(self._level(alpha), self._tol, self._max_iter)
                fit = self._lifted(self._finish(convex, alpha, self.options.unshrink, quiet))
            yield fit if self.column_order is None else fit._with_columns(self.column_order)

    def rough_solutions(self, alphas: Iterable[float]) -> Iterator[tuple[float, Solution]]:
        """For `rough_fit`. They are only good enough to compare."""
        solver = self._solver(may_fill=True)
        for alpha in map(float, alphas):
            with single_threaded_blas():
                if isinstance(solver, FilledSolver):
                    convex = solver.approach(self._level(alpha), self._max_iter)
                else:
                    convex = solver.solve(self._level(alpha), self._rough_tol(alpha), self._max_iter)
            yield alpha, convex

    def rough_fit(self, convex: Solution, alpha: float, unshrinking: str | None = None) -> CompletionFit:
        with single_threaded_blas():
            return self._finish(
                convex, alpha, unshrinking or self.options.unshrink, True, self._rough_tol(alpha)
            )

    def _rough_tol(self, alpha: float) -> float:
        return max(self._tol, rough_tolerance(alpha / self.alpha_max))

    def _solver(self, *, may_fill: bool) -> ThesisSolver | FilledSolver | FactoredSolver:
        pattern, values = self._pattern, self._values
        with single_threaded_blas():
            if self.options.solver == "svd":
                return ThesisSolver(pattern, values, self._max_rank)
            if may_fill and isinstance(pattern, DensePattern) and self._max_rank == pattern.shape[1]:
                return FilledSolver(pattern, values, self.alpha_max / self._unit)
            return FactoredSolver(pattern, values, self._max_rank)

    def _level(self, alpha: float) -> float:
        """Alpha in the solvers' units."""
        if alpha / self._unit < _ALPHA_RANGE[0]:
            raise ValueError(
                f"alpha={alpha:g} is lost in rounding beside values of about {self._unit:g}; "
                f"use at least {_ALPHA_RANGE[0] * self._unit:.1e}."
            )
        return min(alpha / self._unit, _ALPHA_RANGE[1])

    def _lifted(self, fit: CompletionFit) -> CompletionFit:
        if self._logs is None:
            return fit
        rows, columns = self.observed.positions()
        residuals = self.observed.matrix.data - fit._fitted_at(rows, columns)
        # A cell that was not fitted is missed by more, as generalised cross-validation says.
        sizes = np.abs(fit.d)
        leverage = np.sum(sizes / (sizes + fit.alpha)) * (sum(fit.shape) - len(sizes)) / len(residuals)
        residuals /= 1 - min(leverage, _MOST_LEVERAGE)
        by_column = self.observed.is_dense or self.scaling.scale is not None
        return replace(fit, _logs=self._logs.lifted(residuals, columns, by_column=by_column))

    def _finish(
        self,
        convex: Solution,
        alpha: float,
        unshrinking: str | bool | None,
        quiet: bool,
        rough_tol: float = 0.0,
    ) -> CompletionFit:
        pattern, values, level, solution = self._pattern, self._values, self._level(alpha), convex
        core = np.diag(convex.z.d)
        if unshrinking == "full" and 2 * core.size > len(values) and not quiet:
            warn(
                f'At alpha={alpha:g}, unshrink="full" fits {core.size:,} numbers to {len(values):,} entries, so '
                'its predictions may be wild; raise alpha or use unshrink="diagonal".',
                DataWarning,
            )
        if unshrinking or self._gamma < math.inf:
            refit = unshrink(pattern, values, convex.z, unshrinking != "full", self._max_iter, rough_tol)
            if unshrinking:
                core, outcome = refit.core, convex.outcome if refit.converged else "max_iter"
                solution = Solution(
                    refit.z, refit.rss / 2, convex.gap, refit.stationarity, convex.n_iter, outcome
                )
            else:
                starts, limits = [refit.z, convex.z], (self._max_rank, self._tol, self._max_iter)
                solution = descend_nonconvex(pattern, values, starts, level, self._gamma, *limits)

        converged = solution.outcome == "converged" or (
            solution.outcome == "max_rank" and self.options.rank is not None
        )
        if not converged and not quiet:
            warn(self._shortfall(solution, alpha), ConvergenceWarning)
        z = self._oriented(solution.z)
        if self._gamma < math.inf:
            noise = float(np.mean((values - pattern.sample(solution.z.u, solution.z.v * solution.z.d)) ** 2))
            rule = nonconvex_rule(z, level, self._gamma, noise)
        else:
            rule = ridge_rule(self._oriented(convex.z), core.T if self._transposed else core, level)
        return CompletionFit(
            u=z.u,
            d=z.d * self._unit,
            v=z.v,
            alpha=alpha,
            gamma=self._gamma,
            objective=float(solution.objective) * self._unit**2,
            gap=solution.gap,
            stationarity=solution.stationarity,
            converged=converged,
            rank_limited=solution.outcome == "max_rank",
            n_iter=solution.n_iter,
            row_labels=self.observed.row_labels,
            column_labels=self.observed.column_labels,
            clip=self._clip,
            _scaling=self.scaling,
            _row_rule=rule,
            unshrink=("full" if unshrinking == "full" else "diagonal") if unshrinking else None,
            _logs=self._logs,
        )

    def _oriented(self, z: LowRank) -> LowRank:
        return z.transposed() if self._transposed else z

    def _shortfall(self, solution: Solution, alpha: float) -> str:
        cause, limits = {
            "max_rank": (f"the rank reached max_rank={self._max_rank}", "max_rank"),
            "max_iter": (f"it reached max_iter={self._max_iter}", "max_iter, tol"),
            "rounding": (f"rounding error keeps it from tol={self._tol:g}", "tol"),
        }[solution.outcome]
        reached = "" if solution.gap is None else f" with a gap of {solution.gap:.1e}"
        return Message(
            f"Soft-Impute at alpha={alpha:g} stopped{reached}: {cause}.",
            "raise " + Wording(f"{limits} or ") + ALPHA,
        )
