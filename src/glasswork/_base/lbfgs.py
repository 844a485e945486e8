"""The direction of preconditioned L-BFGS (Nocedal 1980). Each solver has its own line search."""

from collections import deque
from collections.abc import Callable

import numpy as np

from .types import Array

_REMEMBERED = 10


class Lbfgs:
    """The last few steps, each with the change that it made in the gradient."""

    def __init__(self) -> None:
        self._history: deque[tuple[Array, Array, float]] = deque(maxlen=_REMEMBERED)

    def remember(self, step: Array, change: Array, least_curvature: float = 0.0) -> None:
        """A step with no more curvature than that is left out, which keeps the directions downhill."""
        if (curvature := float(np.vdot(step, change))) > least_curvature:
            self._history.append((step, change, curvature))

    def forget(self) -> None:
        self._history.clear()

    def direction(self, gradient: Array, precondition: Callable[[Array], Array]) -> Array:
        """The two-loop recursion. `precondition` multiplies by an approximate inverse of the Hessian."""
        direction = -gradient
        weights = []
        for step, change, curvature in reversed(self._history):
            weights.append(np.vdot(step, direction) / curvature)
            direction -= weights[-1] * change
        direction = precondition(direction)
        if self._history:
            _, change, curvature = self._history[-1]
            direction *= curvature / np.vdot(change, precondition(change))
        for (step, change, curvature), weight in zip(self._history, reversed(weights), strict=True):
            direction += (weight - np.vdot(change, direction) / curvature) * step
        return direction
