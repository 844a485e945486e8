"""The cross-validated surface of prepared rows, and what to expect of it beside a model with no predictor."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.codes import codes_settled
from ..._base.findings import Finding
from ..._base.folds import Fold
from ..._base.telling import collected, note, tell, warn
from ..._base.wording import Message, argument
from ..._regression.api import sparsenet
from ..._regression.families import MODELS
from ..._regression.result import RegressionSurface
from .outcome import GAUSSIAN, Outcome
from .predictors import Predictors

# Of the unexplained share. The two families measure it differently, so a near tie says nothing.
_CLEARLY_LESS = 0.8


class ModelOptions(NamedTuple):
    lasso: bool
    ridge: float
    rule: str
    n_jobs: int | None


class Validated(NamedTuple):
    surface: RegressionSurface
    held_out: dict[str, float]


def fitted(predictors: Predictors, outcome: Outcome, folds: list[Fold], options: ModelOptions) -> Validated:
    X, names = predictors.X, predictors.names
    # With their names, the columns' order does not matter.
    if names is not None and isinstance(X, np.ndarray):
        X = pd.DataFrame(X, columns=names, copy=False)
    y, family, weights, offset = outcome.labels, outcome.family, outcome.weights, outcome.offset
    with codes_settled(), collected(pass_on=False) as findings:
        surface = sparsenet(
            X,
            y,
            family=family,
            offset=offset,
            sample_weight=weights,
            gammas=np.inf if options.lasso else None,
            penalty_factor=predictors.factors,
            ridge=options.ridge,
            cv=folds,
            rule=options.rule,
            n_jobs=options.n_jobs,
        )
        with collected(pass_on=False):
            nothing = np.zeros((len(y), 1))
            null = sparsenet(
                nothing,
                y,
                family=family,
                offset=offset,
                sample_weight=weights,
                alphas=1.0,
                gammas=np.inf,
                cv=folds,
                n_jobs=1,
            )
    surface._names = names
    _tell_of(surface, findings)
    baselines = {
        f"baseline_{name}": own for name, own in _measures(null).items() if name not in ("auc", "concordance")
    }
    return Validated(surface, _measures(surface) | baselines)


def for_counts(
    predictors: Predictors, outcome: Outcome, folds: list[Fold], options: ModelOptions
) -> Validated:
    """Poisson's, unless the predictors add up where it would have them multiply, as claims rise with policies."""
    with collected(pass_on=False) as of_poisson:
        poisson = fitted(predictors, outcome, folds, options)
    with collected(pass_on=False) as of_linear:
        linear = fitted(predictors, outcome._replace(family="gaussian"), folds, options)
    left = poisson.held_out["deviance"] / poisson.held_out["baseline_deviance"]
    if is_linear := (linear.held_out["rmse"] / linear.held_out["baseline_rmse"]) ** 2 < _CLEARLY_LESS * left:
        done = "The target holds counts, which least squares predicts clearly better than a Poisson model."
        other = "for rate ratios, add " + argument("family", "poisson") + ", and any " + argument("exposure")
    else:
        done, other = (
            "The target holds counts, so the regression is Poisson.",
            "for least squares, add " + GAUSSIAN,
        )
    note(Message(done, other), kind="family")
    for finding in of_linear if is_linear else of_poisson:
        tell(finding)
    return linear if is_linear else poisson


def _tell_of(surface: RegressionSurface, findings: list[Finding]) -> None:
    """The remedies of `sparsenet` are its own arguments. Only covariates can separate the rows in every model."""
    for finding in findings:
        if finding.kind != "fit":
            tell(finding)
        elif surface.separated.all():
            cause = f"The covariates {MODELS[surface.family].separation}, so some coefficients are as good as infinite."
            warn(Message(cause, "leave such covariates out of " + argument("adjust")))
        else:
            ridge = "to use those too, add " + argument("ridge", 0.01) if surface.separated.any() else ""
            note(Message(finding.message.cause, ridge), kind="fit")


def _measures(surface: RegressionSurface) -> dict[str, float]:
    assert surface.cv is not None
    if surface.family == "gaussian":
        return {"rmse": surface.cv.error**0.5}
    return {name.lower(): value for name, value in surface.cv.measures.items()}
