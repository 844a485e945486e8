"""The ends of a search's grid. A default grid goes on while its score improves; no search ends at one in silence."""

import math
import numbers
from collections.abc import Sequence

import numpy as np

from .errors import DataWarning
from .telling import warn
from .types import Array
from .wording import Message, Wording

# As a share of its largest value, how far a default grid may go on. Less than this is as good as no penalty.
DEEPEST = 1e-6

# A last step that brings less than this share of all that a search has gained shows a score that has levelled off.
_LEVELLED_OFF = 1e-3

SMALLER_ALPHAS = Wording("give smaller alphas")
LARGER_ALPHAS = Wording("give larger alphas")
LOWER_RATIO = Wording("lower alpha_min_ratio", "try a smaller --alpha")


def beyond(grid: Sequence[float], floor: float = 0.0) -> list[float]:
    """The values that would follow a falling geometric grid at its own step. The last is `floor`, or DEEPEST."""
    floor = max(floor, DEEPEST * grid[0])
    if len(grid) < 2 or grid[-1] <= floor * (1 + 1e-9):
        return []
    last = float(grid[-1])
    step = float(grid[-1] / grid[-2])
    count = math.ceil(math.log(floor / last, step) - 1e-6)
    return [*(last * step**k for k in range(1, count)), float(floor)]


def finer(tried: Sequence[float], best: int, count: int) -> list[float]:
    """So many values between the neighbours of position `best` in a falling grid, which must go on below it."""
    return np.geomspace(tried[max(best - 1, 0)], tried[best + 1], count + 2)[1:-1].tolist()


def still_improving(scores: Sequence[float], share: float = _LEVELLED_OFF) -> bool:
    """Whether the last of a walk's scores is the lowest, by enough to go on for."""
    if len(scores) < 2:
        return False
    return min(scores[:-1]) - scores[-1] > max(share * (scores[0] - scores[-1]), 0.0)


def warn_at_an_end(
    grid: Sequence[float] | Array,
    best: int,
    *,
    smaller: str | None = None,
    larger: str | None = None,
    name: str = "alpha",
    quiet: bool = False,
) -> str:
    """Warn if position `best` is an end of a falling grid, and return a sentence for the explanation.

    `smaller` and `larger` are the remedies at the two ends: None where nothing beyond could do better.
    """
    remedy = larger if best == 0 else smaller
    if len(grid) < 2 or 0 < best < len(grid) - 1 or remedy is None:
        return ""
    end = "largest" if best == 0 else "smallest"
    further = "larger" if best == 0 else "smaller"
    if not quiet:
        cause = f"The search ended at the {end} {name} of its grid, {grid[best]:.4g}, and a {further} may do better."
        warn(Message(cause, remedy), DataWarning)
    return f" It is the {end} {name} of the grid, so a {further} one may do better still."


def refuse_count(alphas: object) -> None:
    """scikit-learn reads a whole number as the size of the grid."""
    if isinstance(alphas, numbers.Integral) and int(alphas) > 1:
        cause = f"alphas={alphas} could be a number of penalties, or one penalty."
        raise ValueError(
            Message(cause, f"give n_alphas={alphas} for a grid", f"alphas=[{alphas}] for that one")
        )
