"""The alphas that a search may try, and what it says if its choice is the last or the first."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from ..._base import grids
from ..._base.wording import Wording
from ..._solving.path import falling_levels
from .problem import GraphProblem

# For a grid that the caller did not set, and may have no argument for.
GO_FURTHER = Wording("go further with select_alpha's alpha_min_ratio", grids.LOWER_RATIO.flags)


class AlphaGrid(NamedTuple):
    """Falling `levels`, and `further` ones for a score that is still improving after them."""

    levels: list[float]
    further: Sequence[float] = ()
    remedy: str = GO_FURTHER
    cut_by_size: bool = False

    def at_an_end(self, problem: GraphProblem, level: float, *, settled: bool = False) -> str:
        """If `level` is an end, warn, and return a sentence for the explanation.

        `settled` says that no smaller alpha could matter. Above an empty graph no larger one can.
        """
        levels = sorted({*self.levels, *self.further, level}, reverse=True)
        may_go_on = level > 0 and not settled
        if may_go_on and level == levels[-1] and (self.cut_by_size or level <= problem.lowest * (1 + 1e-9)):
            return problem.at_size_limit()
        # The forest can take a pass over S, so it is asked only when it matters.
        has_edges = level == levels[0] and level < problem.forest.top() * (1 - 1e-9)
        return grids.warn_at_an_end(
            levels,
            levels.index(level),
            smaller=self.remedy if may_go_on else None,
            larger=grids.LARGER_ALPHAS if has_edges else None,
            quiet=problem.settings.quiet,
        )


class GridOptions(NamedTuple):
    """The user's arguments for a grid."""

    alphas: ArrayLike | None = None
    n_alphas: int | None = None
    alpha_min_ratio: float | None = None

    @property
    def is_given(self) -> bool:
        return any(value is not None for value in self)

    def of(self, problem: GraphProblem, usual_count: int, usual_ratio: float) -> AlphaGrid:
        """With neither `alphas` nor a ratio, the grid can go on."""
        alphas, count, ratio = self
        grids.refuse_count(alphas)
        levels = problem.grid(
            alphas, usual_count if count is None else count, usual_ratio if ratio is None else ratio
        )
        if alphas is not None:
            return AlphaGrid(levels, (), grids.SMALLER_ALPHAS, len(levels) < len(falling_levels(alphas)))
        if ratio is not None:
            return AlphaGrid(levels, (), grids.LOWER_RATIO)
        return AlphaGrid(levels, grids.beyond(levels, problem.lowest))


USUAL_GRID = GridOptions()
