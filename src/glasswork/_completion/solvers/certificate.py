"""The duality gap of (3.10), and the upper bound on a spectral norm that it rests on.

The dual is: maximise <Y, X> - |Y|^2 / 2 over Y on Omega with spectral norm at most alpha. The dual point
is the residual R, scaled to be feasible. Any iterative *estimate* of R's norm is too small, and would
make a false certificate, so estimates only decide when to ask for the bound.
"""

import zlib
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..._base.types import Array
from .lowrank import LowRank, new_directions
from .pattern import Pattern

EXACT_UP_TO = 1024  # Columns for which R'R is formed and its eigenvalue found directly.
_FAILURE_CHANCE = 1e-9
_MAX_LANCZOS_STEPS = 3000
_ROUNDING = 1 + 1e-14


class Duality(NamedTuple):
    """What the gap depends on, besides the norm of R."""

    alpha: float
    rss: float  # <R, R>
    overlap: float  # <R, Z>
    nuclear: float

    @property
    def objective(self) -> float:
        return self.rss / 2 + self.alpha * self.nuclear

    def gap(self, norm: float) -> float:
        """(primal - dual) / primal at the best feasible multiple of R, if R's norm is at most `norm`."""
        if self.objective == 0:
            return 0.0
        scale = max(0.0, 1 + self.overlap / self.rss) if self.rss else 0.0
        if scale * norm > self.alpha:
            scale = self.alpha / norm
        excess = (1 - scale) ** 2 * self.rss / 2 + self.alpha * self.nuclear - scale * self.overlap
        return float(max(excess / self.objective, 1e-15 if self.nuclear else 0.0))

    def largest_norm(self, tol: float) -> float:
        """The norm of R up to which the gap is within `tol`."""
        reach = self.rss + self.overlap
        root = np.sqrt(max(0.0, reach**2 - 2 * self.rss * self.objective * (1 - tol)))
        scale = 2 * self.objective * (1 - tol) / (reach + root) if reach > 0 else 1.0
        return self.alpha / max(scale, 1e-12)


def measure(pattern: Pattern, values: Array, z: LowRank, alpha: float) -> tuple[Duality, Array]:
    """The terms of z's gap, and its residual."""
    residual = pattern.sample(z.u, z.v * z.d)
    np.subtract(values, residual, out=residual)
    rss = float(residual @ residual)
    return Duality(float(alpha), rss, float(residual @ values) - rss, float(z.d.sum())), residual


