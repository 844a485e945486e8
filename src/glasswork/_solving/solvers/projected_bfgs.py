"""The step rule of every ascent of a dual: BFGS with a memory of one, and gradient steps where that fails."""

import abc
import math

FIRST_LENGTH = 0.3
# Near singularity a BFGS step that fails tends to fail again, so this many plain steps follow it.
_GRADIENT_STEPS = 3


class ProjectedBfgs(abc.ABC):
    """g is the free part of the slope of -log det, D a diagonal metric, s the last step and y its change in g.

    A subclass holds the point, projects it, and keeps `_products` at s'g, s'y, y'Dy and y'Dg.
    """

    _shorter, _most_tries, _longest = 0.3, 20, math.inf
    _length, _plain_steps = FIRST_LENGTH, 0
    _products: list[float]

    def step(self) -> bool:
        """False if no step, however short, was accepted."""
        sg, sy, yy, yg = self._products
        along_y = along_s = 0.0
        if sy > 0 and yy > 0:
            self._length = min(sy / yy, self._longest)
            if not self._plain_steps:
                along_y, along_s = sg / yy, yg / yy - 2 * sg / sy
        self._plain_steps = max(self._plain_steps - 1, 0)
        for _ in range(self._most_tries):
            if self._try(self._length, along_y, along_s):
                return True
            if along_y or along_s:
                along_y, along_s, self._plain_steps = 0.0, 0.0, _GRADIENT_STEPS
            else:
                self._length *= self._shorter
        return False

    @abc.abstractmethod
    def _try(self, length: float, along_y: float, along_s: float) -> bool:
        """Move by -length Dg + along_y Dy + along_s s and project, unless that loses too much."""
