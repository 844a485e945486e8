"""Solving one latent problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.errors import NoOptimumError
from ..._base.types import Array
from ..._base.wording import Message
from ..._covariance.sources.dense import DenseSource
from ..._covariance.sources.source import Source
from ..._kernels.aligned import aligned_empty
from ..._kernels.team import Team
from ..._runtime import progress
from ..._runtime.parallel import resolve_jobs
from ..problem.block import Block, whole_block
from ..running.memory_budget import check_memory
from ..solvers.dense.feasibility import SINGULAR_BELOW, feasible_start, is_definite, least_eigenvalue
from .ascent import AugmentedAscent
from .referee import LatentReferee, logdet

_BYTES_PER_ENTRY = 130
_MOST_STAGES, _STEPS_A_STAGE = 40, 2000

NO_OPTIMUM = Message(
    "No optimum exists: S is indefinite, by more than the penalties can make up.",
    "raise alpha and beta",
    "repair S with glasswork.nearest_psd",
)


class LatentSolution(NamedTuple):
    """In the scale that makes the variances one. `gap` is per variable, and `W` is the dual point."""

    alpha: float
    beta: float
    theta: Array
    loadings: Array
    W: Array
    objective: float
    gap: float
    steps: int

    @property
    def rank(self) -> int:
        return self.loadings.shape[1]


@dataclass(frozen=True, eq=False)
class LatentProblem:
    source: Source
    max_iter: int
    n_jobs: int | None

    def __post_init__(self) -> None:
        p = self.source.p
        check_memory(
            _BYTES_PER_ENTRY * p * p, f"Joining all {p:,} variables by hidden factors", "use fewer columns"
        )

    def solve(
        self, alpha: float, beta: float, tol: float, earlier: LatentSolution | None = None
    ) -> LatentSolution:
        if self._deficit > SINGULAR_BELOW:
            self._refuse_if_unbounded(alpha, beta)
        return self._solve(alpha, beta, tol, earlier)

    @cached_property
    def _deficit(self) -> float:
        """How far the correlations are from semidefinite."""
        scales = self.source.variances**-0.5
        correlations = np.asarray(self.source) * np.outer(scales, scales)
        return 0.0 if is_definite(correlations, -SINGULAR_BELOW) else -least_eigenvalue(correlations)

    def _refuse_if_unbounded(self, alpha: float, beta: float) -> None:
        """Inflate the diagonal, and take that back as W makes room, until W or the precision settles the matter."""
        S, p, inflation, solution = np.asarray(self.source), self.source.p, 2 * self._deficit + 0.05, None
        for _ in range(_MOST_STAGES):
            inflated = DenseSource(S + inflation * np.diag(S.diagonal()))
            solution = LatentProblem(inflated, _STEPS_A_STAGE, self.n_jobs)._solve(
                alpha, beta, 1e-3 / p, solution
            )
            least = (1 + inflation) * least_eigenvalue(solution.W)
            if least > 1.05 * inflation:
                return
            # Without the inflation, if the other terms are negative along this ray then -log det falls for ever.
            marginal = solution.theta - solution.loadings @ solution.loadings.T
            linear = solution.objective - np.log(inflated.variances).sum() + logdet(marginal)
            if linear < inflation / (1 + inflation) * np.trace(marginal) or least < SINGULAR_BELOW:
                raise NoOptimumError(NO_OPTIMUM)
            inflation -= 0.6 * least

    def _solve(self, alpha: float, beta: float, tol: float, earlier: LatentSolution | None) -> LatentSolution:
        source, p = self.source, self.source.p
        block = whole_block(source, np.arange(p), alpha)
        referee = LatentReferee(block, beta / source.variances)
        loadings = np.empty((p, 0)) if earlier is None else earlier.loadings
        with Team(resolve_jobs(self.n_jobs)) as team, progress.task("Latent fit") as task:
            ascent = AugmentedAscent(block, referee.betas, _start(block, alpha, earlier), loadings, team)
            steps = referee.run(ascent, tol * p, self.max_iter, task)
        gap = (max(referee.objective - referee.dual, 0.0) + ascent.rounding) / p
        objective = referee.objective + float(np.log(source.variances).sum())
        return LatentSolution(
            alpha, beta, referee.theta, referee.loadings, ascent.covariance(), objective, gap, steps
        )


def _start(block: Block, alpha: float, earlier: LatentSolution | None) -> Array:
    """The earlier W, shrunk towards S with the box, if that is definite."""
    if earlier is not None and earlier.alpha > 0 and alpha > 0:
        W, S = aligned_empty(block.S.shape, np.float64), block.S[:, : block.size]
        W[:] = block.S
        W[:, : block.size] += min(alpha / earlier.alpha, 1.0) * (earlier.W - S)
        if is_definite(W):
            return W
    return feasible_start(block)
