"""The options that every way of completing a matrix shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from .._base.checks import check_choice, check_count, check_number
from .._kernels.thresholds import check_gamma
from .scaling import checked_amounts, checked_range

AUTO = "auto"


@dataclass(frozen=True, kw_only=True)
class CompletionOptions:
    """As `soft_impute` takes them. They are checked when made. By default nothing is chosen."""

    gamma: float = math.inf
    unshrink: str | bool | None = None
    rank: int | None = None
    exact_rank: bool = False
    max_rank: int | None = None
    center: str | bool | None = None
    scale: str | bool | None = None
    shrink_means: str | float | Sequence[float] | None = None
    log: str | bool = False
    clip: str | Sequence[float | None] | None = None
    solver: str = "auto"
    tol: float = 1e-4
    max_iter: int = 5000
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        check_gamma(self.gamma, "mcp")
        if self.unshrink is not None and not isinstance(self.unshrink, bool):
            check_choice("unshrink", self.unshrink, (AUTO, "diagonal", "full"))
        if self.unshrink and self.unshrink != AUTO and self.gamma < math.inf:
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
        for name, checked in (("clip", checked_range), ("shrink_means", checked_amounts)):
            if not isinstance(given := getattr(self, name), str) or given != AUTO:
                object.__setattr__(self, name, checked(given))
        if isinstance(self.log, str):
            check_choice("log", self.log, (AUTO,))
        else:
            object.__setattr__(self, "log", bool(self.log))
        check_choice("solver", self.solver, ("auto", "svd"))
        check_number("tol", self.tol, 0.0, 1.0, strict=True)
        check_count("max_iter", self.max_iter)

    def as_given(self) -> Self:
        """Without whatever was left to be chosen."""
        names = ("unshrink", "center", "scale", "shrink_means", "log", "clip")
        return replace(self, **{name: None for name in names if getattr(self, name) == AUTO})  # type: ignore[arg-type]
