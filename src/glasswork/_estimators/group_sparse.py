"""Estimators that stand in for nilearn's, on a list of subjects."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.model_selection import check_cv
from sklearn.utils.validation import check_is_fitted

from .._base.arrays import numeric_array
from .._base.checks import check_count
from .._base.grids import finer
from .._base.matching import columns_by_name
from .._base.types import Array
from .._base.wording import wording_of
from .._covariance.handle import Covariance
from .._pickles import Stored
from .._preparing.api import covariance
from .._runtime import progress
from .._runtime.parallel import parallel_map
from .._solving.problem.penalty import checked_levels
from .._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL
from .._statistics.groups.joint.api import joint_glasso
from .._statistics.groups.matching import matched_groups
from .grid_edges import warn_at_edge
from .parameters import Folds, with_parameters

_FOR_GAPS = (
    "The table holds NaN. Drop those rows, "
    'or use glasswork.joint_glasso([glasswork.covariance(X, missing="pairwise") for X in subjects]).'
)


class _GroupSparse(Stored, BaseEstimator):
    tol: float
    max_iter: int

    def to_frame(self, what: str = "precision") -> Any:
        """As `JointFit.to_frame`, by each subject's position. The "covariance" is that of `covariances_`."""
        check_is_fitted(self)
        frame = self.joint_.to_frame("precision" if what == "covariance" else what)
        if what == "covariance":
            frame[:] = np.vstack(list(np.moveaxis(self.covariances_, 2, 0)))
        return frame

    def _fit_at(self, matrices: list[Covariance], alpha: float, n_jobs: int | None = None) -> Self:
        self.joint_ = joint_glasso(
            matrices,
            0.0,
            alpha,
            weights=_shares(matrices),
            tol=self.tol,
            max_iter=self.max_iter,
            n_jobs=n_jobs,
        )
        self.covariances_ = np.stack([np.asarray(S) for S in matrices], axis=-1)
        self.precisions_ = np.stack([fit.precision.toarray() for fit in self.joint_.fits], axis=-1)
        self.n_features_in_ = len(self.precisions_)
        return self


@with_parameters
class GroupSparseCovariance(_GroupSparse):
    """One precision for each subject, all with the same edges, as in nilearn.

    It is `joint_glasso` on covariances, with no lasso term, this `alpha` on the group penalty, and weights
    that are the subjects' shares of the rows. `precisions_` and the sample `covariances_` are p x p x subjects,
    and `joint_` is the `JointFit`. `tol` bounds the true gap. `verbose`, `memory` and `memory_level` do nothing.

    Examples
    --------
    >>> import glasswork as gw
    >>> subjects = [gw.datasets.ar1(50, 10, seed=seed).X for seed in range(3)]
    >>> gw.GroupSparseCovariance(alpha=0.1).fit(subjects).precisions_.shape
    (10, 10, 3)
    """

    alpha: float = 0.1
    tol: float = DEFAULT_TOL
    max_iter: int = DEFAULT_MAX_ITER
    verbose: int = 0
    memory: object = None
    memory_level: int = 0

    def fit(self, subjects: Iterable[ArrayLike], y: object = None) -> Self:
        """`subjects` is a list of tables, each with samples in rows."""
        return self._fit_at(_covariances(_aligned(subjects)), checked_levels([self.alpha], "alpha")[0])


