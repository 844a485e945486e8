"""What `regress` found."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._base.findings import Finding
from .._base.phrases import counted, quoted
from .._base.types import Array
from .._intake.treatments import Treatments
from .._regression.result import RegressionSurface
from .figures import Picture
from .output import Output, csv_file
from .page import Page
from .plots.paths import coefficient_paths, cv_surface

_MODELS = {"gaussian": "linear", "binomial": "logistic", "poisson": "Poisson", "cox": "Cox"}
_RATIOS = {"binomial": "odds_ratio", "poisson": "rate_ratio", "cox": "hazard_ratio"}
_HELD_OUT = {"rows": "new rows", "subjects": "new subjects", "times": "other times"}
_RULES = {"min": "least error", "1se": "fewest predictors within one standard error of the least"}


@dataclass(frozen=True, eq=False)
class RegressionAnalysis:
    fit: RegressionSurface
    source: str
    target: str
    n: int
    n_events: int | None
    n_folds: int
    held_together: str  # What the folds hold out: "rows", "subjects" or "times".
    held_out: dict[str, float]
    deviations: Array  # Of the predictors in the chosen model.
    treatments: Treatments
    findings: tuple[Finding, ...]
    settings: dict[str, object]

    def coefficients(self) -> pd.DataFrame:
        coef, names = self.fit.coef(), self.fit.names
        used = np.flatnonzero(coef)
        table = pd.DataFrame({"name": np.array([names[j] for j in used], object), "coefficient": coef[used]})
        if ratio := _RATIOS.get(self.fit.family):
            with np.errstate(over="ignore"):
                table[ratio] = np.exp(coef[used])
        table["standardized"] = coef[used] * self.deviations
        return table.sort_values("standardized", key=abs, ascending=False, kind="stable", ignore_index=True)


def regression_output(analysis: RegressionAnalysis) -> Output:
    fit, coefficients = analysis.fit, analysis.coefficients()
    assert fit.cv is not None
    point = fit.cv.chosen
    gamma, alpha = fit.gammas[point[0]], fit.alphas[point[1]]
    events = "" if analysis.n_events is None else f" with {counted(analysis.n_events, 'event')}"
    concavity = "the lasso at " if np.isinf(gamma) else f"gamma = {gamma:.3g}, "
    tried = "from the lasso towards best subset" if fit.gammas.size > 1 else "of the lasso"
    verdict = (
        "met its optimality conditions to" if fit.converged[point] else "stopped short, at a stationarity of"
    )
    sentences = [
        f"The {_MODELS[fit.family]} model for {quoted(analysis.target)} uses {len(coefficients):,} of "
        f"{counted(len(fit.names), 'predictor')}, fitted to {counted(analysis.n, 'row')}{events}.",
        _held_out(analysis),
        f"Of {fit.objective.size:,} models {tried}, {analysis.n_folds}-fold cross-validation chose the one with the "
        f"{_RULES[fit.cv.rule]}: {concavity}alpha = {alpha:.4g}. It {verdict} {fit.stationarity[point]:.1e}.",
    ]
    facts = {
        "n": analysis.n,
        "p": len(fit.names),
        "family": fit.family,
        "classes": None if fit.classes is None else fit.classes.tolist(),
        "n_events": analysis.n_events,
        "alpha": alpha,
        "gamma": gamma,
        "n_nonzero": len(coefficients),
        "intercept": fit.intercept(),
        "objective": fit.objective[point],
        "stationarity": fit.stationarity[point],
        "converged": fit.converged[point],
        "selection": {
            "rule": fit.cv.rule,
            "n_folds": analysis.n_folds,
            "held_out": analysis.held_together,
            **analysis.held_out,
        },
    }
    values = {
        "family": fit.family,
        "event": None if fit.classes is None else quoted(fit.classes[1]),
        "intercept": fit.intercept(),
        "has_offset": fit._has_offset,
        "coefficients": coefficients,
        "errors": Picture(partial(cv_surface, fit)),
        "paths": Picture(partial(coefficient_paths, fit)),
        "treatments": analysis.treatments,
    }
    return Output(
        f"Regression of {analysis.target} in {analysis.source}",
        sentences,
        coefficients.head(10),
        Page("regression.html", lambda: values),
        facts,
        {"coefficients.csv": csv_file(coefficients)},
    )


def _held_out(analysis: RegressionAnalysis) -> str:
    measures, classes = analysis.held_out, analysis.fit.classes
    expect = f"In {_HELD_OUT[analysis.held_together]}, expect"
    if "rmse" in measures:
        return (
            f"{expect} a root mean squared error of {measures['rmse']:.4g}, against "
            f"{measures['baseline_rmse']:.4g} without predictors."
        )
    found = f"a deviance of {measures['deviance']:.4g}, against {measures['baseline_deviance']:.4g} without predictors."
    for name, title in (("auc", "an AUC"), ("concordance", "a concordance")):
        if name in measures:
            found = f"{title} of {measures[name]:.3f}, where chance gives 0.5, and {found}"
    if classes is None:
        return f"{expect} {found}"
    return (
        f"It gives the probability of {quoted(classes[1])}. {expect} {found} It misclassifies "
        f"{measures['misclassified']:.1%}, against {measures['baseline_misclassified']:.1%}."
    )
