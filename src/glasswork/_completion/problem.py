"""A completion problem made ready for the solvers, and the fits along a sequence of alphas."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._base.checks import check_choice, check_count, check_number
from .._base.errors import ConvergenceWarning, DataWarning, warn
from .._base.types import Array
from .._base.wording import ALPHA, Message, Wording
from .._kernels.thresholds import check_gamma
from .._runtime.parallel import resolve_jobs, single_threaded_blas
from .certificate import spectral_norm
from .factored import FactoredSolver
from .lowrank import LowRank, Solution
from .observed import Observed
from .pattern import Pattern
from .proximal import ThesisSolver, descend_nonconvex
from .result import CompletionFit, RowRule
from .scaling import standardize
from .unshrink import unshrink

_SOLVERS: dict[str, Any] = {"auto": FactoredSolver, "svd": ThesisSolver}
_FACTOR_BYTES = 8 * 2**30  # Without max_rank, the rank stops where the factors' copies would pass this.
_ALPHA_RANGE = (1e-12, 1e100)  # Relative to the largest value. Beyond it the solution no longer changes.


class CompletionProblem:
    """The standardised entries, with the long side as rows and with values of about 1."""

    def __init__(
        self,
        observed: Observed,
        *,
        gamma: float = math.inf,
        unshrink: str | None = None,
        rank: int | None = None,
        max_rank: int | None = None,
        center: str | bool | None = None,
        scale: str | bool | None = None,
        solver: str = "auto",
        tol: float = 1e-4,
        max_iter: int = 5000,
        n_jobs: int | None = None,
    ) -> None:
        self._gamma = check_gamma(gamma, "mcp")
        if unshrink is None or isinstance(unshrink, bool):
            self._unshrink = "diagonal" if unshrink else None
        else:
            self._unshrink = check_choice("unshrink", unshrink, ("diagonal", "full"))
        if self._unshrink and self._gamma < math.inf:
            raise ValueError(
                "unshrink applies to the nuclear norm only; give either unshrink or a finite gamma."
            )
        if rank is not None and max_rank is not None:
            raise ValueError("Give rank (the fixed-rank fit is wanted) or max_rank (a budget), not both.")
        self._solver = _SOLVERS[check_choice("solver", solver, _SOLVERS)]
        self._tol = check_number("tol", tol, 0.0, 1.0, strict=True)
        self._max_iter = check_count("max_iter", max_iter)

        matrix = observed.matrix
        short, long = sorted(matrix.shape)
        self._fixed_rank = rank is not None
        if rank is not None:
            max_rank = check_count("rank", rank)
        elif max_rank is None:
            max_rank = max(1, _FACTOR_BYTES // (8 * (5 * long + 50 * short)))
        self._max_rank = min(check_count("max_rank", max_rank), short)

        self._labels = (observed.row_labels, observed.column_labels)
        self.scaling, values = standardize(matrix, center, scale)
        # A power of two, so that the change of units is exact.
        self._unit = math.ldexp(1.0, math.frexp(max(values.max(), -values.min()))[1])
        matrix = sp.csr_array((values / self._unit, matrix.indices, matrix.indptr), matrix.shape)
        self._transposed = matrix.shape[0] < matrix.shape[1]
        if self._transposed:
            matrix = matrix.T.tocsr()
        self._pattern, self._values = Pattern(matrix, resolve_jobs(n_jobs)), matrix.data

    def alpha_max(self) -> float:
        """The alpha from which the solution is zero; 1 if it always is."""
        with single_threaded_blas():
            return self._unit * spectral_norm(self._pattern, self._values) or 1.0

    def grid(self, alphas: Any, n_alphas: int, alpha_min_ratio: float) -> Array:
        """The given alphas, largest first, or else a geometric sequence down from `alpha_max`."""
        if alphas is None:
            ratio = check_number("alpha_min_ratio", alpha_min_ratio, 0.0, 1.0, strict=True)
            return self.alpha_max() * np.geomspace(1.0, ratio, check_count("n_alphas", n_alphas))
        if np.ndim(alphas) != 1 or not len(alphas):
            raise ValueError(f"alphas must be a sequence of positive numbers, or None; got {alphas!r}.")
        return np.array(sorted((check_number("alpha", alpha, strict=True) for alpha in alphas), reverse=True))

    def fits(self, alphas: Iterable[float]) -> Iterator[CompletionFit]:
        """One fit for each alpha, each convex solution starting from the last."""
        with single_threaded_blas():
            solver = self._solver(self._pattern, self._values, self._max_rank)
        for alpha in map(float, alphas):
            level = min(alpha / self._unit, _ALPHA_RANGE[1])
            if level < _ALPHA_RANGE[0]:
                raise ValueError(
                    f"alpha={alpha:g} is lost in rounding beside values of about {self._unit:g}; "
                    f"use at least {_ALPHA_RANGE[0] * self._unit:.1e}."
                )
            with single_threaded_blas():
                fit = self._finish(solver.solve(level, self._tol, self._max_iter), alpha, level)
            yield fit

    def _finish(self, convex: Solution, alpha: float, level: float) -> CompletionFit:
        pattern, values, solution = self._pattern, self._values, convex
        core = np.diag(convex.z.d)
        if self._unshrink == "full" and 2 * core.size > len(values):
            warn(
                f'At alpha={alpha:g}, unshrink="full" fits {core.size:,} numbers to {len(values):,} entries, so '
                'its predictions may be wild; raise alpha or use unshrink="diagonal".',
                DataWarning,
            )
        if self._unshrink or self._gamma < math.inf:
            refit = unshrink(
                pattern, values, convex.z, diagonal=self._unshrink != "full", max_iter=self._max_iter
            )
            if self._unshrink:
                core, outcome = refit.core, convex.outcome if refit.converged else "max_iter"
                solution = Solution(refit.z, refit.rss / 2, None, refit.stationarity, convex.n_iter, outcome)
            else:
                limits: dict[str, Any] = {
                    "max_rank": self._max_rank,
                    "tol": self._tol,
                    "max_iter": self._max_iter,
                }
                solution = descend_nonconvex(
                    pattern, values, [refit.z, convex.z], level, self._gamma, **limits
                )

        converged = solution.outcome == "converged" or (solution.outcome == "max_rank" and self._fixed_rank)
        if not converged:
            warn(self._shortfall(solution, alpha), ConvergenceWarning)
        z = self._oriented(solution.z)
        if self._gamma < math.inf:
            rule = self._nonconvex_rule(solution.z, level)
        else:
            rule = self._ridge_rule(self._oriented(convex.z), core.T if self._transposed else core, level)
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
            row_labels=self._labels[0],
            column_labels=self._labels[1],
            _scaling=self.scaling,
            _row_rule=rule,
        )

    def _oriented(self, z: LowRank) -> LowRank:
        return z.transposed() if self._transposed else z

    @staticmethod
    def _ridge_rule(z: LowRank, core: Array, alpha: float) -> RowRule:
        """By Theorem 8, each row of u sqrt(d) is a ridge regression on v sqrt(d)."""
        design = z.v * np.sqrt(z.d / alpha)
        return RowRule(design, z.v @ core.T / np.sqrt(z.d * alpha))

    def _nonconvex_rule(self, z: LowRank, alpha: float) -> RowRule:
        """At a fixed point, each row of u d is a ridge regression on v with penalties slope / d.

        Where MC+ is flat that leaves no penalty, and a row with few entries would be wild. So no penalty
        is below noise variance / variance of the coefficient, as for a Gaussian prior.
        """
        noise = float(np.mean((self._values - self._pattern.sample(z.u, z.v * z.d)) ** 2))
        z = self._oriented(z)
        slopes = np.maximum(alpha - z.d / self._gamma, 0.0)
        design = z.v / np.sqrt(np.maximum(np.maximum(slopes / z.d, noise * len(z.u) / z.d**2), 1e-10))
        return RowRule(design, design)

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