@with_parameters
class GroupSparseCovarianceCV(_GroupSparse):
    """`GroupSparseCovariance` at the alpha with the best held-out likelihood, which is `alpha_`.

    alphas: a list, or how many to try in each of `n_refinements` ever finer grids.
    cv: the number of unshuffled folds, three by default, or a splitter. It splits each subject's rows.
    tol_cv, max_iter_cv: for the fits to the folds. `early_stopping`, `debug` and `verbose` do nothing.

    `cv_alphas_` falls, and `cv_scores_` holds the mean held-out log det - trace at each.

    Examples
    --------
    >>> import glasswork as gw
    >>> subjects = [gw.datasets.ar1(50, 10, seed=seed).X for seed in range(3)]
    >>> gw.GroupSparseCovarianceCV(alphas=[0.001, 0.05, 10]).fit(subjects).alpha_
    0.05
    """

    alphas: int | ArrayLike = 4
    n_refinements: int = 4
    cv: Folds = None
    tol_cv: float = 1e-5
    max_iter_cv: int = DEFAULT_MAX_ITER
    tol: float = DEFAULT_TOL
    max_iter: int = DEFAULT_MAX_ITER
    verbose: int = 0
    n_jobs: int | None = None
    debug: bool = False
    early_stopping: bool = True

    def fit(self, subjects: Iterable[ArrayLike], y: object = None) -> Self:
        """`subjects` is a list of tables, each with samples in rows."""
        tables = _aligned(subjects)
        matrices = _covariances(tables)
        scores: dict[float, float] = {}
        links = np.linalg.norm(_shares(matrices)[:, None, None] * np.array(matrices), axis=0)
        top = np.triu(links, 1).max() or 1.0
        listed = np.ndim(self.alphas) > 0
        if listed:
            grid = checked_levels(self.alphas, "alphas").tolist()
        else:
            grid = np.geomspace(top, top / 100, check_count("alphas", self.alphas, 2)).tolist()
        rounds = 1 if listed else check_count("n_refinements", self.n_refinements)
        folds = self._folds(tables)
        with progress.task("Cross-validation", rounds) as task:
            for _ in range(rounds):
                if levels := sorted(set(grid) - set(scores), reverse=True):
                    shared = levels, self.tol_cv, self.max_iter_cv
                    found = parallel_map(_held_out, folds, shared=shared, n_jobs=self.n_jobs)
                    scores.update(zip(levels, np.mean(found, axis=0).tolist(), strict=True))
                tried = sorted(scores, reverse=True)
                best = tried.index(max(tried, key=scores.__getitem__))
                if rounds > 1:
                    grid = finer([*tried, tried[-1] / 100], best, len(grid))
                task.advance()
        self.alpha_ = tried[best]
        self.cv_alphas_ = tried
        self.cv_scores_ = np.array([scores[at] for at in tried])
        warn_at_edge(self.alpha_, tried, top, listed)
        return self._fit_at(matrices, self.alpha_, self.n_jobs)

    def _folds(self, tables: Sequence[ArrayLike]) -> list[tuple[list[Covariance], list[Array]]]:
        splitter = check_cv(3 if self.cv is None else self.cv)
        folds = []
        values = [np.asarray(table, np.float64) for table in tables]
        for splits in zip(*(splitter.split(own) for own in values), strict=True):
            train = _covariances([own[rows] for own, (rows, _) in zip(values, splits, strict=True)])
            folds.append((train, [own[rows] for own, (_, rows) in zip(values, splits, strict=True)]))
        return folds


def _held_out(
    levels: list[float], tol: float, max_iter: int, fold: tuple[list[Covariance], list[Array]]
) -> Array:
    train, test = fold
    scores = np.full(len(levels), -np.inf)
    shares = [len(rows) for rows in test]
    path = joint_glasso(train, 0.0, levels, weights=_shares(train), tol=tol, max_iter=max_iter)
    for position, joint in enumerate(path):
        each = [fit.log_likelihood(rows) for fit, rows in zip(joint.fits, test, strict=True)]
        scores[position] = 2 * np.average(each, weights=shares) + len(joint.names) * np.log(2 * np.pi)
    return scores


def _shares(matrices: list[Covariance]) -> Array:
    sizes = np.array([S.n for S in matrices])
    return sizes / sizes.sum()


def _aligned(subjects: Iterable[ArrayLike]) -> list[ArrayLike]:
    """The tables, with their columns in one order."""
    if getattr(subjects, "ndim", 3) != 3 or not np.iterable(subjects) or isinstance(subjects, Mapping):
        raise ValueError("subjects must be a list of tables, one for each subject.")
    tables = list(subjects)
    names = matched_groups(_covariances(tables)).sources[0].names
    return [columns_by_name(names, table) for table in tables]


def _covariances(tables: Sequence[ArrayLike]) -> list[Covariance]:
    matrices = []
    for position, table in enumerate(tables):
        try:
            matrices.append(covariance(table))
        except ValueError as error:
            cause = _FOR_GAPS if _holds_nan(table) else wording_of(error)
            raise ValueError(f"In group {position}: " + cause) from None
    return matrices


def _holds_nan(table: ArrayLike) -> bool:
    with contextlib.suppress(ValueError):  # What is not a table of numbers has a fault of its own to report.
        return bool(np.isnan(numeric_array(table, "X")[0]).any())
    return False
