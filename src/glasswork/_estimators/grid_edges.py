"""Saying so when a cross-validated estimator's choice lies at an end of its grid."""

from typing import Any

import numpy as np

from .._base.errors import DataWarning, warn


def warn_at_edge(best: float, tried: list[float], top: float, alphas: Any) -> None:
    """Above `top` every alpha gives the empty graph, and far below it every alpha gives much the same fit."""
    if len(tried) < 2:
        return
    if best == min(tried) and best > (0 if np.ndim(alphas) else 1e-4 * top):
        remedy = "add smaller ones" if np.ndim(alphas) else "raise n_refinements"
        warn(f"The best of alphas is the smallest, {best:.4g}; {remedy}.", DataWarning)
    elif best == max(tried) and best < top * (1 - 1e-9):
        warn(f"The best of alphas is the largest, {best:.4g}; add larger ones, up to {top:.4g}.", DataWarning)
