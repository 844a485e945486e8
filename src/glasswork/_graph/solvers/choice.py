"""Which method solves a block, and what takes over when it fails."""

import math
from functools import partial

import numpy as np

from ..._errors import NoOptimumError
from ..._memory import available_bytes
from ..._types import Array
from ..block import Block, SparseRows
from ..certificate import certify_anywhere, certify_quickly, dual_objective, into_box
from .dp_glasso import DpGlasso
from .feasibility import SINGULAR_BELOW, feasible_start, least_eigenvalue
from .glasso import LARGEST_UNBATCHED, Glasso
from .p_glasso import PGlasso
from .primal import Primal
from .quasi_newton import QuasiNewton
from .referee import Ending, Method, Referee
from .starts import Start, starting_covariance

# On smaller blocks quasi-Newton steps would not repay their compilation.
_SMALLEST_DENSE = 40
# What they need for each entry of a block, in float64 and with the certificate.
_QUASI_NEWTON_BYTES, _ALWAYS_FITS = 72, 1000


def sweep_order(size: int, solver: str) -> Array | None:
    """The order in which to lay out a block, or None for as given.

    Neighbours in a table are often neighbours in the graph, and those converge slowly in one batch.
    Steps of the golden ratio scatter them.
    """
    if solver != "auto" or size <= LARGEST_UNBATCHED:
        return None
    return np.argsort(np.arange(size) * 0.6180339887498949 % 1)


def solve_block(referee: Referee, start: Start) -> Array | None:
    """Leave the answer with the referee. Returns W, if it is fit to start the next point of a path."""
    block, solver = referee.block, referee.settings.solver
    if _is_unpenalised(block):
        _invert(referee)
        return None
    primal = solver in ("p-glasso", "dp-glasso")
    method = _solve_primal(referee, start) if primal else _solve_dual(referee, start)
    if referee.satisfied:
        return None if primal else method.covariance()
    referee.consider(certify_anywhere(block, method.precision(), method.covariance(), feasible_start(block)))
    if solver != "auto" and not referee.finished:  # The chosen method has stalled or crawls.
        del method
        finisher = referee.deputy("auto")
        solve_block(finisher, Start())
        referee.take_as_sweep(finisher.best)
    return None


def _solve_dual(referee: Referee, start: Start) -> Method:
    """Nothing is checked beforehand: a start that is not positive definite soon breaks, and is replaced."""
    block, team = referee.block, referee.team
    auto = referee.settings.solver == "auto"
    method, ending = _hurry(referee, start) if auto else _sweep_as_published(referee, start)
    if auto and ending is Ending.STALLED and dual_objective(block, method.covariance()) > -math.inf:
        method = Glasso(block, into_box(block, method.covariance()), method.precision(), team, careful=True)
        if referee.run(method) is not Ending.BROKE:
            return method
    if ending is Ending.BROKE or (auto and ending is Ending.STALLED):
        del method
        method = Glasso(block, feasible_start(block), None, team, careful=True, mixing=auto)
        if referee.run(method) is Ending.BROKE and auto:
            return _solve_primal(referee, Start(referee.best.theta))
    return method


def _sweep_as_published(referee: Referee, start: Start) -> tuple[Method, Ending]:
    W = starting_covariance(referee.block, start, np.float64)
    method = Glasso(referee.block, W, start.take_theta(), referee.team, careful=True, mixing=False)
    return method, referee.run(method)


def _hurry(referee: Referee, start: Start) -> tuple[Method, Ending]:
    """GLASSO in float32 and then float64, unless the solution proves dense."""
    block = referee.block
    W = starting_covariance(block, start, np.float32)
    method = Glasso(block, W, start.take_theta(), referee.team, careful=False)
    del W
    is_dense = (
        partial(method.is_denser_than, _dense_from(block)) if _has_room_for_quasi_newton(block) else None
    )
    ending = referee.run(method, unsuited=is_dense)
    del is_dense
    if ending is Ending.UNSUITED:
        W = method.W
        del method
        return _ascend(referee, W)
    if ending is Ending.STALLED:
        method = method.in_float64()
        ending = referee.run(method)
    return method, ending


def _ascend(referee: Referee, W: Array) -> tuple[Method, Ending]:
    """Quasi-Newton steps in float32 and then float64; then GLASSO, which minds ill-conditioning less."""
    block, team = referee.block, referee.team
    method: Method = QuasiNewton(block, W, team)
    ending = referee.run(method)
    if ending is not Ending.FINISHED:
        W = method.covariance()
        del method
        W = into_box(block, W) if ending is Ending.STALLED else feasible_start(block)
        method = QuasiNewton(block, W, team)
        ending = referee.run(method)
    if ending is Ending.STALLED:
        method = Glasso(block, method.covariance(), method.precision(), team, careful=False)
        ending = referee.run(method)
    return method, ending


def _dense_from(block: Block) -> float:
    """The share of non-zeros at which quasi-Newton steps overtake sweeps, whose working sets outgrow the cache."""
    return min(0.28, max(560 / block.size, 0.15))


def _has_room_for_quasi_newton(block: Block) -> bool:
    if block.size < _SMALLEST_DENSE:
        return False
    return block.size <= _ALWAYS_FITS or _QUASI_NEWTON_BYTES * block.size**2 <= available_bytes()


def _solve_primal(referee: Referee, start: Start) -> Method:
    block = referee.block
    feasible_start(block)  # Without one the objective would fall for ever.
    kind = DpGlasso if referee.settings.solver == "dp-glasso" else PGlasso
    method = Primal(block, kind, start.theta or SparseRows.identity(block.size))
    referee.run(method, unsuited=method.crawls)
    return method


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
