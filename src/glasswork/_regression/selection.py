"""Cross-validation over gamma and alpha together."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from .._base.errors import ConvergenceWarning
from .._base.folds import Fold
from .._base.grids import LOWER_RATIO, SMALLER_ALPHAS, beyond, warn_at_an_end
from .._base.telling import warn
from .._base.types import Array
from .._base.wording import MORE_SWEEPS, Message
from .._pickles import Stored
from .._runtime.parallel import parallel_map
from .families import Scorer, Scores
from .grid_ends import is_negligible, may_fall_further, warn_at_other_ends
from .held_out import HeldOutErrors
from .inputs import Data
from .surface import FOLD_LOOSENESS, Solutions, SurfaceOptions, solve_surface

_CELLS_PER_BLOCK = 2**20
# Nearly all of a wide surface's time goes to non-convex models that fit the noise. So a fold gives up a gamma whose
# error has risen to these multiples of the fold's least and of its own, unless the model is too small to cost much.
_OVERFITTED, _RISEN, _CHEAP_MODEL = 1.15, 1.05, 50


@dataclass(frozen=True, eq=False)
class CrossValidation(Stored):
    """Held-out mean squared error or deviance (gammas by alphas), and the (i_gamma, i_alpha) that it chooses."""

    mean_error: Array
    standard_error: Array
    minimum: tuple[int, int]
    one_se: tuple[int, int]
    rule: str
    misclassified: Array | None = None
    concordance: Array | None = None  # For two classes, the area under the ROC curve.
    _measures: dict[str, float] | None = None

    @property
    def chosen(self) -> tuple[int, int]:
        return self.minimum if self.rule == "min" else self.one_se

    @property
    def measures(self) -> dict[str, float]:
        """What to expect of the chosen model on new rows, allowing for its having been chosen. The error is first."""
        if self._measures is not None:
            return dict(self._measures)
        # As saved by a release that made no allowance.
        error = float(self.mean_error[self.chosen])
        if self.misclassified is None:
            return {"mean squared error": error}
        return {"deviance": error, "misclassified": float(self.misclassified[self.chosen])}

    @property
    def error(self) -> float:
        return next(iter(self.measures.values()))

    def __repr__(self) -> str:
        return f"CrossValidation(minimum={self.minimum}, one_se={self.one_se}, rule={self.rule!r})"


def search(
    data: Data, options: SurfaceOptions, folds: list[Fold], rule: str, n_jobs: int | None
) -> tuple[Solutions, CrossValidation]:
    """The surface of all the rows, and its choice. A default grid goes on while that pays."""
    if not sparse.issparse(data.X):  # Once, for all the folds.
        data = data._replace(X=np.asfortranarray(data.X))
    scored = _scored(data, options, folds, n_jobs, may_give_up=options.alphas is None)
    if options.alphas is None and options.alpha_min_ratio is None:
        scored = _extended(scored, data, options, folds, n_jobs)
    elif not is_negligible(scored, options):
        alphas = scored.fit.alphas
        best = alphas.size - 1 if may_fall_further(scored, options, min(data.X.shape)) else scored.best[1]
        warn_at_an_end(alphas, best, smaller=LOWER_RATIO if options.alphas is None else SMALLER_ALPHAS)
    warn_at_other_ends(scored, options)
    if n_stopped_short := scored.n_stopped_short.sum():
        cause = f"{n_stopped_short} fits in the folds stopped short of tol."
        warn(Message(cause, MORE_SWEEPS), ConvergenceWarning)

    family, unit = options.family, options.family.error_unit(data)
    with np.errstate(over="ignore"):
        tables, expected = (
            family.measures(scores._replace(error=scores.error * unit * unit))
            for scores in (scored.pooled, scored.after_choosing(rule))
        )
        spread = scored.spread * unit * unit
    return scored.fit, CrossValidation(
        tables[family.error_name],
        spread,
        scored.best,
        scored.simplest,
        rule,
        tables.get("misclassified"),
        tables.get(family.concordance_name),
        {name: float(value) for name, value in expected.items()},
    )


def _extended(
    scored: HeldOutErrors, data: Data, options: SurfaceOptions, folds: list[Fold], n_jobs: int | None
) -> HeldOutErrors:
    """A tenth of the last alpha at a time. The smallest alphas cost the most, so starting afresh loses little."""
    longest, most_features = scored, min(data.X.shape)
    while may_fall_further(longest, options, most_features) and (further := beyond(list(longest.fit.alphas))):
        alphas = longest.fit.alphas
        added = further[:1] + [alpha for alpha in further[1:] if alpha >= 0.099 * alphas[-1]]
        longest = _scored(
            data, options._replace(alphas=np.append(alphas, added)), folds, n_jobs, may_give_up=True
        )
        if longest.best[1] >= alphas.size:
            scored = longest
    fit = longest.fit
    if (
        may_fall_further(longest, options, most_features)
        and fit.thresholds[:, -1].min() > 10 * fit.alphas[-1]
    ):
        remedy = "set calibrate=False, which lets these gammas' thresholds fall as far"
        warn_at_an_end(fit.alphas, fit.alphas.size - 1, smaller=remedy)
    return scored


def _scored(
    data: Data, options: SurfaceOptions, folds: list[Fold], n_jobs: int | None, may_give_up: bool
) -> HeldOutErrors:
    fit = solve_surface(data, options, n_jobs)

    def tables(some: list[Fold], n_certain: int) -> list[Array]:
        shared = data, options._replace(alphas=fit.alphas), n_certain
        results = parallel_map(_fold_scores, some, shared=shared, n_jobs=n_jobs, label="Cross-validation")
        return [np.array(part) for part in zip(*results, strict=True)]

    sizes = np.array([data.weights[test].sum() for _, test in folds])
    can_overfit = fit.n_nonzero.max() > max(_CHEAP_MODEL, (_OVERFITTED - 1) * folds[0][0].size)
    gives_up = may_give_up and can_overfit and fit.gammas.size > 1
    scored = HeldOutErrors(fit, sizes, *tables(folds, 0 if gives_up else fit.alphas.size))
    # While any gamma does well at an alpha, one that was given up may find the true features there after all.
    while True:
        n_certain = np.nonzero(scored.close)[1].max() + 1
        hasty = np.flatnonzero(scored.given_up[..., :n_certain].any(axis=(1, 2)))
        if not hasty.size:
            return scored
        redone = tables([folds[fold] for fold in hasty], n_certain)
        scored.scores[hasty], scored.given_up[hasty], scored.n_stopped_short[hasty] = redone


def _fold_scores(data: Data, options: SurfaceOptions, n_certain: int, fold: Fold) -> tuple[Array, Array, int]:
    """One fold's part of `HeldOutErrors`. No gamma is given up within the first `n_certain` alphas."""
    score, errors = partial(_scores, data, *options.family.scorer(data, *fold)), []

    def is_overfitted(coefs: sparse.csr_array, intercepts: Array) -> Array:
        errors.append(latest := score(coefs, intercepts)[0])
        least = np.min(errors, axis=0)
        has_risen = (latest > _OVERFITTED * least.min()) & (latest > _RISEN * least)
        return np.asarray(has_risen & (np.diff(coefs.indptr) > _CHEAP_MODEL) & (len(errors) >= n_certain))

    is_whole = n_certain >= np.asarray(options.alphas).size
    fit = solve_surface(data, options, 1, fold[0], None if is_whole else is_overfitted)
    n_stopped_short = int(np.sum(fit.stationarity > FOLD_LOOSENESS * options.tol))
    return score(fit.coefs, fit.intercepts), fit.n_iter == 0, n_stopped_short


def _scores(data: Data, rows: Array, scorer: Scorer, coefs: sparse.csr_array, intercepts: Array) -> Array:
    """The fields of `Scores`, each shaped as `intercepts` is."""
    used = np.flatnonzero(np.bincount(coefs.indices))
    coefs, constants = coefs[:, used], intercepts.reshape(-1, 1)
    Xt = data.X[:, used][rows].T if sparse.issparse(data.X) else data.X.T[used].take(rows, axis=1)
    scores = np.empty((len(Scores._fields), intercepts.size))
    step = max(1, _CELLS_PER_BLOCK // max(rows.size, used.size))
    for start in range(0, intercepts.size, step):
        points = slice(start, start + step)
        linears = np.ascontiguousarray(coefs[points].toarray() @ Xt)
        linears += constants[points]
        linears += data.offset[rows]
        scores[:, points] = np.broadcast_arrays(*scorer(linears))
    return scores.reshape(-1, *intercepts.shape)
