"""The ends of a search's grid. A default grid goes on while its score improves; no search ends at one in silence."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

from .errors import DataWarning, warn
from .wording import Message, Wording

# As a share of its largest value, how far a default grid may go on. Less than this is as good as no penalty.
DEEPEST = 1e-6

# A last step that brings less than this share of all that a search has gained shows a score that has levelled off.
_LEVELLED_OFF = 1e-3

SMALLER_ALPHAS, LARGER_ALPHAS = Wording("give smaller alphas"), Wording("give larger alphas")
LOWER_RATIO = Wording("lower alpha_min_ratio", "try a smaller --alpha")


def beyond(grid: Sequence[float], floor: float = 0.0) -> list[float]:
    """The values that would follow a falling geometric grid at its own step. The last is `floor`, or DEEPEST."""
    floor = max(floor, DEEPEST * grid[0])
    if len(grid) < 2 or grid[-1] <= floor * (1 + 1e-9):
        return []
    last, step = float(grid[-1]), float(grid[-1] / grid[-2])
    count = math.ceil(math.log(floor / last, step) - 1e-6)
    return [*(last * step**k for k in range(1, count)), float(floor)]


def still_improving(scores: Sequence[float], share: float = _LEVELLED_OFF) -> bool:
    """Whether the last of a walk's scores is the lowest, by enough to go on for."""
    if len(scores) < 2:
        return False
    return min(scores[:-1]) - scores[-1] > max(share * (scores[0] - scores[-1]), 0.0)


def at_edge(level: float, *remedies: str, name: str = "alpha", largest: bool = False) -> Message:
    """What a search says, in a `DataWarning`, when its best value is an end of its grid."""
    end, further = ("largest", "larger") if largest else ("smallest", "smaller")
    cause = f"The search ended at the {end} {name} of its grid, {level:.4g}, and a {further} may do better."
    return Message(cause, *remedies)


def _is_count(alphas: Any) -> bool:
    """scikit-learn reads a whole number as the size of the grid."""
    return isinstance(alphas, numbers.Integral) and int(alphas) > 1


def warn_if_count(alphas: Any) -> None:
    """Where one number is taken for one penalty."""
    if _is_count(alphas):
        cause = f"alphas={alphas} is the one penalty {alphas}, and not a number of penalties."
        warn(
            Message(cause, f"give n_alphas={alphas} for a grid", f"alphas=[{alphas}] for that one"),
            DataWarning,
        )


def refuse_count(alphas: Any) -> None:
    """Where only a list is taken."""
    if _is_count(alphas):
        raise ValueError(
            f"alphas must be a list of penalties. For a grid of {alphas}, give n_alphas={alphas}."
        )
