"""The kinds of outcome. Each says what its loss is, and how held-out rows are scored.

The losses and their quadratic models are computed in `solver/likelihood.py`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, xlogy

from .._base.types import Array
from .concordance import concordant_pairs
from .inputs import Data
from .solver.likelihood import BINOMIAL, COX, GAUSSIAN, POISSON, Likelihood, losses_at

_SUREST_ODDS = np.log(1e5 - 1)  # As in glmnet, so that one held-out row cannot decide the choice.


class Scores(NamedTuple):
    """Of some models on one fold's test rows."""

    error: Array  # The mean squared error, in the square of `error_unit`, or the mean deviance.
    misclassified: Array | float = 0.0
    concordant: Array | float = 0.0  # These two count pairs, for each unit of the rows' weight.
    pairs: Array | float = 0.0


Scorer = Callable[[Array], Scores]  # From the linear predictors, models by rows.


class Family:
    """Squared error, and what the others change of it."""

    name, code, saved_as = "gaussian", GAUSSIAN, "regression"
    has_intercept, has_classes, has_bounded_curvature = True, False, True
    separation = ""  # What features do when the loss has no minimum.
    error_name, concordance_name = "mean squared error", "concordance"
    negligible_error = 1e-11  # As a share of the null model's, what is as good as none.

    @property
    def is_linear(self) -> bool:
        return self.code == GAUSSIAN

    def lack(self, y: Array) -> str | None:
        """Why nothing can be fitted to these outcomes, if so."""
        return None

    def strata(self, y: Array) -> Array | None:
        """The kinds of row that folds share out evenly."""
        return None

    def ordered(self, data: Data, rows: Array) -> Array:
        """As `likelihood` needs them."""
        return rows

    def likelihood(self, data: Data, rows: Array, bounded: bool = False) -> Likelihood:
        """Its unit gives the null model a curvature of 1 or, if `bounded`, every model at most that."""
        shares = data.weights[rows] / data.weights[rows].max()
        shares /= shares.sum()
        roots, y = np.sqrt(shares), data.y[rows]
        plain = Likelihood(self.code, y, shares, roots, 1 / roots, data.offset[rows], np.empty(0), 0.0, 1.0)
        return self._completed(plain, bounded)

    def _completed(self, plain: Likelihood, bounded: bool) -> Likelihood:
        return plain

    def null_intercept(self, likelihood: Likelihood) -> float:
        """Where the descent starts. Without an offset, it must be the best intercept alone."""
        return 0.0

    def predicted(self, linear: Array) -> Array:
        return linear

    def error_unit(self, data: Data) -> float:
        """Errors are squared, then squared again for their spread, so they are kept in this unit."""
        return (float(np.ptp(data.y - data.offset)) or 1.0) if self.is_linear else 1.0

    def measures(self, scores: Scores) -> dict[str, Array]:
        """By the field's names. There is no concordance if no fold had a pair to put in order."""
        measures = {self.error_name: scores.error}
        if np.any(scores.pairs):
            measures[self.concordance_name] = np.asarray(scores.concordant / scores.pairs)
        if self.has_classes:
            measures["misclassified"] = np.asarray(scores.misclassified)
        return measures

    def scorer(self, data: Data, train: Array, test: Array) -> tuple[Array, Scorer]:
        """The rows whose linear predictors it takes, and the function."""
        held, unit = self.likelihood(data, test), self.error_unit(data)
        return test, lambda linears: Scores(np.square((linears - held.y) / unit) @ held.shares)


