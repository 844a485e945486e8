"""A completion problem made ready for the solvers, and the fits along a sequence of alphas."""

import math
from collections.abc import Iterable, Iterator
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
from .doubts import tell_of_doubts, warn_of_rank
from .new_rows import nonconvex_rule, ridge_rule
from .observed import Observed
from .options import CompletionOptions
from .result import CompletionFit
from .scaling import Scaling, checked_range, standardize
from .solvers.certificate import spectral_norm
from .solvers.factored import FactoredSolver
from .solvers.lowrank import LowRank, Solution
from .solvers.pattern import Pattern
from .solvers.proximal import ThesisSolver, descend_nonconvex
from .solvers.unshrink import unshrink

_FACTOR_BYTES = 8 * 2**30  # Without max_rank, the rank stops where the factors' copies would pass this.
_RANK_STEP = 0.8
_ALPHA_RANGE = (1e-12, 1e100)  # Relative to the largest value. Beyond it the solution no longer changes.


class CompletionProblem:
    """The standardised entries, with the long side as rows and with values of about 1."""

    def __init__(self, observed: Observed, options: CompletionOptions) -> None:
        self.options, self._clip = options, checked_range(options.clip)
        self._gamma, self._tol, self._max_iter = (
            float(options.gamma),
            float(options.tol),
            int(options.max_iter),
        )
        self.observed, self.column_order = observed.by_column_label()
        matrix = self.observed.matrix
        short, long = sorted(matrix.shape)
        affordable = max(1, _FACTOR_BYTES // (8 * (5 * long + 50 * short)))
        self._max_rank = min(int(options.rank or options.max_rank or affordable), short)
        self._threads = resolve_jobs(options.n_jobs)
        self._load(*standardize(matrix, options.center, options.scale))

    def _load(self, scaling: Scaling, values: Array) -> None:
        self.scaling, matrix = scaling, self.observed.matrix
        # A power of two, so that the change of units is exact.
        self._unit = math.ldexp(1.0, math.frexp(max(values.max(), -values.min()))[1])
        matrix = sp.csr_array((values / self._unit, matrix.indices, matrix.indptr), matrix.shape)
        self._transposed = matrix.shape[0] < matrix.shape[1]
        if self._transposed:
            matrix = matrix.T.tocsr()
        self._pattern, self._values = Pattern(matrix, self._threads), matrix.data

    def recentre(self, shift: Array) -> None:
        """Move the columns' means."""
        columns = self.scaling.columns._replace(mean=self.scaling.columns.mean + shift)
        self._load(*self.scaling._replace(columns=columns).for_rows(self.observed.matrix))

    def checked(self) -> Self:
        """Say what is doubtful in the table."""
        tell_of_doubts(self.observed, self.scaling, self._clip, units_known=self.options.scale is not None)
        return self

    def alpha_max(self) -> float:
        """The alpha from which the solution is zero; 1 if it always is."""
        with single_threaded_blas():
            return self._unit * spectral_norm(self._pattern, self._values) or 1.0

    def grid(self, alphas: ArrayLike | None, n_alphas: int, alpha_min_ratio: float) -> Array:
        """The given alphas, largest first, or else a geometric sequence down from `alpha_max`."""
        if alphas is None:
            ratio = check_number("alpha_min_ratio", alpha_min_ratio, 0.0, 1.0, strict=True)
            return self.alpha_max() * np.geomspace(1.0, ratio, check_count("n_alphas", n_alphas))
        refuse_count(alphas)
        given = np.asarray(alphas, dtype=object)
        if given.ndim != 1 or not given.size:
            raise ValueError(f"alphas must be a sequence of positive numbers, or None; got {alphas!r}.")
        return np.array(sorted((check_number("alpha", alpha, strict=True) for alpha in given), reverse=True))

    def fit(self, alpha: float) -> CompletionFit:
        """The fit at alpha, or with `exact_rank` at the first below it to reach that rank. Says if it falls short."""
        alphas = [alpha]
        if self.options.exact_rank:
            top = self.alpha_max()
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
        method = ThesisSolver if self.options.solver == "svd" else FactoredSolver
        with single_threaded_blas():
            solver = method(self._pattern, self._values, self._max_rank)
        for alpha in map(float, alphas):
            level = min(alpha / self._unit, _ALPHA_RANGE[1])
            if level < _ALPHA_RANGE[0]:
                raise ValueError(
                    f"alpha={alpha:g} is lost in rounding beside values of about {self._unit:g}; "
                    f"use at least {_ALPHA_RANGE[0] * self._unit:.1e}."
                )
            with single_threaded_blas():
                fit = self._finish(solver.solve(level, self._tol, self._max_iter), alpha, level, quiet)
            yield fit

    def _finish(self, convex: Solution, alpha: float, level: float, quiet: bool) -> CompletionFit:
        pattern, values, options, solution = self._pattern, self._values, self.options, convex
        core = np.diag(convex.z.d)
        if options.unshrink == "full" and 2 * core.size > len(values) and not quiet:
            warn(
                f'At alpha={alpha:g}, unshrink="full" fits {core.size:,} numbers to {len(values):,} entries, so '
                'its predictions may be wild; raise alpha or use unshrink="diagonal".',
                DataWarning,
            )
        if options.unshrink or self._gamma < math.inf:
            refit = unshrink(
                pattern, values, convex.z, diagonal=options.unshrink != "full", max_iter=self._max_iter
            )
            if options.unshrink:
                core, outcome = refit.core, convex.outcome if refit.converged else "max_iter"
                solution = Solution(refit.z, refit.rss / 2, None, refit.stationarity, convex.n_iter, outcome)
            else:
                starts, limits = [refit.z, convex.z], (self._max_rank, self._tol, self._max_iter)
                solution = descend_nonconvex(pattern, values, starts, level, self._gamma, *limits)

        converged = solution.outcome == "converged" or (
            solution.outcome == "max_rank" and options.rank is not None
        )
        if not converged and not quiet:
            warn(self._shortfall(solution, alpha), ConvergenceWarning)
        z = self._oriented(solution.z)
        if self._gamma < math.inf:
            noise = float(np.mean((values - pattern.sample(solution.z.u, solution.z.v * solution.z.d)) ** 2))
            rule = nonconvex_rule(z, level, self._gamma, noise)
        else:
            rule = ridge_rule(self._oriented(convex.z), core.T if self._transposed else core, level)
        fit = CompletionFit(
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
        )
        return fit if self.column_order is None else fit._with_columns(self.column_order)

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
