"""The dual with categories: maximise log det W, where each pair's block of W - S lies in a ball.

It is the joint problem's ascent for one group, with another projection.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inner_kernel
from ..._kernels.team import Team
from ..joint.ascent import JointAscent, JointBlock

# Newton's method converges from one side, and the gap feels only the square of what it leaves.
_CLOSE_ENOUGH, _MOST_ROUNDS = 1e-9, 50


class Balls(NamedTuple):
    """Variable j has the columns from `starts[j]`. The last variables each have a row of `radii`, and their columns
    have the rows of the lower triangle that an array of pairs holds. A variable's own block has a radius of zero."""

    starts: Array
    radii: Array


class NormAscent(JointAscent):
    def __init__(self, block: JointBlock, balls: Balls, team: Team) -> None:
        super().__init__(block, team)
        self.balls, self._work = balls, np.zeros((4, balls.starts[-1]))

    def _project(self, U: Array, direction: Array, metric: Array, length: float, *out: Array) -> None:
        _project(self.balls, U[0], direction[0], metric[0], length, self._work, out[0][0], out[1][0])

    def _cost(self, values: Array) -> float:
        return float(_cost(self.balls, values[0], self._work[0]))


@inner_kernel
def _row(balls: Balls, i: int) -> int:
    """Where row i starts in an array of pairs."""
    first = balls.starts[len(balls.starts) - 1 - len(balls.radii)]
    return (i * (i - 1) - first * (first - 1)) // 2


@bare_kernel
def _project(
    balls: Balls,
    U: Array,
    direction: Array,
    metric: Array,
    length: float,
    work: Array,
    moved: Array,
    sparse: Array,
) -> None:
    """As the joint `project`. With a = length * metric and z = U + a * direction, `moved` is z / (1 + mu a).

    Each block's mu is zero inside its ball, and otherwise solves 1 / |moved| = 1 / radius (More and Sorensen 1983).
    """
    starts, radii = balls
    mu, squares, slopes, onto = work[0], work[1], work[2], work[3]  # By column.
    for held in range(len(radii)):
        variable = len(starts) - 1 - len(radii) + held
        top, bottom = starts[variable], starts[variable + 1]
        mu[:bottom] = 0.0
        for _ in range(_MOST_ROUNDS):
            squares[:top] = 0.0
            slopes[:top] = 0.0
            for i in range(top, bottom):
                u, d, m = U[_row(balls, i) :], direction[_row(balls, i) :], metric[_row(balls, i) :]
                for j in range(top):
                    a = length * m[j]
                    share = 1 / (1 + mu[j] * a)
                    square = ((u[j] + a * d[j]) * share) ** 2
                    squares[j] += square
                    slopes[j] += square * a * share
            if _advance(starts[: variable + 1], radii[held], work):
                break
        onto[top:bottom] = 0.0
        for i in range(top, bottom):
            at = _row(balls, i)
            u, d, m, out, primal = U[at:], direction[at:], metric[at:], moved[at:], sparse[at:]
            for j in range(i):
                a = length * m[j]
                z = u[j] + a * d[j]
                out[j] = z * (onto[j] / (1 + mu[j] * a))
                primal[j] = (z - out[j]) / a if mu[j] > 0 or onto[j] < 1 else 0.0


@inner_kernel
def _advance(starts: Array, radii: Array, work: Array) -> bool:
    """Give a Newton step to each block that is still outside its ball; whether none is.

    `onto` takes a block that is all but there the rest of the way.
    """
    mu, squares, slopes, onto = work[0], work[1], work[2], work[3]
    settled = True
    for other in range(len(starts) - 1):
        square = slope = step = 0.0
        for j in range(starts[other], starts[other + 1]):
            square, slope = square + squares[j], slope + slopes[j]
        norm, radius = math.sqrt(square), radii[other]
        if radius > 0 and norm > radius * (1 + _CLOSE_ENOUGH):
            settled, step = False, (norm / radius - 1) * square / slope
        for j in range(starts[other], starts[other + 1]):
            mu[j], onto[j] = mu[j] + step, radius / norm if norm > radius else 1.0 * (radius > 0)
    return settled


@bare_kernel
def _cost(balls: Balls, values: Array, squares: Array) -> float:
    """The penalty on one triangle."""
    starts, radii = balls
    total = 0.0
    for held in range(len(radii)):
        variable = len(starts) - 1 - len(radii) + held
        squares[:] = 0.0
        for i in range(starts[variable], starts[variable + 1]):
            row = values[_row(balls, i) :]
            for j in range(starts[variable]):
                squares[j] += row[j] ** 2
        for other in range(variable):
            square = 0.0
            for j in range(starts[other], starts[other + 1]):
                square += squares[j]
            total += radii[held, other] * math.sqrt(square) if square else 0.0
    return total
