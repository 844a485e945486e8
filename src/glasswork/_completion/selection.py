"""Choosing alpha by the error on held-out entries."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import check_number
from .._base.folds import seed_from
from .._base.types import Array
from .._base.wording import ALPHA, TABLE, Message
from .._runtime import progress
from .observed import read_observed
from .problem import CompletionProblem
from .result import CompletionFit

_RISES_BEFORE_STOPPING = 2
_CLEAR_RISE = 1.002


class Selection(NamedTuple):
    fit: CompletionFit  # On every entry, at the chosen alpha.
    alphas: Array  # Those tried, largest first.
    rmse: Array  # Held out, for each of them; in units of the column scales, if columns are scaled.
    ranks: Array
    n_held_out: int


def select_alpha(
    X: Any,
    alphas: Any = None,
    *,
    n_alphas: int = 20,
    alpha_min_ratio: float = 0.01,
    validation_fraction: float = 0.2,
    random_state: Any = 0,
    **options: Any,
) -> Selection:
    """Hold out entries at random, follow the path on the rest, and refit at the best alpha.

    X and `options` are as for `soft_impute`. The default grid ends once the error has clearly turned up,
    which spares the high ranks, where most of a path's time goes.
    """
    fraction = check_number("validation_fraction", validation_fraction, 0.0, 0.9, strict=True)
    observed = read_observed(X)
    size = observed.matrix.nnz
    if size < 2:
        raise ValueError(
            Message(TABLE + " has one observed entry (1 sample), so none can be held out.", "give " + ALPHA)
        )
    whole = CompletionProblem(observed, **options)
    grid = whole.grid(alphas, n_alphas, alpha_min_ratio)

    count = min(max(1, round(fraction * size)), size - 1)
    held = np.zeros(size, dtype=bool)
    held[np.random.default_rng(seed_from(random_state)).choice(size, count, replace=False)] = True
    rows, columns = (positions[held] for positions in observed.positions())
    truth, units = observed.matrix.data[held], whole.scaling.columns.scale[columns]

    # Alpha has to match the noise's spectral norm, which grows as the root of the number of entries.
    path = CompletionProblem(observed.subset(~held), **options).fits(grid * math.sqrt(1 - count / size))
    errors, ranks = [], []
    with progress.task("Choosing alpha", len(grid)) as task:
        for fit in path:
            errors.append(math.sqrt(np.mean(((fit._predict_at(rows, columns) - truth) / units) ** 2)))
            ranks.append(fit.rank)
            task.advance(detail=f"rank {fit.rank}, held-out RMSE {errors[-1]:.4g}")
            turned = min(errors[-_RISES_BEFORE_STOPPING:]) > _CLEAR_RISE * min(errors)
            if alphas is None and (turned or (fit.rank_limited and not fit.converged)):
                break
    best = next(whole.fits([grid[np.argmin(errors)]]))
    return Selection(best, grid[: len(errors)], np.array(errors), np.array(ranks), count)
