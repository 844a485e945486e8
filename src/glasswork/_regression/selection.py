"""Cross-validation over gamma and alpha together."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import check_count
from .._errors import ConvergenceWarning, warn
from .._parallel import parallel_map
from .._types import Array
from .inputs import Data
from .surface import Options, Solutions, solve_surface

Fold = tuple[Array, Array]
_CELLS_PER_BLOCK = 2**22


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


def make_folds(cv: Any, weights: Array, seed: int) -> list[Fold]:
    """(training rows, test rows) from a number of shuffled folds, or from the caller's own pairs."""
    if isinstance(cv, numbers.Number):
        count, rows = check_count("cv", cv, 2), np.flatnonzero(weights)
        if count > rows.size:
            raise ValueError(f"cv={count} needs as many rows, but n_samples={rows.size}; use fewer folds.")
        labels = np.random.default_rng(check_count("random_state", seed, 0)).permutation(rows.size) % count
        return [(rows[labels != fold], rows[labels == fold]) for fold in range(count)]
    rows = np.arange(weights.size)
    try:
        folds = [(rows[np.asarray(train)], rows[np.asarray(test)]) for train, test in cv]
    except (TypeError, ValueError, IndexError):
        raise ValueError("cv must be a number of folds, or (train, test) pairs of row positions.") from None
    folds = [(train, test) for train, test in folds if weights[test].any()]
    if not folds or not all(weights[train].any() for train, _ in folds):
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
        message = f"{failures.sum()} fits in the folds stopped short of tol; raise max_iter or tol."
        warn(message, ConvergenceWarning)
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
