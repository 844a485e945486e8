"""A result's matrices as data frames."""

from typing import Any

from ..._base.checks import check_choice
from ..._runtime.frames import labelled_frame

MATRICES = ("precision", "partial_correlation", "covariance")
STAY_SPARSE = "Use edges() for a labelled list, or the sparse matrix itself, whose order is that of names."


def matrix_frame(result: Any, what: str, choices: tuple[str, ...] = MATRICES) -> Any:
    """The attribute of that name, or what the method of that name gives."""
    return labelled_frame(
        getattr(result, check_choice("what", what, choices)), result.names, result.names, STAY_SPARSE
    )
