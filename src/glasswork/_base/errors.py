"""Errors and warnings."""

import sys

from .._pickles import Stable
from .wording import wording_of


class _StandIn(UserWarning):
    """Holds the place of scikit-learn's warning: Python cannot exchange a base class that is built in."""


class ConvergenceWarning(_StandIn, metaclass=Stable):
    """A solver stopped short of its tolerance. The answer is usable, and says how far off it may be.

    Filters for scikit-learn's warning of this name catch it too.

    Examples
    --------
    >>> import warnings
    >>> import glasswork as gw
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", gw.ConvergenceWarning)
    ...     gw.glasso([[1.0, 0.5], [0.5, 1.0]], 0.1).converged
    True
    """

    def __init__(self, *args: object) -> None:
        join_scikit_learn()  # Python makes the warning before it reads the filters.
        super().__init__(*args)


def join_scikit_learn() -> None:
    """Make our `ConvergenceWarning` a kind of theirs, if they are loaded. Until then no filter can name theirs."""
    theirs = getattr(sys.modules.get("sklearn.exceptions"), "ConvergenceWarning", None)
    if theirs is not None and ConvergenceWarning.__base__ is _StandIn:
        ConvergenceWarning.__bases__ = (theirs,)


join_scikit_learn()


class DataWarning(UserWarning, metaclass=Stable):
    """A choice of yours was obeyed, and holds the result back: a grid that ends too soon, say, or too high a rank.

    A fault in the table is never a warning. It is mended, with a note, or else it is an error.

    Examples
    --------
    >>> import warnings
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.ar1(500, 4).X)
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", gw.DataWarning)
    ...     gw.select_alpha(S, "ebic", alphas=[0.4, 0.3])
    Traceback (most recent call last):
    glasswork._base.errors.DataWarning: The search ended at the smallest alpha of its grid, ...
    """


class NoOptimumError(ValueError, metaclass=Stable):
    """The objective is unbounded below, so there is nothing to converge to.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.glasso([[1.0, 1.0], [1.0, 1.0]], 0)
    Traceback (most recent call last):
    glasswork._base.errors.NoOptimumError: ...
    """


class TooLargeError(ValueError, metaclass=Stable):
    """The work would not fit in memory, and was refused before it began.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> np.asarray(gw.correlation(np.random.default_rng(0).random((3, 1_000_000))))
    Traceback (most recent call last):
    glasswork._base.errors.TooLargeError: ...
    """


# What may end a path or a search at a late point without spoiling the points before it.
UNSOLVABLE = (NoOptimumError, TooLargeError, MemoryError)
INTERRUPTED = "It was interrupted."


def cause_of(error: BaseException) -> str:
    return INTERRUPTED if isinstance(error, KeyboardInterrupt) else wording_of(error) or "Memory ran out."
