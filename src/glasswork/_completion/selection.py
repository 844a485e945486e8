"""Choosing alpha by the error on held-out entries."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import grids
from .._base.checks import check_number
from .._base.folds import seed_from
from .._base.telling import note, warn
from .._base.types import Array
from .._base.wording import ALPHA, TABLE, Message
from .._runtime import progress
from .doubts import in_common_units
from .held_out import HeldOutEntries
from .noiseless import exact_fit
from .observed import Observed
from .options import CompletionOptions
from .problem import CompletionProblem
from .result import CURVE, CompletionFit

_USUAL_RATIO = 0.01
# The error has turned up once so many in a row exceed the best by this factor. One rise may be noise.
_RISES_BEFORE_STOPPING = 2
_CLEAR_RISE = 1.002
# This share of the largest alpha shrinks a fit by too little to matter.
_AS_GOOD_AS_NONE = 5e-6


class CompletionChoice(NamedTuple):
    fit: CompletionFit  # On every entry, at the chosen alpha.
    alphas: Array  # Those tried, largest first.
    rmse: Array  # Held out, for each of them; in units of the column scales, if columns are scaled.
    ranks: Array
    n_held_out: int


def choose_alpha(
    observed: Observed,
    options: CompletionOptions,
    *,
    alphas: ArrayLike | None = None,
    n_alphas: int = 20,
    alpha_min_ratio: float | None = None,
    validation_fraction: float = 0.2,
    random_state: int | np.random.Generator | np.random.RandomState | None = 0,
    default_center: str | bool | None = None,
) -> CompletionChoice:
    """Hold out entries at random, follow the path on the rest, and refit at the best alpha.

    Unless `alphas` are given, the search ends once the error has clearly turned up, which spares the high ranks,
    where most of a path's time goes. The caller's `default_center` gives way to "both" if the means predict better.
    """
    fraction = check_number("validation_fraction", validation_fraction, 0.0, 0.9, strict=True)
    if observed.matrix.nnz < 2:
        raise ValueError(
            Message(TABLE + " has one observed entry (1 sample), so none can be held out.", "give " + ALPHA)
        )
    options = options if alphas is not None else in_common_units(observed, options)
    whole = CompletionProblem(observed, options).checked()
    grid = whole.grid(alphas, n_alphas, _USUAL_RATIO if alpha_min_ratio is None else alpha_min_ratio)
    usual = len(grid)
    goes_on = alphas is None and alpha_min_ratio is None
    if goes_on:
        grid = np.append(grid, grids.beyond(grid.tolist()))
    held = HeldOutEntries(whole, fraction, seed_from(random_state))

    errors: list[float] = []
    ranks = []
    best = 0
    kept = None
    settled = False
    with progress.task("Choosing alpha", None if goes_on else usual) as task:
        for fit in CompletionProblem(held.rest, options).fits(grid * held.alpha_factor):
            errors.append(math.sqrt(held.squared_errors(fit).mean()))
            ranks.append(fit.rank)
            task.advance(detail=f"rank {fit.rank}, held-out RMSE {errors[-1]:.4g}")
            if kept is None or (whole.lacks_rank(fit), errors[-1]) < (whole.lacks_rank(kept), errors[best]):
                best = len(errors) - 1
                kept = fit
            turned = min(errors[-_RISES_BEFORE_STOPPING:]) > _CLEAR_RISE * errors[best]
            settled = goes_on and len(errors) >= usual and not _is_falling(errors, grid)
            out_of_rank = fit.rank_limited and not fit.converged
            if alphas is None and (settled or out_of_rank or (turned and not whole.lacks_rank(kept))):
                break
    assert kept is not None
    if cause := held.means_do_better(kept):
        if options.center == default_center and alphas is None:
            note(cause + " So both were taken out first.")
            return choose_alpha(
                observed,
                replace(options, center="both"),
                n_alphas=n_alphas,
                alpha_min_ratio=alpha_min_ratio,
                validation_fraction=validation_fraction,
                random_state=random_state,
            )
        warn(Message(cause, 'give center="both"'))
    remedy = grids.LOWER_RATIO if alphas is None else grids.SMALLER_ALPHAS
    # The largest useful alpha costs a singular value, so it is found only when it matters.
    larger = grids.LARGER_ALPHAS if best == 0 and alphas is not None and grid[0] < whole.alpha_max() else None
    grids.warn_at_an_end(grid, best, smaller=None if settled else remedy, larger=larger)
    chosen = whole.fit(float(grid[best]))
    if goes_on and errors[best] < errors[0] / 2:
        chosen = exact_fit(whole, chosen, _AS_GOOD_AS_NONE * grid[0]) or chosen
    curve = grid[: len(errors)], np.array(errors), np.array(ranks)
    return CompletionChoice(replace(chosen, _curve=dict(zip(CURVE, curve, strict=True))), *curve, held.count)


def _is_falling(errors: list[float], grid: Array) -> bool:
    """By the logarithm, since with little noise the error falls in proportion to alpha."""
    if not min(errors) or grid[len(errors) - 1] <= _AS_GOOD_AS_NONE * grid[0]:
        return False
    return grids.still_improving(np.log(errors).tolist())
