"""Solving one block of a joint problem: finding a start, stepping, and deciding when to certify and to stop."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.errors import NoOptimumError
from ..._base.types import Array
from ..._base.wording import Message
from ..solvers.dense.feasibility import SINGULAR_BELOW, least_eigenvalue
from .ascent import JointAscent, JointBlock, JointPrimal

_MOST_STAGES, _STEPS_A_STAGE = 100, 50
_CERTIFIED_EVERY, _PATIENCE = 50, 1000

NO_OPTIMUM = Message(
    "No optimum exists: no positive definite matrices lie within the penalties of the groups' S, "
    "because one is indefinite, or singular where the penalties allow no change.",
    "raise alpha",
    "repair S with glasswork.nearest_psd and keep alpha above zero",
)


class BlockAnswer(NamedTuple):
    """`gap` is for the whole block, and `U` is the dual point."""

    primal: JointPrimal
    gap: float
    steps: int
    U: Array


def solve_block(ascent: JointAscent, guesses: list[Array], gap: float, max_iter: int) -> BlockAnswer:
    """Step until the duality gap is at most `gap`, from the best of the guesses at U, or else from cold."""
    _start(ascent, guesses)
    best, dual, improved_at = ascent.unconnected(), ascent.dual(), 0
    ratio, certified_at = 1.0, 0  # The true gap over the rough one, as last seen.
    for step in range(1, max_iter + 1):
        rough = ascent.advance()
        if ascent.dual() > dual + ascent.rounding():
            improved_at = step
        dual = max(dual, ascent.dual())
        if ratio * rough > gap and step - certified_at < _CERTIFIED_EVERY and step < max_iter:
            continue
        primal, certified_at = ascent.primal(), step
        if primal.objective < best.objective:
            improved_at = step if primal.objective < best.objective - ascent.rounding() else improved_at
            best = primal
        if best.objective - dual <= max(gap - ascent.rounding(), ascent.rounding()):
            break
        if not rough > 0 or step - improved_at > _PATIENCE:
            break
        ratio = 0.7 * (primal.objective - dual) / rough if math.isfinite(primal.objective) else 10 * ratio
    return BlockAnswer(best, max(best.objective - dual, 0.0) + ascent.rounding(), step, ascent.U)


def _start(ascent: JointAscent, guesses: list[Array]) -> None:
    block, best = ascent.block, -math.inf
    for guess in guesses:
        if ascent.move_to(ascent.nearest(guess), best):
            best = ascent.logdet
    if best > -math.inf and _is_clear(ascent):
        return
    # W = (1 - t) S + t diag(S) is definite, and small t puts it in the dual's set unless that is flat.
    best = -math.inf
    for halvings in range(1 if len(block.pattern) else 24):
        if ascent.move_to(ascent.nearest(-(0.5**halvings) * block.weights[:, None] * block.S), best):
            best = ascent.logdet
        elif best > -math.inf:
            break
    if best == -math.inf or not _is_clear(ascent):
        if not ascent.holds_all_of_W:
            raise NoOptimumError(NO_OPTIMUM)
        _deflate(ascent, ascent.nearest(guesses[0] if guesses else -block.weights[:, None] * block.S))


def _is_clear(ascent: JointAscent) -> bool:
    """Whether W is definite by more than rounding. The rounding is proportional to the trace of its inverse."""
    return ascent.rounding() < 4e-16 / SINGULAR_BELOW * ascent.block.weights.min()


def _deflate(ascent: JointAscent, U: Array) -> None:
    """Inflate the diagonal until W is definite, then let the steps make room to take that back."""
    block = ascent.block
    ascent.inflation = 0.05 + 1.5 * max(-_least_eigenvalue(block, U), 0.0)
    for _ in range(_MOST_STAGES):
        if not ascent.move_to(U):
            break
        for _ in range(_STEPS_A_STAGE):
            if not ascent.advance() > 1e-4 * block.weights.min():
                break
        U, least = ascent.U, _least_eigenvalue(block, ascent.U)
        if least > max(SINGULAR_BELOW, 0.2 * ascent.inflation):
            ascent.inflation = 0.0
            if ascent.move_to(U):
                return
        primal = ascent.primal()
        # Along definite precisions whose other terms are not positive, -log det falls for ever.
        if least + ascent.inflation < SINGULAR_BELOW or (
            primal.linear_part <= 0 and math.isfinite(primal.objective)
        ):
            break
        ascent.inflation = max(ascent.inflation - 0.7 * (least + ascent.inflation), 0.0)
    raise NoOptimumError(NO_OPTIMUM)


def _least_eigenvalue(block: JointBlock, U: Array) -> float:
    """Of any group's W, scaled to a diagonal of ones."""
    size, least = block.diagonals.shape[1], math.inf
    rows, columns = np.tril_indices(size, -1)
    for values, scales in zip(block.S + U / block.weights[:, None], block.diagonals**-0.5, strict=True):
        W = np.eye(size)
        W[rows, columns] = values[: len(rows)] * scales[rows] * scales[columns]
        least = min(least, least_eigenvalue(W))
    return least