class Binomial(Family):
    name, code, saved_as = "binomial", BINOMIAL, "logistic-regression"
    has_classes = True
    error_name, concordance_name = "deviance", "AUC"
    separation = "separate the classes"
    negligible_error = 1e-3

    def lack(self, y: Array) -> str | None:
        return None if np.ptp(y) else "only one class"

    def strata(self, y: Array) -> Array:
        return y

    def _completed(self, plain: Likelihood, bounded: bool) -> Likelihood:
        variance = (plain.shares @ plain.y) * (plain.shares @ (1 - plain.y))
        return plain._replace(unit=0.5 if bounded else float(np.sqrt(variance)))

    def null_intercept(self, likelihood: Likelihood) -> float:
        return float(logit(likelihood.shares @ likelihood.y) - likelihood.shares @ likelihood.offset)

    def predicted(self, linear: Array) -> Array:
        return expit(linear)

    def scorer(self, data: Data, train: Array, test: Array) -> tuple[Array, Scorer]:
        held, weights = self.likelihood(data, test), data.weights[test] / data.weights.max()

        def score(linears: Array) -> Scores:
            deviance = 2 * losses_at(held, np.clip(linears, -_SUREST_ODDS, _SUREST_ODDS))
            misclassified = ((linears > 0) != (held.y > 0)) @ held.shares
            return Scores(deviance, misclassified, *concordant_pairs(linears, -held.y, held.y, weights))

        return test, score


class Poisson(Family):
    name, code, saved_as = "poisson", POISSON, "poisson-regression"
    has_bounded_curvature = False
    error_name = "deviance"
    separation = "pick out the counts of zero"

    def lack(self, y: Array) -> str | None:
        return None if y.any() else "no count above zero"

    def strata(self, y: Array) -> Array:
        return y > 0

    def _completed(self, plain: Likelihood, bounded: bool) -> Likelihood:
        y, shares = plain.y, plain.shares
        return plain._replace(constant=float(shares @ (xlogy(y, y) - y)), unit=float(np.sqrt(shares @ y)))

    def null_intercept(self, likelihood: Likelihood) -> float:
        return float(np.log(likelihood.unit**2 / (likelihood.shares @ np.exp(likelihood.offset))))

    def predicted(self, linear: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(linear)

    def scorer(self, data: Data, train: Array, test: Array) -> tuple[Array, Scorer]:
        held = self.likelihood(data, test)
        return test, lambda linears: Scores(2 * losses_at(held, linears))


class Cox(Family):
    name, code, saved_as = "cox", COX, "cox-regression"
    has_intercept, has_bounded_curvature = False, False
    error_name = "deviance"
    separation = "put the events in order"

    def lack(self, y: Array) -> str | None:
        return None if y[:, 1].any() else "no event"

    def strata(self, y: Array) -> Array:
        return y[:, 1]

    def ordered(self, data: Data, rows: Array) -> Array:
        return rows[np.argsort(-data.y[rows, 0], kind="stable")]

    def _completed(self, plain: Likelihood, bounded: bool) -> Likelihood:
        time, event = plain.y.T.copy()
        ends = np.flatnonzero(np.append(np.diff(time), 1))
        deaths = np.zeros(time.size)
        deaths[ends] = np.add.reduceat(plain.shares * event, np.append(0, ends[:-1] + 1))
        constant, unit = -xlogy(deaths, deaths).sum(), np.sqrt(deaths.sum())
        return plain._replace(y=event, deaths=deaths, constant=float(constant), unit=float(unit))

    def scorer(self, data: Data, train: Array, test: Array) -> tuple[Array, Scorer]:
        """Verweij and van Houwelingen's deviance: what the test rows add to the training rows', for each event."""
        both = np.append(train, test)
        order = np.argsort(-data.y[both, 0], kind="stable")
        rows, trained, tested = both[order], *map(np.flatnonzero, (order < train.size, order >= train.size))
        whole, fitted = self.likelihood(data, rows), self.likelihood(data, rows[trained])
        share, weights = whole.shares[tested].sum(), data.weights[rows[tested]] / data.weights.max()
        time, event = data.y[rows[tested]].T

        def score(linears: Array) -> Scores:
            added = losses_at(whole, linears) - (1 - share) * losses_at(fitted, linears.take(trained, axis=1))
            return Scores(
                2 * added / (share * whole.unit**2),
                0.0,
                *concordant_pairs(linears.take(tested, axis=1), time, event, weights),
            )

        return rows, score


MODELS = {family.name: family for family in (Family(), Binomial(), Poisson(), Cox())}