def norm_bound(pattern: Pattern, residual: Array, v: Array, enough: float | None) -> tuple[float, Array]:
    """An upper bound on the norm of R, and a direction (n x 1) in which R may be too large.

    The orthonormal columns `v` hold the cluster of singular values at alpha. Work stops once the bound is
    below `enough` or cannot get there; with None, once it is close.
    """
    n = pattern.shape[1]
    if n <= EXACT_UP_TO:
        gram = pattern.lower_gram(residual)
        values, vectors = scipy.linalg.eigh(gram, subset_by_index=(n - 1, n - 1), check_finite=False)
        if not len(values):  # LAPACK's bisection can come back empty from a tight cluster.
            values, vectors = np.linalg.eigh(gram)
        return float(np.sqrt(max(values[-1], 0.0)) * _ROUNDING), vectors[:, -1:]

    # In the basis (v, rest), R'R = [[H, E'], [E, C]]. Raising C to cI raises every eigenvalue, and
    # leaves a problem of twice v's width.
    image = pattern.gram_times(residual, v)
    inside = v.T @ image
    coupling = np.asarray(np.linalg.qr(image - v @ inside, mode="r"))

    def whole(ceiling: float) -> float:
        blocks = np.block([[inside, coupling.T], [coupling, ceiling * np.eye(len(coupling))]])
        return float(np.sqrt(np.linalg.eigvalsh(blocks).max(initial=ceiling)) * _ROUNDING)

    diagonal, beside, next_check = [], [], 8
    for _, entry, length in _lanczos(pattern, residual, v):
        diagonal.append(entry)
        beside.append(length)
        steps = len(diagonal)
        exhausted = length <= 1e-14 * max(diagonal) or length == 0 or steps == _MAX_LANCZOS_STEPS
        if steps < next_check and not exhausted:
            continue
        next_check = steps + max(8, steps // 8)
        ritz = scipy.linalg.eigvalsh_tridiagonal(np.array(diagonal), np.array(beside[:-1]))
        lower, upper = whole(max(ritz[-1], 0.0)), whole(_lanczos_ceiling(ritz, np.array(beside), n))
        if enough is not None and upper <= enough:
            return upper, np.zeros((n, 0))
        hopeless = upper <= lower * (1 + 1e-3) if enough is None else lower > enough and steps >= 32
        if exhausted or hopeless:
            break
    if enough is None:
        return upper, np.zeros((n, 0))
    # The Lanczos vectors were not kept, so a second run builds the Ritz vector.
    weights = scipy.linalg.eigh_tridiagonal(np.array(diagonal), np.array(beside[:-1]))[1][:, -1]
    direction = np.zeros(n)
    for weight, (vector, _, _) in zip(weights, islice(_lanczos(pattern, residual, v), steps), strict=True):
        direction += weight * vector
    return upper, direction[:, None]


def _lanczos(pattern: Pattern, residual: Array, v: Array) -> Iterator[tuple[Array, float, float]]:
    """Lanczos vectors and tridiagonal entries for R'R with `v` projected out, from a random start."""
    # Repeatable, yet new for each residual: the solver may have fitted what an earlier start found.
    seed = zlib.crc32(residual[:: 1 + len(residual) // 4096].tobytes())
    vector = np.random.default_rng(seed).standard_normal(pattern.shape[1])
    vector /= np.linalg.norm(vector)
    previous, length = vector, 0.0
    while True:
        image = pattern.gram_times(residual, vector - v @ (vector @ v))
        image -= v @ (image @ v) + length * previous
        entry = float(image @ vector)
        image -= entry * vector
        length = float(np.linalg.norm(image))
        yield vector, entry, length
        previous, vector = vector, image / length


def _lanczos_ceiling(ritz: Array, lengths: Array, n: int) -> float:
    """A number that the top eigenvalue exceeds with probability at most _FAILURE_CHANCE.

    The next Lanczos vector is p(C) start, of length 1, where p(t) = prod (t - ritz) / prod lengths. So
    p(top) <= 1 / |share|, where `share` is the start's component along the top eigenvector, and for a
    random unit start P(|share| < delta) < delta sqrt(n).
    """
    if lengths[-1] == 0:
        return max(float(ritz[-1]), 0.0)
    limit = np.log(lengths).sum() + np.log(np.sqrt(n) / _FAILURE_CHANCE)
    below = ritz[-1] - ritz
    high = limit / len(ritz)  # Bisect on the logarithm of the distance above the top Ritz value.
    low = high - 50
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if np.log(below + np.exp(middle)).sum() >= limit else (middle, high)
    return max(float(ritz[-1] + np.exp(high)), 0.0)


def leading_outside(
    pattern: Pattern, residual: Array, v: Array, start: Array, depth: int
) -> tuple[Array, Array]:
    """Under-estimates of R's top singular values and right vectors orthogonal to `v`, by block Krylov."""
    known, images, block = v, [], start
    for _ in range(depth):
        block = new_directions(block, known)
        known = np.hstack([known, block])
        block = pattern.gram_times(residual, block)
        images.append(block)
    basis = known[:, v.shape[1] :]
    squares, turn = np.linalg.eigh(basis.T @ np.hstack(images))
    top = np.arange(len(squares))[::-1][: start.shape[1]]
    return np.sqrt(np.maximum(squares[top], 0.0)), basis @ turn[:, top]


def spectral_norm(pattern: Pattern, values: Array) -> float:
    """The smallest alpha at which the solution is zero, rounded up."""
    return norm_bound(pattern, values, np.zeros((pattern.shape[1], 0)), None)[0]
