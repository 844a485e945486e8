"""Errors and warnings."""

import sys
import warnings
from types import FrameType

from .pickling import pickled
from .wording import wording_of


@pickled
class ConvergenceWarning(UserWarning):
    """A solver stopped short of its tolerance. The answer is usable, and says how far off it may be."""


@pickled
class DataWarning(UserWarning):
    """The input is valid, but probably not what was meant."""


@pickled
class NoOptimumError(ValueError):
    """The objective is unbounded below, so there is nothing to converge to."""


@pickled
class TooLargeError(ValueError):
    """The work would not fit in memory, and was refused before it began."""


# What may end a path or a search at a late point without spoiling the points before it.
UNSOLVABLE = (NoOptimumError, TooLargeError, MemoryError)
INTERRUPTED = "It was interrupted."


def cause_of(error: BaseException) -> str:
    return INTERRUPTED if isinstance(error, KeyboardInterrupt) else wording_of(error) or "Memory ran out."


def warn(message: str, category: type[Warning]) -> None:
    """Warn from the caller's own line, however deep in the package the cause lies."""
    level = 2
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__", "").startswith("glasswork."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
