"""Which method solves a block that is held in full, and what takes over when it fails."""

import math
from functools import partial

import numpy as np

from ..._base.errors import NoOptimumError
from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.sparse_rows import SparseRows
from ..._runtime.limits import available_bytes
from ..certificate.dense_gap import certify_anywhere, certify_quickly, dual_objective, into_box
from ..problem.block import Block
from .dense.feasibility import SINGULAR_BELOW, feasible_start, least_eigenvalue
from .dense.glasso import LARGEST_UNBATCHED, Glasso
from .dense.method import DenseMethod
from .dense.quasi_newton import QuasiNewton
from .dense.starts import starting_covariance
from .primal.dp_glasso import DpGlasso
from .primal.p_glasso import PGlasso
from .primal.sweeps import Primal
from .referee import Ending, Referee
from .start import Start

# On smaller blocks quasi-Newton steps would not repay their compilation.
_SMALLEST_DENSE = 40
# Once batches have broken W, so many sweeps of one column at a time come before each new try.
_CAREFUL_SWEEPS = (1, 2, 6)
# What they need for each entry of a block, in float64 and with the certificate.
_QUASI_NEWTON_BYTES, _ALWAYS_FITS = 72, 1000


def solve_in_full(block: Block, referee: Referee, start: Start) -> Array | None:
    """Returns W, if it is fit to start the next point of a path."""
    solver = referee.settings.solver
    if block.is_unpenalised():
        _invert(block, referee)
        return None
    primal = solver in ("p-glasso", "dp-glasso")
    method = _solve_primal(block, referee, start) if primal else _solve_dual(block, referee, start)
    if referee.satisfied:
        return None if primal else method.covariance()
    referee.consider(certify_anywhere(block, method.precision(), method.covariance(), feasible_start(block)))
    if solver != "auto" and not referee.finished:  # The chosen method has stalled or crawls.
        del method
        finisher = referee.afresh("auto")
        solve_in_full(block, finisher, Start())
        referee.take_as_sweep(finisher.best)
    return None


def _solve_dual(block: Block, referee: Referee, start: Start) -> DenseMethod:
    """Nothing is checked beforehand: a start that is not positive definite soon breaks, and is replaced."""
    team = referee.team
    auto = referee.settings.solver == "auto"
    method, ending = (
        _solve_accelerated(block, referee, start) if auto else _sweep_as_published(block, referee, start)
    )
    if auto and ending is Ending.STALLED and dual_objective(block, method.covariance()) > -math.inf:
        method = Glasso(block, into_box(block, method.covariance()), method.precision(), team, careful=True)
        if referee.run(method) is not Ending.BROKE:
            return method
    if ending is Ending.BROKE or (auto and ending is Ending.STALLED):
        del method
        method = Glasso(block, feasible_start(block), None, team, careful=True, mixing=auto)
        if auto and ending is Ending.BROKE and (retried := _retry_batches(method, referee)):
            return retried
        if referee.run(method) is Ending.BROKE and auto:
            return _solve_primal(block, referee, Start(referee.best.theta))
    return method


def _retry_batches(careful: Glasso, referee: Referee) -> DenseMethod | None:
    """Batches of nearly equal columns break W only while their steps are long. None if they never finish."""
    block = careful.block
    for sweeps in _CAREFUL_SWEEPS if block.size > LARGEST_UNBATCHED else ():
        if referee.run(careful, partial(_has_swept, referee, referee.sweeps + sweeps)) is not Ending.UNSUITED:
            return None
        W = aligned_empty(careful.W.shape, np.float32)
        W[:] = careful.W
        method = Glasso(block, W, careful.precision(), referee.team, careful=False)
        if (ending := referee.run(method)) is Ending.STALLED:
            method = method.in_float64()
            ending = referee.run(method)
        if ending is not Ending.BROKE:
            return method if referee.satisfied else None
    return None


def _has_swept(referee: Referee, sweeps: int) -> bool:
    return referee.sweeps >= sweeps


def _sweep_as_published(block: Block, referee: Referee, start: Start) -> tuple[DenseMethod, Ending]:
    W = starting_covariance(block, start, np.float64)
    method = Glasso(block, W, start.take_theta(), referee.team, careful=True, mixing=False)
    return method, referee.run(method)


def _solve_accelerated(block: Block, referee: Referee, start: Start) -> tuple[DenseMethod, Ending]:
    """GLASSO in float32 and then float64, unless the solution proves dense."""
    W = starting_covariance(block, start, np.float32)
    method = Glasso(block, W, start.take_theta(), referee.team, careful=False)
    del W
    ending = referee.run(method, unsuited=partial(_suits_quasi_newton, method))
    if ending is Ending.UNSUITED:
        W = method.W
        del method
        return _ascend(block, referee, W)
    if ending is Ending.STALLED:
        method = method.in_float64()
        ending = referee.run(method)
    return method, ending


def _ascend(block: Block, referee: Referee, W: Array) -> tuple[DenseMethod, Ending]:
    """Quasi-Newton steps in float32 and then float64; then GLASSO, which minds ill-conditioning less."""
    team = referee.team
    method: DenseMethod = QuasiNewton(block, W, team)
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


def _suits_quasi_newton(method: Glasso) -> bool:
    size = method.block.size
    if size < _SMALLEST_DENSE or not method.is_denser_than(_dense_from(method.block)):
        return False
    return size <= _ALWAYS_FITS or _QUASI_NEWTON_BYTES * size**2 <= available_bytes()


def _solve_primal(block: Block, referee: Referee, start: Start) -> DenseMethod:
    feasible_start(block)  # Without one the objective would fall for ever.
    kind = DpGlasso if referee.settings.solver == "dp-glasso" else PGlasso
    method = Primal(block, kind, start.theta or SparseRows.identity(block.size), referee.team)
    referee.run(method, unsuited=method.crawls)
    return method


def _invert(block: Block, referee: Referee) -> None:
    if least_eigenvalue(block.S) < SINGULAR_BELOW:
        raise NoOptimumError(
            "No optimum exists: with no penalty the answer is the inverse of the matrix, which is singular or "
            "indefinite. Use an alpha above zero."
        )
    inverse = np.linalg.inv(block.S[:, : block.size])
    referee.consider(
        certify_quickly(block, SparseRows.from_dense(0.5 * (inverse + inverse.T)), block.S, referee.team)
    )
    if referee.best.gap == math.inf:
        referee.consider(certify_anywhere(block, referee.best.theta, block.S))
