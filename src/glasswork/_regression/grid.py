"""The values of gamma and alpha, in the order in which they are solved."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import check_number
from .._base.types import Array
from .._kernels.thresholds import check_gamma

# From the lasso towards best subset.
DEFAULT_GAMMAS = {
    "mcp": np.append(np.inf, np.geomspace(150, 1.01, 8)),
    "scad": np.append(np.inf, np.geomspace(150, 2.01, 8)),
    "log": np.append(0.0, np.geomspace(0.1, 1000, 8)),
    "power": np.linspace(1, 0, 9),
}


class Axis(NamedTuple):
    """The values to solve for: those asked for, and stepping stones that lead to them."""

    path: Array
    wanted: Array  # Positions in `path`, in decreasing order of value.

    @property
    def values(self) -> Array:
        return self.path[self.wanted]


def check_gammas(gammas: ArrayLike | None, penalty: str) -> Array:
    if gammas is None:
        return DEFAULT_GAMMAS[penalty]
    return _decreasing("gammas", [check_gamma(gamma, penalty) for gamma in _listed("gammas", gammas)])


def check_alphas(alphas: ArrayLike | None) -> Array | None:
    if alphas is None:
        return None
    listed = _listed("alphas", alphas)
    for alpha in listed:
        if isinstance(alpha, bool) or not isinstance(alpha, int | float) or not 0 < alpha < np.inf:
            raise ValueError(f"Each alpha must be a finite number above 0; got {alpha!r}.")
    return _decreasing("alphas", listed)


def _listed(name: str, given: ArrayLike) -> list[Any]:
    values = np.atleast_1d(given)
    if values.ndim != 1 or not values.size:
        raise ValueError(f"{name} must be a number or a flat, non-empty list; got shape {values.shape}.")
    return values.tolist()


def _decreasing(name: str, values: list[float]) -> Array:
    distinct = np.unique(np.array(values, dtype=float))
    if distinct.size < len(values):
        raise ValueError(f"{name} repeats a value; give each once.")
    return distinct[::-1].copy()


def gamma_axis(gammas: Array, penalty: str, stepping: bool) -> Axis:
    """With `stepping`, the path starts at the lasso."""
    sign = 1 if penalty == "log" else -1
    stones = np.sort(sign * DEFAULT_GAMMAS[penalty])
    path = np.sort(sign * gammas)
    if stepping:
        path = _with_stones(path, stones)
    return Axis(sign * path, np.searchsorted(path, sign * np.sort(gammas)[::-1]))


def default_min_ratio(n: float, p: int) -> float:
    return 1e-2 if n <= p else 1e-3


def alpha_axis(alphas: Array | None, top: float, count: int, min_ratio: float, stepping: bool) -> Axis:
    """The default is `count` log-spaced values from `top`. With `stepping`, the path starts there."""
    step = min_ratio ** (1 / max(count - 1, 1))
    if alphas is None:
        return Axis(top * step ** np.arange(count), np.arange(count))
    path = -alphas
    if stepping:
        path = _with_stones(path, -top * step ** np.arange(3 * count))
    return Axis(-path, np.searchsorted(path, -alphas))


def neighbours(alphas: Array, alpha: float, top_is_empty: bool) -> tuple[Array, Array]:
    """The one or two positions in a grid that stand for `alpha`, and their shares, which are linear in alpha."""
    alpha = check_number("alpha", alpha, strict=True)
    if top_is_empty:  # Then so is every model above it.
        alpha = min(alpha, alphas[0])
    if (same := np.flatnonzero(np.isclose(alphas, alpha, rtol=1e-9, atol=0))).size:
        return same[:1], np.ones(1)
    if not alphas[-1] < alpha < alphas[0]:
        raise ValueError(
            f"alpha={alpha:g} is outside the fitted grid, {alphas[-1]:.4g} to {alphas[0]:.4g}. "
            f"Fit with alphas=[{alpha:g}]."
        )
    below = int(np.searchsorted(-alphas, -alpha))
    share = (alpha - alphas[below]) / (alphas[below - 1] - alphas[below])
    return np.array([below - 1, below]), np.array([share, 1 - share])


def _with_stones(wanted: Array, stones: Array) -> Array:
    """Add the default values that come before the first, or lie in a gap of over 1.5 default steps.

    So any part of the default grid is reached exactly as in the whole, and a grid as fine costs no more.
    """
    finite = np.flatnonzero(np.isfinite(stones))
    places = np.where(np.isfinite(wanted), np.interp(wanted, stones[finite], finite), 0)
    places[wanted == np.inf] = stones.size
    gaps = np.append(np.diff(places, prepend=-np.inf), 0)
    repeated = np.isclose(stones[:, None], wanted, rtol=1e-9, atol=0).any(axis=1)
    return np.union1d(wanted, stones[(gaps[np.searchsorted(wanted, stones)] > 1.5) & ~repeated])
