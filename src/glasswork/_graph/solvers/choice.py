"""Which method solves a block, and what takes over when it fails."""

import math

import numpy as np

from ..._errors import NoOptimumError
from ..._types import Array
from ..block import Block, SparseRows
from ..certificate import certify_anywhere, certify_quickly
from .feasibility import SINGULAR_BELOW, feasible_start, least_eigenvalue
from .glasso import Glasso
from .referee import Ending, Method, Referee
from .starts import Start, starting_covariance


def solve_block(referee: Referee, start: Start) -> Array | None:
    """Leave the answer with the referee. Returns W, if it is fit to start the next point of a path."""
    block, solver = referee.block, referee.settings.solver
    if _is_unpenalised(block):
        _invert(referee)
        return None
    if solver in ("p-glasso", "dp-glasso"):
        return _solve_primal(referee, start)
    method = _solve_dual(referee, start)
    if not referee.best.gap <= max(referee.settings.tol * block.size, 2 * referee.best.floor):
        referee.consider(
            certify_anywhere(block, method.precision(), method.covariance(), feasible_start(block))
        )
        return None
    return method.covariance()


def _solve_dual(referee: Referee, start: Start) -> Method:
    """Nothing is checked beforehand: a start that is not positive definite soon breaks, and is replaced."""
    block, team = referee.block, referee.team
    fast = referee.settings.solver == "auto"
    method = Glasso(
        block,
        starting_covariance(block, start, np.float32 if fast else np.float64),
        start.theta,
        team,
        exact=not fast,
    )
    ending = referee.run(method)
    if fast and ending is Ending.STALLED:
        method = method.in_float64()
        ending = referee.run(method)
    if ending is Ending.BROKE or (fast and ending is Ending.STALLED):
        method = Glasso(block, feasible_start(block), None, team, exact=True)
        referee.run(method)
    return method


def _solve_primal(referee: Referee, start: Start) -> None:
    from .dp_glasso import DpGlasso
    from .p_glasso import PGlasso
    from .primal import Primal

    block = referee.block
    feasible = feasible_start(block)  # Without one the objective would fall for ever.
    kind = PGlasso if referee.settings.solver == "p-glasso" else DpGlasso
    method = Primal(block, kind, start.theta or SparseRows.identity(block.size))
    referee.run(method)
    if not referee.best.gap <= referee.settings.tol * block.size:
        referee.consider(certify_anywhere(block, method.precision(), method.covariance(), feasible))


def _is_unpenalised(block: Block) -> bool:
    if len(block.penalties) == 1:
        return bool(np.count_nonzero(block.factors) <= 1)
    return not block.penalties[0, 1 : block.size].any() and not block.dense_penalties().any()


def _invert(referee: Referee) -> None:
    block = referee.block
    if least_eigenvalue(block.S) < SINGULAR_BELOW:
        raise NoOptimumError(
            "No optimum exists: with no penalty the answer is the inverse of S, and S is singular or indefinite. "
            "Use an alpha above zero."
        )
    inverse = np.linalg.inv(block.S[:, : block.size])
    referee.consider(
        certify_quickly(block, SparseRows.from_dense(0.5 * (inverse + inverse.T)), block.S, referee.team)
    )
    if referee.best.gap == math.inf:
        referee.consider(certify_anywhere(block, referee.best.theta, block.S))
