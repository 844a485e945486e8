"""The options that every way of completing a matrix shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._base.checks import check_choice, check_count, check_number
from .._kernels.thresholds import check_gamma
from .scaling import checked_range


@dataclass(frozen=True, kw_only=True)
class CompletionOptions:
    """As `soft_impute` takes them. They are checked when made."""

    gamma: float = math.inf
    unshrink: str | bool | None = None
    rank: int | None = None
    exact_rank: bool = False
    max_rank: int | None = None
    center: str | bool | None = None
    scale: str | bool | None = None
    clip: Sequence[float | None] | None = None
    solver: str = "auto"
    tol: float = 1e-4
    max_iter: int = 5000
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        check_gamma(self.gamma, "mcp")
        if self.unshrink is not None and not isinstance(self.unshrink, bool):
            check_choice("unshrink", self.unshrink, ("diagonal", "full"))
        if self.unshrink and self.gamma < math.inf:
            raise ValueError(
                "unshrink applies to the nuclear norm only; give either unshrink or a finite gamma."
            )
        if self.rank is not None and self.max_rank is not None:
            raise ValueError("Give rank (the fixed-rank fit is wanted) or max_rank (a budget), not both.")
        if self.exact_rank and self.rank is None:
            raise ValueError("exact_rank needs the rank that is wanted; give rank too.")
        for name in ("rank", "max_rank"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        checked_range(self.clip)
        check_choice("solver", self.solver, ("auto", "svd"))
        check_number("tol", self.tol, 0.0, 1.0, strict=True)
        check_count("max_iter", self.max_iter)
