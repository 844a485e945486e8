"""Saying so when a cross-validated estimator's choice lies at an end of its grid."""

from typing import Any

import numpy as np

from .._base.errors import DataWarning, warn
from .._base.grids import DEEPEST, LARGER_ALPHAS, SMALLER_ALPHAS, at_edge


def warn_at_edge(best: float, tried: list[float], top: float, alphas: Any) -> None:
    """Above `top` every alpha gives the empty graph, and far below it every alpha gives much the same fit."""
    if len(tried) < 2:
        return
    if best == min(tried) and best > (0 if np.ndim(alphas) else DEEPEST * top):
        warn(at_edge(best, SMALLER_ALPHAS if np.ndim(alphas) else "raise n_refinements"), DataWarning)
    elif best == max(tried) and best < top * (1 - 1e-9):
        warn(at_edge(best, LARGER_ALPHAS, largest=True), DataWarning)
