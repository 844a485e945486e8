"""Cross-validation over gamma and alpha together."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import ConvergenceWarning
from .._base.folds import Fold, folds_from, seed_from
from .._base.grids import LOWER_RATIO, SMALLER_ALPHAS, beyond, warn_at_an_end
from .._base.telling import warn
from .._base.types import Array
from .._base.wording import MORE_SWEEPS, Message, Wording
from .._pickles import Stored
from .._runtime.parallel import parallel_map
from .grid_ends import HeldOutErrors, may_fall_further, warn_at_other_ends
from .inputs import Data
from .surface import Solutions, SurfaceOptions, solve_surface

if TYPE_CHECKING:
    from sklearn.model_selection import BaseCrossValidator

Splits: TypeAlias = Union[int, ArrayLike, "BaseCrossValidator", Iterable[tuple[ArrayLike, ArrayLike]]]
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None

_CELLS_PER_BLOCK = 2**22
_SUREST_ODDS = np.log(1e5 - 1)  # As in glmnet, so that one held-out row cannot decide the choice.
# As a share of the largest error, what is as good as none.
_NEGLIGIBLE_ERROR = 1e-11
_NEGLIGIBLE_DEVIANCE = 1e-3


@dataclass(frozen=True, eq=False)
class CrossValidation(Stored):
    """Held-out mean squared error or deviance (gammas by alphas), and the (i_gamma, i_alpha) that it chooses."""

    mean_error: Array
    standard_error: Array
    minimum: tuple[int, int]
    one_se: tuple[int, int]
    rule: str
    misclassified: Array | None = None

    @property
    def chosen(self) -> tuple[int, int]:
        return self.minimum if self.rule == "min" else self.one_se

    def __repr__(self) -> str:
        return f"CrossValidation(minimum={self.minimum}, one_se={self.one_se}, rule={self.rule!r})"


def make_folds(
    cv: Splits, data: Data, groups: ArrayLike | None, logistic: bool, random_state: Seed
) -> list[Fold]:
    """The folds that have a weighted row to test on."""
    classes = data.y if logistic else None
    folds = folds_from(cv, data.weights > 0, seed_from(random_state), classes=classes, groups=groups)
    folds = [(train, test) for train, test in folds if test.size]
    if not folds or not all(train.size for train, _ in folds):
        raise ValueError("cv needs folds whose training and test rows both include a positive weight.")
    if logistic and not all(np.ptp(data.y[train]) for train, _ in folds):
        cause = "One fold holds every row of a class, which leaves one class to learn from."
        raise ValueError(
            Message(cause, "add rows of that class", Wording("spread them over at least two folds"))
        )
    return folds


def search(
    data: Data, options: SurfaceOptions, folds: list[Fold], rule: str, n_jobs: int | None
) -> tuple[Solutions, CrossValidation]:
    """The surface of all the rows, and its choice. A default grid goes on while that pays."""
    scored = _scored(data, options, folds, n_jobs)
    if options.alphas is None and options.alpha_min_ratio is None:
        scored = _extended(scored, data, options, folds, n_jobs)
    elif scored.mean.min() > scored.negligible:
        alphas = scored.fit.alphas
        best = alphas.size - 1 if may_fall_further(scored) else scored.best[1]
        warn_at_an_end(alphas, best, smaller=LOWER_RATIO if options.alphas is None else SMALLER_ALPHAS)
    warn_at_other_ends(scored, options.alphas is not None, int(np.sum(options.factors == 0)))
    if scored.n_stopped_short:
        cause = f"{scored.n_stopped_short} fits in the folds stopped short of tol."
        warn(Message(cause, MORE_SWEEPS), ConvergenceWarning)

    unit = _unit(data)
    with np.errstate(over="ignore"):
        mean = scored.loss * unit * unit
        spread = scored.spread * unit * unit
    return scored.fit, CrossValidation(
        mean, spread, scored.best, _simplest(scored), rule, scored.misclassified
    )


def _extended(
    scored: HeldOutErrors, data: Data, options: SurfaceOptions, folds: list[Fold], n_jobs: int | None
) -> HeldOutErrors:
    """A tenth of the last alpha at a time. The smallest alphas cost the most, so starting afresh loses little."""
    longest = scored
    while may_fall_further(longest) and (further := beyond(list(longest.fit.alphas))):
        alphas = longest.fit.alphas
        added = further[:1] + [alpha for alpha in further[1:] if alpha >= 0.099 * alphas[-1]]
        longest = _scored(data, options._replace(alphas=np.append(alphas, added)), folds, n_jobs)
        if longest.best[1] >= alphas.size:
            scored = longest
    fit = longest.fit
    if may_fall_further(longest) and fit.thresholds[:, -1].min() > 10 * fit.alphas[-1]:
        remedy = "set calibrate=False, which lets these gammas' thresholds fall as far"
        warn_at_an_end(fit.alphas, fit.alphas.size - 1, smaller=remedy)
    return scored


def _scored(data: Data, options: SurfaceOptions, folds: list[Fold], n_jobs: int | None) -> HeldOutErrors:
    fit = solve_surface(data, options, n_jobs)
    shared = data, options._replace(alphas=fit.alphas), _unit(data)
    results = parallel_map(_fold_errors, folds, shared=shared, n_jobs=n_jobs, label="Cross-validation")
    losses, failures = (np.array(part) for part in zip(*results, strict=True))
    sizes = [data.weights[test].sum() for _, test in folds]
    mean, misclassified = np.average(losses, axis=0, weights=sizes)
    spread = np.sqrt(np.average((losses[:, 0] - mean) ** 2, axis=0, weights=sizes) / max(len(folds) - 1, 1))
    return HeldOutErrors(
        fit,
        options.penalty,
        loss=mean,
        mean=mean if np.all(fit.separated) else np.where(np.asarray(fit.separated), np.inf, mean),
        spread=spread,
        misclassified=misclassified if options.logistic else None,
        n_stopped_short=int(failures.sum()),
        most_features=min(data.X.shape),
        negligible=mean.max() * (_NEGLIGIBLE_DEVIANCE if options.logistic else _NEGLIGIBLE_ERROR),
    )


def _unit(data: Data) -> float:
    """Errors are squared, then squared again for their spread, so they are kept in this unit."""
    return float(np.ptp(data.y)) or 1.0


def _simplest(errors: HeldOutErrors) -> tuple[int, int]:
    """The model with the fewest features within one standard error of the best."""
    close = errors.mean <= errors.mean[errors.best] + errors.spread[errors.best]
    sparsest = close & (errors.fit.n_nonzero == errors.fit.n_nonzero[close].min())
    return errors._replace(mean=np.where(sparsest, errors.mean, np.inf)).best


def _fold_errors(data: Data, options: SurfaceOptions, unit: float, fold: Fold) -> tuple[Array, int]:
    """The tables of loss and of misclassification on the test rows, and how many points stopped short."""
    train, test = fold
    fit = solve_surface(data.rows(train), options, 1, find_separated=False)
    used = np.unique(fit.coefs.indices)
    X, y, weights = data.rows(test)
    X = X[:, used]
    coefs = fit.coefs[:, used]
    intercepts = fit.intercepts.reshape(-1, 1)
    totals = np.zeros((2, intercepts.size))
    step = max(1, _CELLS_PER_BLOCK // intercepts.size)
    for start in range(0, y.size, step):
        rows = slice(start, start + step)
        if options.logistic:
            odds = coefs @ X[rows].T + intercepts
            margins = np.clip(odds * (2 * y[rows] - 1), -_SUREST_ODDS, _SUREST_ODDS)
            totals += np.array([2 * np.logaddexp(0, -margins), (odds > 0) != y[rows]]) @ weights[rows]
        else:
            totals[0] += np.square((coefs @ X[rows].T + (intercepts - y[rows])) / unit) @ weights[rows]
    return totals.reshape(2, *fit.intercepts.shape) / weights.sum(), int(
        (fit.stationarity > options.tol).sum()
    )
