"""Cross-validation by likelihood and by regression (Friedman, Hastie and Tibshirani 2008, section 4)."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import scipy.sparse

from ..._base.arrays import is_sparse
from ..._base.checks import check_choice
from ..._base.folds import Fold, folds_from
from ..._base.grids import still_improving
from ..._base.types import Array
from ..._base.wording import Message, Wording, argument
from ..._covariance.rank_based import normal_scores
from ..._covariance.sources.dense import HELD_UP_TO, DenseSource
from ..._covariance.sources.source import check_room
from ..._covariance.table import Table
from ..._solving.neighborhood.result import NeighborhoodFit
from ..._solving.results.fit import GraphFit
from .grid import USUAL_GRID, GridOptions
from .problem import Choice, GraphProblem, misfit, trace
from .subset_paths import Subset, SubsetPaths
from .way import Criterion

if TYPE_CHECKING:
    from sklearn.model_selection import BaseCrossValidator

Splitting: TypeAlias = "int | BaseCrossValidator | Iterable[Fold]"
LOSSES = ("likelihood", "regression")
N_ALPHAS = 20
_STRIDE = 4  # Levels to a task: few are solved in vain when the search stops.
_PATIENCE = 3  # One or two rises in a row may be noise.
# A small share, since a few strongly related variables can make nearly all of the gain.
_LEVELLED_OFF = 1e-5


@dataclass(frozen=True)
class HeldOutLoss(Criterion):
    """Given `alphas` are all scored; any other grid only until the loss is clearly rising."""

    cv: Splitting = 5
    loss: str | None = None
    one_se: bool = False
    grid: GridOptions = USUAL_GRID

    name = "cv"
    in_methods = f"was chosen by {cv}-fold cross-validation of the Gaussian likelihood"
    score = "held-out loss"
    needs_rows = True

    @property
    def needs_likelihood(self) -> bool:
        return self.loss == "likelihood"

    def choose(self, problem: GraphProblem) -> Choice:
        loss = check_choice("loss", self.loss or ("regression" if problem.rule else "likelihood"), LOSSES)
        grid = self.grid.of(problem, N_ALPHAS, 0.01)
        every = self.grid.alphas is not None
        table = problem.needs_table("Cross-validation")
        other = "use " + argument("criterion", "ebic", flag="select")
        splits = checked_splits(table, self.cv, problem.seed, problem.evidence.units, other)
        subsets = [Subset(train, HeldOut(test, loss)) for train, test in splits]
        folds = SubsetPaths[Array](problem, subsets, "Cross-validation", np.array)

        def losses_so_far() -> Array:
            return np.array(folds.points)[:, :, 0]

        def improving() -> bool:
            means = losses_so_far().mean(axis=1)
            logs = means if loss == "likelihood" else np.log(np.maximum(means, 1e-300))
            return folds.error is None and still_improving(logs.tolist(), _LEVELLED_OFF)

        size = folds.down(grid, _STRIDE, lambda: not every and _clearly_rising(losses_so_far()), improving)
        ending = folds.report_failure()
        levels = folds.alphas
        losses, edges = np.moveaxis(np.array(folds.points), 2, 0)
        means = losses.mean(axis=1)
        errors = standard_errors(losses)
        best = int(np.argmin(means))
        chosen = int(np.argmax(means <= means[best] + errors[best])) if self.one_se else best
        what = "negative log-likelihood" if loss == "likelihood" else "squared error of prediction"
        claim = "is the largest within one standard error of" if self.one_se else "has"
        explanation = (
            f"Alpha = {levels[chosen]:.4g} {claim} the lowest held-out {what} in {len(splits)}-fold "
            f"cross-validation, on a grid of {size}."
        ) + ending
        if len(levels) < size and not ending:
            explanation += f" The loss was clearly rising after {len(levels)} of them."
        elif best == len(levels) - 1 and grid.further and not ending and not improving():
            explanation += " The loss had levelled off there."
        curve = {
            "alpha": np.array(levels),
            "score": means,
            "standard_error": errors,
            "n_edges": edges.mean(axis=1),
        }
        explanation += grid.at_an_end(problem, levels[best], settled=bool(grid.further) and not improving())
        return Choice(levels[chosen], problem.fit(levels[chosen]), curve, explanation, folds.failed_alpha)


def standard_errors(losses: Array) -> Array:
    """Of the mean over the last axis; zero for a single split."""
    count = losses.shape[-1]
    return losses.std(axis=-1, ddof=int(count > 1)) / math.sqrt(count)


def _clearly_rising(losses: Array) -> bool:
    means = losses.mean(axis=1)
    if len(means) <= _PATIENCE or not (np.diff(means[-_PATIENCE - 1 :]) > 0).all():
        return False
    excess = losses[-1] - losses[np.argmin(means)]
    return bool(excess.mean() > 2 * standard_errors(excess))


def checked_splits(table: Table, cv: Splitting, seed: int, units: Array | None, *remedies: str) -> list[Fold]:
    """(train, test) positions in the table, from a number of folds, a splitter or a list of pairs.

    A number of folds keeps together the rows of each of the `units`, if there are enough of those.
    """
    n = len(table)
    # The user counts rows as they were given, before any were dropped.
    kept = np.ones(n, bool) if table.kept is None else table.kept
    position = np.cumsum(kept) - 1
    groups = None
    if units is not None and isinstance(cv, numbers.Integral) and int(cv) <= len(np.unique(units)) < n:
        groups = units[position]
    folds = folds_from(cv, kept, seed, *remedies, groups=groups)
    splits = [(position[train], position[test]) for train, test in folds]
    least = 1 if table.plain else 3
    if not splits or any(len(train) < 2 or len(test) < least for train, test in splits):
        cause = f"Each fold needs at least 2 rows to fit and {least} to score, and the table has {n} in all."
        raise ValueError(Message(cause, Wording("use other folds"), *remedies))
    return splits


class HeldOut:
    """The loss of a fit on some other rows, and its number of edges.

    `own_centre` measures the rows from their own mean, as scikit-learn does, not from the fitted rows'.
    """

    def __init__(self, rows: Array, loss: str, own_centre: bool = False) -> None:
        self._rows = rows
        self._loss = loss
        self._own_centre = own_centre
        self._factor: Array | None = None
        self._moments: DenseSource | None = None

    def __call__(self, problem: GraphProblem, fit: GraphFit | NeighborhoodFit) -> tuple[float, int]:
        p = problem.source.p
        if self._factor is None:
            self._factor = self._root_of_moments(problem)
            if self._loss == "likelihood" and p <= 1000:
                self._moments = DenseSource(self._factor @ self._factor.T)
        factor = self._factor
        if isinstance(fit, NeighborhoodFit) or self._loss == "regression":
            if isinstance(fit, NeighborhoodFit):
                residuals = factor - fit.coef @ factor
            elif fit._by_level is not None:
                whitening = fit._by_level.whitening()
                residuals = whitening.T @ (whitening @ (fit._by_column @ factor))
            else:
                residuals = scipy.sparse.diags_array(1 / fit.precision.diagonal()) @ fit.precision @ factor
            return float(np.vdot(residuals, residuals)) / p, fit.n_edges
        logdet = trace(problem.source, fit) - misfit(problem, fit)
        spread = (
            np.vdot(factor, fit._by_column @ factor) if self._moments is None else trace(self._moments, fit)
        )
        return 0.5 * float(spread - logdet + p * math.log(2 * math.pi)), fit.n_edges

    def _root_of_moments(self, problem: GraphProblem) -> Array:
        """A matrix F, with a row for each variable, such that F F' is the held-out rows' counterpart of S."""
        table = problem.needs_table("Cross-validation")
        p = problem.source.p
        part = table.take(self._rows)
        check_room(3 * len(part) * p, "Scoring the held-out rows")
        shares = part.shares()
        if table.plain:
            # The whole table's means and units stand in where a column is constant in the fitted rows.
            location = problem.source.location or table.source().location
            assert location is not None
            means, units = location
            rows = part.values.toarray() if is_sparse(part.values) else part.values
            rows = (rows - (shares @ rows if self._own_centre else means)) / units
        elif p > HELD_UP_TO and not table.pairwise:
            rows = normal_scores(part.values, shares)
            rows -= shares @ rows
            rows /= np.sqrt(np.maximum(shares @ rows**2, 1e-12))
        else:
            # An estimate made pair by pair may be indefinite, which would reward an ever smaller alpha.
            values, vectors = np.linalg.eigh(np.asarray(table.sample(self._rows, problem.source.variances)))
            return np.ascontiguousarray(vectors[:, values > 0] * np.sqrt(values[values > 0]))
        rows = rows * np.sqrt(shares)[:, None]
        return np.ascontiguousarray(np.transpose(np.linalg.qr(rows, mode="r") if len(rows) > 2 * p else rows))
