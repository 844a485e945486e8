"""How a fit fills a row that it has not seen."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .solvers.lowrank import LowRank


class RowRule(NamedTuple):
    """A new row is output @ c, where c is the ridge regression, with penalty 1, of its entries on design."""

    design: Array
    output: Array


def ridge_rule(z: LowRank, core: Array, alpha: float) -> RowRule:
    """By Theorem 8, each row of u sqrt(d) is a ridge regression on v sqrt(d)."""
    design = z.v * np.sqrt(z.d / alpha)
    return RowRule(design, z.v @ core.T / np.sqrt(z.d * alpha))


def nonconvex_rule(z: LowRank, alpha: float, gamma: float, noise: float) -> RowRule:
    """At a fixed point, each row of u d is a ridge regression on v with penalties slope / d.

    Where MC+ is flat that leaves no penalty, and a row with few entries would be wild. So no penalty
    is below noise variance / variance of the coefficient, as for a Gaussian prior.
    """
    slopes = np.maximum(alpha - z.d / gamma, 0.0)
    design = z.v / np.sqrt(np.maximum(np.maximum(slopes / z.d, noise * len(z.u) / z.d**2), 1e-10))
    return RowRule(design, design)
