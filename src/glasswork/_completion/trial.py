"""One way to centre and scale a table, tried along a path of alphas on held-out entries."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import grids
from .._base.types import Array
from .._runtime import progress
from .held_out import HeldOutEntries, is_lower
from .logarithms import ColumnLogs
from .options import AUTO, CompletionOptions
from .problem import CompletionProblem
from .result import CompletionFit

_USUAL_RATIO = 0.01
_CLEAR_RISE = 1.002  # Over the best error so far.
# With so many held-out entries a path takes a while, so a second skips the alphas above this multiple of the best.
_MANY, _HEAD_START = 5000, 2.0
NOISY = 10  # So many new factors that predict worse can only be noise.
AS_GOOD_AS_NONE = 5e-6  # This share of the largest alpha shrinks a fit by too little to matter.


class AskedAlphas(NamedTuple):
    """As `SoftImputeCV` takes it."""

    alphas: ArrayLike | None = None
    n_alphas: int = 20
    alpha_min_ratio: float | None = None

    @property
    def goes_on(self) -> bool:
        """Beyond its last value, for as long as the error falls."""
        return self.alphas is None and self.alpha_min_ratio is None


class _Scored(NamedTuple):
    fit: CompletionFit
    predictions: Array
    squares: Array  # Of the errors, on the scale of the fit.

    @property
    def rmse(self) -> float:
        return math.sqrt(self.squares.mean())


class _ErrorCurve:
    """The errors along a path, and its best fit."""

    kept: _Scored

    def __init__(self, lacks_rank: Callable[[CompletionFit], bool]) -> None:
        self.errors: list[float] = []
        self.ranks: list[int] = []
        self.best, self._lacks_rank = 0, lacks_rank

    def add(self, new: _Scored) -> None:
        if not self.errors or self._merit(new) < self._merit(self.kept):
            self.kept, self.best = new, len(self.errors)
        self.errors.append(new.rmse)
        self.ranks.append(new.fit.rank)

    def _merit(self, scored: _Scored) -> tuple[bool, float]:
        return self._lacks_rank(scored.fit), scored.rmse

    @property
    def has_turned(self) -> bool:
        """One rise may be noise, so it takes two."""
        return min(self.errors[-2:]) > _CLEAR_RISE * self.kept.rmse and not self._lacks_rank(self.kept.fit)


class Trial:
    """Unless alphas are given, it ends once the error has turned up, which spares the slow fits of high rank."""

    def __init__(
        self,
        held: HeldOutEntries,
        options: CompletionOptions,
        logs: ColumnLogs | None,
        asked: AskedAlphas,
        like: "Trial | None" = None,
    ) -> None:
        """`like` is a trial on the same logarithms, whose best alpha is a guide."""
        self.options, self.logs, self._held = options, logs, held
        self.whole = CompletionProblem(held.whole, options, logs)
        ratio = _USUAL_RATIO if asked.alpha_min_ratio is None else asked.alpha_min_ratio
        self.grid = self.whole.grid(asked.alphas, asked.n_alphas, ratio)
        usual = len(self.grid)
        if asked.goes_on:
            self.grid = np.append(self.grid, grids.beyond(self.grid.tolist()))

        scaling = self.whole.scaling
        self._units = scaling.rows.scale[held.rows] * scaling.columns.scale[held.columns]
        if like is not None and asked.alphas is None and held.count > _MANY:
            guide = like.grid[like.curve.best] * np.mean(like._units) / np.mean(self._units)
            skipped = int(np.count_nonzero(self.grid[1:] > _HEAD_START * guide))
            self.grid, usual = np.delete(self.grid, range(1, 1 + skipped)), usual - skipped
        self._scored = np.ones(held.count, bool)
        if scaling.scale in ("columns", "both"):  # A column held out whole would be filled in others' units.
            known = np.isin(held.columns, held.rest.matrix.indices, kind="table")
            self._scored = known if known.any() else self._scored

        self.settled = False  # The error has levelled off.
        with progress.task("Choosing alpha", None if asked.goes_on else usual) as task:
            shrunk, either = self._walk(asked, usual, task)
        self.curve: _ErrorCurve = either if is_lower(either.kept.squares, shrunk.kept.squares, 2) else shrunk
        self.losses = held.losses(self.curve.kept.predictions)

    def _walk(self, asked: AskedAlphas, usual: int, task: progress.Task) -> tuple[_ErrorCurve, _ErrorCurve]:
        """The curve of Soft-Impute's own fits, and that of the better of each and its unshrunk form."""
        rest = CompletionProblem(self._held.rest, self.options, self.logs)
        shrunk, either = _ErrorCurve(self.whole.lacks_rank), _ErrorCurve(self.whole.lacks_rank)
        unshrinks = self.options.unshrink == AUTO
        for alpha, solution in rest.rough_solutions(self.grid * self._held.alpha_factor):
            plain = better = self._score(rest.rough_fit(solution, alpha))
            if unshrinks and plain.fit.rank:
                unshrunk = self._score(rest.rough_fit(solution, alpha, "diagonal"))
                better = unshrunk if unshrunk.rmse < plain.rmse else plain
                # Later factors are noisier still.
                unshrinks = not is_lower(plain.squares, unshrunk.squares, 1)
            shrunk.add(plain)
            either.add(better)
            task.advance(detail=f"rank {plain.fit.rank}, held-out RMSE {better.rmse:.4g}")
            self.settled = (
                asked.goes_on and len(shrunk.errors) >= usual and not self._is_falling(shrunk.errors)
            )
            out_of_rank = plain.fit.rank_limited and not plain.fit.converged
            is_over = self.settled or out_of_rank or shrunk.has_turned or self._is_past(either, shrunk, plain)
            if asked.alphas is None and is_over:
                break
        return shrunk, either

    def _is_past(self, either: _ErrorCurve, shrunk: _ErrorCurve, last: _Scored) -> bool:
        """Whether noise has begun to add factors, and leaves the shrunken fits no hope of catching up."""
        if last.fit.rank < either.kept.fit.rank + NOISY or self.whole.lacks_rank(either.kept.fit):
            return False
        hoped = last.rmse - 2 * max(shrunk.errors[-2] - last.rmse, 0.0)
        is_worse = min(hoped, either.errors[-1]) > _CLEAR_RISE * either.kept.rmse
        return is_worse and is_lower(either.kept.squares, last.squares, 3)

    def _score(self, fit: CompletionFit) -> _Scored:
        held = self._held
        predictions = fit._predict_at(held.rows, held.columns)
        fitted, truth = (
            own if self.logs is None else self.logs.forward(own, held.columns)
            for own in (predictions, held.values)
        )
        return _Scored(fit, predictions, ((fitted - truth) / self._units)[self._scored] ** 2)

    def _is_falling(self, errors: list[float]) -> bool:
        """By the logarithm, since with little noise the error falls in proportion to alpha."""
        if not min(errors) or self.grid[len(errors) - 1] <= AS_GOOD_AS_NONE * self.grid[0]:
            return False
        return grids.still_improving(np.log(errors).tolist())

    def refit(self) -> CompletionFit:
        """On every entry, at the best alpha."""
        self.whole.options = replace(self.whole.options, unshrink=self.curve.kept.fit.unshrink)
        return self.whole.checked().fit(float(self.grid[self.curve.best]))
