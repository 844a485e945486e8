"""Cross-validation over gamma and alpha together."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base.errors import ConvergenceWarning
from .._base.folds import Fold, folds_from, seed_from
from .._base.grids import LOWER_RATIO, SMALLER_ALPHAS, beyond, warn_at_an_end
from .._base.telling import warn
from .._base.types import Array
from .._base.wording import MORE_SWEEPS, Message, Wording
from .._pickles import Stored
from .._runtime.parallel import parallel_map
from .families import Family, Scores
from .grid_ends import is_negligible, may_fall_further, warn_at_other_ends
from .held_out import HeldOutErrors
from .inputs import Data
from .surface import Solutions, SurfaceOptions, solve_surface

if TYPE_CHECKING:
    from sklearn.model_selection import BaseCrossValidator

Splits: TypeAlias = Union[int, ArrayLike, "BaseCrossValidator", Iterable[tuple[ArrayLike, ArrayLike]]]
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None

_CELLS_PER_BLOCK = 2**20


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


def make_folds(
    cv: Splits, data: Data, groups: ArrayLike | None, family: Family, random_state: Seed
) -> list[Fold]:
    """The folds that have a weighted row to test on."""
    classes = family.strata(data.y)
    folds = folds_from(cv, data.weights > 0, seed_from(random_state), classes=classes, groups=groups)
    folds = [(train, test) for train, test in folds if test.size]
    if not folds or not all(train.size for train, _ in folds):
        raise ValueError("cv needs folds whose training and test rows both include a positive weight.")
    if any(lack := family.lack(data.y[train]) for train, _ in folds):
        cause = f"One fold leaves {lack} to learn from."
        raise ValueError(Message(cause, "add such rows", Wording("spread them over at least two folds")))
    return folds


def search(
    data: Data, options: SurfaceOptions, folds: list[Fold], rule: str, n_jobs: int | None
) -> tuple[Solutions, CrossValidation]:
    """The surface of all the rows, and its choice. A default grid goes on while that pays."""
    if not sparse.issparse(data.X):  # Once, for all the folds.
        data = data._replace(X=np.asfortranarray(data.X))
    scored = _scored(data, options, folds, n_jobs)
    if options.alphas is None and options.alpha_min_ratio is None:
        scored = _extended(scored, data, options, folds, n_jobs)
    elif not is_negligible(scored, options):
        alphas = scored.fit.alphas
        best = alphas.size - 1 if may_fall_further(scored, options, min(data.X.shape)) else scored.best[1]
        warn_at_an_end(alphas, best, smaller=LOWER_RATIO if options.alphas is None else SMALLER_ALPHAS)
    warn_at_other_ends(scored, options)
    if scored.n_stopped_short:
        cause = f"{scored.n_stopped_short} fits in the folds stopped short of tol."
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
        longest = _scored(data, options._replace(alphas=np.append(alphas, added)), folds, n_jobs)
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


def _scored(data: Data, options: SurfaceOptions, folds: list[Fold], n_jobs: int | None) -> HeldOutErrors:
    fit = solve_surface(data, options, n_jobs)
    shared = data, options._replace(alphas=fit.alphas)
    results = parallel_map(_fold_scores, folds, shared=shared, n_jobs=n_jobs, label="Cross-validation")
    scores, failures = (np.array(part) for part in zip(*results, strict=True))
    sizes = np.array([data.weights[test].sum() for _, test in folds])
    return HeldOutErrors(fit, scores, sizes, int(failures.sum()))


def _fold_scores(data: Data, options: SurfaceOptions, fold: Fold) -> tuple[Array, int]:
    """The tables of the family's `Scores` on the test rows, and how many points stopped short."""
    fit = solve_surface(data, options, 1, fold[0])
    rows, score = options.family.scorer(data, *fold)
    used = np.flatnonzero(np.bincount(fit.coefs.indices))
    coefs, intercepts = fit.coefs[:, used], fit.intercepts.reshape(-1, 1)
    Xt = data.X[:, used][rows].T if sparse.issparse(data.X) else data.X.T[used].take(rows, axis=1)
    scores = np.empty((len(Scores._fields), intercepts.size))
    step = max(1, _CELLS_PER_BLOCK // max(rows.size, used.size))
    for start in range(0, intercepts.size, step):
        points = slice(start, start + step)
        linears = np.ascontiguousarray(coefs[points].toarray() @ Xt)
        linears += intercepts[points]
        linears += data.offset[rows]
        scores[:, points] = np.broadcast_arrays(*score(linears))
    return scores.reshape(-1, *fit.intercepts.shape), int((fit.stationarity > options.tol).sum())
