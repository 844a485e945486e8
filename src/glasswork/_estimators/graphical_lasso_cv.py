"""The cross-validated graphical lasso, on scikit-learn's grids and with its score."""

import math
import numbers
from dataclasses import KW_ONLY, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping

from .._base.checks import check_choice, check_count
from .._base.grids import finer
from .._base.matching import rows_by_name
from .._base.types import Array
from .._covariance.sources.dense import HELD_UP_TO
from .._covariance.table import Table
from .._solving.inputs import DaskClient, MatrixLike, PenaltyLike
from .._solving.path import falling_levels
from .._solving.problem.penalty import weighted_penalty
from .._statistics.selection.cross_validation import LOSSES, HeldOut, checked_splits, standard_errors
from .._statistics.selection.problem import GraphProblem
from .._statistics.selection.subset_paths import Subset, SubsetPaths
from .graphical_lasso import PenalisedCovariance, settings_for
from .grid_edges import warn_at_edge
from .parameters import Folds, with_parameters


@with_parameters
class GraphicalLassoCV(PenalisedCovariance):
    """A replacement for scikit-learn's estimator of this name.

    `loss`, `one_se`, `penalty_weights`, `zeros`, `penalize_diagonal` and `client` are as in `select_alpha`.
    With loss="regression" the scores are negated squared errors. `n_jobs=None` uses every core.

    Examples
    --------
    >>> import glasswork as gw
    >>> X = gw.datasets.ar1(50, 10).X
    >>> gw.GraphicalLassoCV(alphas=[0.001, 0.1, 10]).fit(X).alpha_
    0.1
    """

    _for_gaps = (
        'Use glasswork.GraphicalLassoAuto(missing="pairwise").fit(X), '
        'or glasswork.select_alpha(glasswork.covariance(X, missing="pairwise"), "cv").'
    )

    _: KW_ONLY
    alphas: int | ArrayLike = 4
    n_refinements: int = 4
    cv: Folds = None
    loss: str = "likelihood"
    one_se: bool = False
    penalty_weights: PenaltyLike | None = None
    client: DaskClient = None

    def fit(
        self, X: MatrixLike, y: object = None, sample_weight: ArrayLike | None = None, **params: ArrayLike
    ) -> Self:
        """`sample_weight` weighs the rows, both fitted and held out. `params`, such as groups, go to the splitter."""
        table, source = self._table(X, sample_weight)
        penalty = weighted_penalty(source, self.penalty_weights, self.penalize_diagonal, self.zeros)
        settings = settings_for(self.tol, self.max_iter, self.mode, source.p)
        # As in scikit-learn, the folds are centred even if the final fit is not.
        table = replace(table, center=True)
        problem = GraphProblem(source, penalty, settings, table, n_jobs=self.n_jobs, client=self.client)
        splits = self._splits(table, X, y, params)
        scores, repeated = self._search(problem, splits)
        alphas = sorted([*scores, *repeated], reverse=True)
        by_split = np.array([scores[alpha] for alpha in alphas])
        means = by_split.mean(axis=1)
        best = _best(alphas, scores)
        if self.one_se:
            best = int(np.argmax(means >= means[best] - standard_errors(by_split[best])))
        self.alpha_ = alphas[best]
        listed = np.ndim(self.alphas) > 0
        warn_at_edge(self.alpha_, sorted(scores, reverse=True), problem.forest.top(), listed)
        if alphas[-1] > 0:  # scikit-learn lists the unpenalised estimate last, though it never chooses it.
            alphas.append(0.0)
            by_split = np.vstack([by_split, [self._unpenalised_score(problem, *split) for split in splits]])
        with np.errstate(invalid="ignore"):
            self.cv_results_ = {"alphas": np.array(alphas)}
            self.cv_results_ |= {f"split{k}_test_score": column for k, column in enumerate(by_split.T)}
            self.cv_results_["mean_test_score"] = by_split.mean(axis=1)
            self.cv_results_["std_test_score"] = np.nan_to_num(by_split.std(axis=1), nan=np.inf)
        return self._solve(source, penalty.at(self.alpha_), settings)

    def get_metadata_routing(self) -> MetadataRouter:
        """As in scikit-learn, so that a pipeline can pass groups on to the splitter."""
        to_split = MethodMapping().add(caller="fit", callee="split")
        router = MetadataRouter(type(self).__name__).add_self_request(self)
        return router.add(splitter=self.cv if hasattr(self.cv, "split") else None, method_mapping=to_split)

    def _splits(
        self, table: Table, X: MatrixLike, y: object, params: dict[str, ArrayLike]
    ) -> list[tuple[Array, Array]]:
        """Rows of weight zero are not in the table. A splitter counts them; a number of folds need not."""
        params = {name: rows_by_name(X, value, name) for name, value in params.items()}
        counted = self.cv is None or isinstance(self.cv, numbers.Integral)
        if counted and not params:
            table = replace(table, kept=None)
            y = None
        rows = table.values if table.kept is None or table.kept.all() else np.empty((table.kept.size, 1))
        folds = check_cv(self.cv).split(rows, rows_by_name(X, y, "y"), **params)
        return checked_splits(table, folds, 0, None)

    def _search(
        self, problem: GraphProblem, splits: list[tuple[Array, Array]]
    ) -> tuple[dict[float, list[float]], list[float]]:
        """Each split's score at each alpha, and the alphas met twice. A counted grid is refined around its best."""
        loss = check_choice("loss", self.loss, LOSSES)
        subsets = [Subset(train, HeldOut(test, loss, own_centre=True)) for train, test in splits]
        folds = SubsetPaths(
            problem, subsets, "Cross-validation", lambda each: [-held_out for held_out, _ in each]
        )
        if isinstance(self.alphas, numbers.Number):
            count = check_count("alphas", self.alphas)
            refinements = check_count("n_refinements", self.n_refinements) - 1
            folds.every_level(problem.grid(None, count, 0.01))
        else:
            refinements = 0
            folds.every_level(falling_levels(self.alphas))
        scores = dict(zip(folds.alphas, folds.points, strict=True))
        repeated: list[float] = []
        for _ in range(refinements):
            alphas = sorted(scores, reverse=True)
            if folds.error is not None or not alphas[-1]:
                break
            best = _best(alphas, scores)
            if best == len(alphas) - 1:  # scikit-learn goes on from here, not from the point above.
                grid = finer([alphas[-1], 0.01 * alphas[-1]], 0, count)
            else:
                grid = finer(alphas, best, count)
            # An odd count lands on the best point again, and its twin would pass for a neighbour.
            repeated += [alpha for alpha in alphas if np.isclose(alpha, grid, rtol=1e-9, atol=0).any()]
            levels = [level for level in grid if not np.isclose(level, alphas, rtol=1e-9, atol=0).any()]
            folds.every_level(levels)
            scores = dict(zip(folds.alphas, folds.points, strict=True))
        folds.report_failure()
        return scores, repeated

    def _unpenalised_score(self, problem: GraphProblem, train: Array, test: Array) -> float:
        """Minus infinity where the covariance has no inverse."""
        p = problem.source.p
        if len(train) <= p or p > HELD_UP_TO:
            return -math.inf
        source = problem.on_rows(train).source
        try:
            root = np.linalg.inv(np.linalg.cholesky(np.asarray(source)))
        except np.linalg.LinAlgError:
            return -math.inf
        means = self.location_ if source.location is None else source.location[0]
        held_out = problem.needs_table("Cross-validation").take(test)
        whitened = ((held_out.values - means) * np.sqrt(len(test) * held_out.shares())[:, None]) @ root.T
        if self.loss == "regression":
            return -float(np.mean((whitened @ root / (root**2).sum(axis=0)) ** 2))
        spread = np.vdot(whitened, whitened) / len(test)
        return float(np.log(root.diagonal()).sum() - 0.5 * (spread + p * math.log(2 * math.pi)))


def _best(alphas: list[float], scores: dict[float, list[float]]) -> int:
    """Of equal scores the last wins, as in scikit-learn."""
    return len(alphas) - 1 - int(np.argmax([np.mean(scores[alpha]) for alpha in reversed(alphas)]))
