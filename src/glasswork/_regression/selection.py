"""Cross-validation over gamma and alpha together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import ConvergenceWarning, warn
from .._base.folds import Fold, folds_from, seed_from
from .._base.pickling import pickled
from .._base.types import Array
from .._base.wording import MORE_SWEEPS, Message
from .._runtime.parallel import parallel_map
from .inputs import Data
from .surface import Options, Solutions, solve_surface

_CELLS_PER_BLOCK = 2**22


@pickled
@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Held-out mean squared error (gammas by alphas), and the (i_gamma, i_alpha) that it chooses."""

    mean_error: Array
    standard_error: Array
    minimum: tuple[int, int]
    one_se: tuple[int, int]
    rule: str

    @property
    def chosen(self) -> tuple[int, int]:
        return self.minimum if self.rule == "min" else self.one_se

    def __repr__(self) -> str:
        return f"CrossValidation(minimum={self.minimum}, one_se={self.one_se}, rule={self.rule!r})"


def make_folds(cv: Any, weights: Array, random_state: Any) -> list[Fold]:
    """The folds that have a weighted row to test on."""
    folds = [
        (train, test) for train, test in folds_from(cv, weights > 0, seed_from(random_state)) if test.size
    ]
    if not folds or not all(train.size for train, _ in folds):
        raise ValueError("cv needs folds whose training and test rows both include a positive weight.")
    return folds


def cross_validate(
    data: Data, options: Options, full: Solutions, folds: list[Fold], rule: str, n_jobs: int | None
) -> CrossValidation:
    unit = float(np.ptp(data.y)) or 1.0  # Errors are squared, then squared again for their spread.
    shared = data, options._replace(alphas=full.alphas), unit
    results = parallel_map(_fold_error, folds, shared=shared, n_jobs=n_jobs, label="Cross-validation")
    errors, failures = (np.array(part) for part in zip(*results, strict=True))
    if failures.any():
        warn(
            Message(f"{failures.sum()} fits in the folds stopped short of tol.", MORE_SWEEPS),
            ConvergenceWarning,
        )
    sizes = [data.weights[test].sum() for _, test in folds]
    mean = np.average(errors, axis=0, weights=sizes)
    spread = np.sqrt(np.average((errors - mean) ** 2, axis=0, weights=sizes) / max(len(folds) - 1, 1))

    # Unshrunk fits tie over a range of the grid; the first of them is taken, whatever the rounding.
    best = int(np.argmax(mean.ravel() <= mean.min() * (1 + 1e-9)))
    close = np.flatnonzero(mean.ravel() <= mean.flat[best] + spread.flat[best])
    nonzeros = np.diff(full.coefs.indptr)[close]
    sparsest = close[nonzeros == nonzeros.min()]
    simplest = int(sparsest[np.argmax(mean.flat[sparsest] <= mean.flat[sparsest].min() * (1 + 1e-9))])
    width = full.alphas.size
    with np.errstate(over="ignore"):
        mean, spread = mean * unit * unit, spread * unit * unit
    return CrossValidation(mean, spread, divmod(best, width), divmod(simplest, width), rule)


def _fold_error(data: Data, options: Options, unit: float, fold: Fold) -> tuple[Array, int]:
    train, test = fold
    fit = solve_surface(data.rows(train), options)
    used = np.unique(fit.coefs.indices)
    X, y, weights = data.rows(test)
    X, coefs, intercepts = X[:, used], fit.coefs[:, used], fit.intercepts.reshape(-1, 1)
    total = np.zeros(intercepts.size)
    step = max(1, _CELLS_PER_BLOCK // total.size)
    for start in range(0, y.size, step):
        rows = slice(start, start + step)
        misses = (coefs @ X[rows].T + (intercepts - y[rows])) / unit
        total += np.square(misses) @ weights[rows]
    return total.reshape(fit.intercepts.shape) / weights.sum(), int((fit.stationarity > options.tol).sum())
