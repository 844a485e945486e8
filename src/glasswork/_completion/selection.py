"""Choosing alpha, and all that was left to "auto", by the error on held-out entries."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import grids
from .._base.checks import check_number
from .._base.folds import seed_from
from .._base.wording import ALPHA, TABLE, Message
from .held_out import HeldOutEntries, is_lower
from .limits import chosen_limits
from .logarithms import ColumnLogs, of_every_column, of_skewed_columns
from .means import best_means
from .noiseless import exact_fit
from .observed import Observed
from .options import AUTO, CompletionOptions
from .result import CURVE, CompletionFit
from .trial import AS_GOOD_AS_NONE, NOISY, AskedAlphas, Trial
from .units import side_with_units, spread

# Below this `spread`, scaling changes too little to be worth a trial. A list's thin columns differ more by chance.
_SPREAD_IN_A_TABLE, _SPREAD_IN_A_LIST = 1.5, 5
_HOPELESS = 2  # Centring and scaling will not make up for so many times the loss.
_USUAL_GRID = AskedAlphas()


class CompletionChoice(NamedTuple):
    fit: CompletionFit  # On every entry, with the curve.
    n_held_out: int


def choose_fit(
    observed: Observed,
    options: CompletionOptions,
    asked: AskedAlphas = _USUAL_GRID,
    validation_fraction: float = 0.2,
    random_state: int | np.random.Generator | np.random.RandomState | None = 0,
) -> CompletionChoice:
    """Hold out entries at random, follow a path on the rest for each likely scaling, and refit the best."""
    fraction = check_number("validation_fraction", validation_fraction, 0.0, 0.9, strict=True)
    if observed.matrix.nnz < 2:
        raise ValueError(
            Message(TABLE + " has one observed entry (1 sample), so none can be held out.", "give " + ALPHA)
        )
    observed, order = observed.by_column_label()
    held = HeldOutEntries(observed, fraction, seed_from(random_state))
    trial = _best_trial(held, _open_to_choice(options, asked), asked)
    grid, best, errors = trial.grid, trial.curve.best, trial.curve.errors

    remedy = grids.LOWER_RATIO if asked.alphas is None else grids.SMALLER_ALPHAS
    # The largest useful alpha costs a singular value, so it is found only when it matters.
    is_short = best == 0 and asked.alphas is not None and grid[0] < trial.whole.alpha_max
    larger = grids.LARGER_ALPHAS if is_short else None
    grids.warn_at_an_end(grid, best, smaller=None if trial.settled else remedy, larger=larger)

    fit = trial.refit()
    may_be_exact = (
        asked.goes_on and errors[best] < errors[0] / 2 and trial.curve.ranks[-1] <= fit.rank + NOISY
    )
    if may_be_exact and (exact := exact_fit(trial.whole, fit, AS_GOOD_AS_NONE * grid[0])):
        fit = exact
    elif options.clip == AUTO:
        by_column = observed.is_dense or trial.options.scale == "columns"
        limits = chosen_limits(held, trial.curve.kept.predictions, trial.logs, by_column)
        if np.isfinite(limits).any():
            ends = float(limits[0, :-1].min()), float(limits[1, :-1].max())
            fit = replace(fit, _limits=limits, clip=ends if np.isfinite(ends).any() else None)
    curve = grid[: len(errors)], np.array(errors), np.array(trial.curve.ranks)
    fit = replace(fit, _curve=dict(zip(CURVE, curve, strict=True)))
    return CompletionChoice(fit if order is None else fit._with_columns(order), held.count)


def _open_to_choice(options: CompletionOptions, asked: AskedAlphas) -> CompletionOptions:
    """Given alphas are in the data's units. They ask for a penalty's own fit, as `gamma` and `rank` do."""
    has_alphas = asked.alphas is not None
    if options.log == AUTO and (has_alphas or not options.scale):
        options = replace(options, log=False)
    if options.unshrink == AUTO and (has_alphas or options.gamma < math.inf or options.rank):
        options = replace(options, unshrink=None)
    return options


def _best_trial(held: HeldOutEntries, options: CompletionOptions, asked: AskedAlphas) -> Trial:
    tried = [of_every_column(held.whole) if options.log is True else None]
    if options.log == AUTO and held.can_compare and (logs := of_skewed_columns(held.whole)):
        tried.append(logs)
    trials = [
        Trial(held, _likeliest(held, options, logs, asked.alphas is None), logs, asked) for logs in tried
    ]
    if not held.can_compare:
        return trials[0]
    least = min(own.losses.mean() for own in trials)
    trials = [_refined(own, held, options, asked) for own in trials if own.losses.mean() <= _HOPELESS * least]
    return _better(trials[0], trials[-1], 0)


def _refined(best: Trial, held: HeldOutEntries, options: CompletionOptions, asked: AskedAlphas) -> Trial:
    """One choice after the other, each given the best so far."""
    observed = best.whole.observed
    may_scale = options.scale == AUTO and best.options.scale is None and asked.alphas is None
    if options.center == AUTO and best.options.center == "both" and observed.is_dense:
        # With entries enough, a factor can stand for the rows' means.
        best = _better(Trial(held, replace(best.options, center="columns"), best.logs, asked, best), best, 1)
    least = _SPREAD_IN_A_TABLE if observed.is_dense else _SPREAD_IN_A_LIST
    if may_scale and spread(observed, "columns") > least:
        best = _better(best, Trial(held, replace(best.options, scale="columns"), best.logs, asked, best), 1)
    return best


def _better(usual: Trial, rival: Trial, standard_errors: float) -> Trial:
    return rival if is_lower(rival.losses, usual.losses, standard_errors) else usual


def _likeliest(
    held: HeldOutEntries, options: CompletionOptions, logs: ColumnLogs | None, may_scale: bool
) -> CompletionOptions:
    """What the units and the means alone suggest."""
    side = side_with_units(held.whole if logs is None else logs.of_entries(held.whole))
    if options.scale == AUTO and may_scale:
        options = replace(options, scale=side)
    center: str | None = side or "columns"
    amounts = None
    if not side and held.can_compare and options.center in (AUTO, "both", True):
        center, amounts = best_means(held, logs)
    if center == "both" and options.rank and held.whole.is_dense:
        center = "columns"  # The rows' means would be one factor more than was asked for.
    if options.center == AUTO:
        options = replace(options, center=center)
    return replace(options, shrink_means=amounts) if options.shrink_means == AUTO else options
