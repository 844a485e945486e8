"""Undoing the shrinkage by least squares within the fitted singular vectors (section 3.7)."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from .lowrank import LowRank
from .pattern import Pattern

_TOLERANCE = 1e-9


class Unshrunk(NamedTuple):
    core: Array  # M, in u M v'
    z: LowRank
    rss: float
    stationarity: float  # The normal equations' residual, relative to their right-hand side.
    converged: bool


def unshrink(
    pattern: Pattern, values: Array, z: LowRank, diagonal: bool, max_iter: int, tol: float
) -> Unshrunk:
    """(3.25) if `diagonal`, else (3.26), by preconditioned conjugate gradients from diag(d)."""
    tol = max(tol, _TOLERANCE)
    free = np.eye(len(z.d)) if diagonal else 1.0

    def project(entries: Array) -> Array:
        return free * (pattern.transposed_times(entries, z.u).T @ z.v)

    coverage = np.maximum(pattern.coverage(z.u, z.v), 1e-12)
    scale = np.sqrt(np.outer(coverage, coverage))
    core = np.diag(z.d)
    size = float(np.linalg.norm(project(values))) or 1.0
    slope = project(values - pattern.sample(z.u, z.v * z.d))
    direction, previous = np.zeros_like(core), 1.0
    for _ in range(max_iter):
        if np.linalg.norm(slope) <= tol * size:
            break
        energy = float(np.vdot(slope, slope / scale))
        direction, previous = slope / scale + (energy / previous) * direction, energy
        image = pattern.sample(z.u, z.v @ direction.T)
        length = energy / float(image @ image)
        core += length * direction
        slope -= length * project(image)
    residual = values - pattern.sample(z.u, z.v @ core.T)
    stationarity = float(np.linalg.norm(project(residual))) / size
    refitted = LowRank.from_factors(z.u, z.v @ core.T)
    return Unshrunk(core, refitted, float(residual @ residual), stationarity, stationarity <= 10 * tol)
