"""What `regress` found."""

from functools import partial
from typing import TYPE_CHECKING, Any

from .._base.phrases import counted, quoted
from .._regression.result import RegressionSurface
from .figures import Picture
from .output import Output
from .page import Page
from .plots.paths import coefficient_paths, cv_surface

if TYPE_CHECKING:
    import pandas as pd


def regression_output(
    source: str, target: str, surface: RegressionSurface, coefficients: "pd.DataFrame", facts: dict[str, Any]
) -> Output:
    """`facts` are the fields of summary.json."""
    selection = facts["selection"]
    rule = (
        "least error"
        if selection["rule"] == "min"
        else "fewest variables within one standard error of the least"
    )
    verdict = (
        "met its optimality conditions to" if facts["converged"] else "stopped short, at a stationarity of"
    )
    kind = "logistic model" if facts["classes"] else "model"
    sentences = [
        f"The {kind} for {quoted(target)} uses {facts['n_nonzero']:,} of {counted(facts['p'], 'variable')}, "
        f"fitted to {counted(facts['n'], 'sample')}.",
        f"{_held_out(facts)} That is a little optimistic, because the same samples chose the model.",
        f"Of {surface.objective.size:,} models from the lasso towards best subset, "
        f"{selection['n_folds']}-fold cross-validation chose the one with the {rule}: "
        f"alpha = {facts['alpha']:.4g}, gamma = {facts['gamma']:.3g}.",
        f"The fit {verdict} {facts['stationarity']:.1e}.",
    ]

    values = {
        "event": facts["classes"] and quoted(facts["classes"][1]),
        "intercept": facts["intercept"],
        "coefficients": coefficients,
        "errors": Picture(partial(cv_surface, surface)),
        "paths": Picture(partial(coefficient_paths, surface)),
    }
    page = Page("regression.html", lambda: values)
    return Output(f"Regression of {target} in {source}", sentences, coefficients.head(10), page)


def _held_out(facts: dict[str, Any]) -> str:
    errors = facts["selection"]
    if not facts["classes"]:
        return (
            f"On held-out samples its root mean squared error is {errors['rmse']:.4g}, where predicting the "
            f"mean gives {errors['baseline_rmse']:.4g}."
        )
    return (
        f"It gives the probability of {quoted(facts['classes'][1])}, and misclassifies "
        f"{errors['misclassified']:.1%} of held-out samples, where always naming the commoner class misses "
        f"{errors['baseline_misclassified']:.1%}. Its held-out deviance is {errors['deviance']:.3g}, against "
        f"{errors['baseline_deviance']:.3g} with no variables."
    )
