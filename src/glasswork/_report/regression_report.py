"""What `regress` found."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .._io.reading.wording import counted, quoted
from .._regression.result import RegressionSurface
from . import page
from .findings import Findings
from .plots.paths import coefficient_paths, cv_surface

_LISTED = 30


def regression_findings(
    source: str, target: str, surface: RegressionSurface, coefficients: Any, facts: dict[str, Any]
) -> Findings:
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
    sentences = [
        f"The model for {quoted(target)} uses {facts['n_nonzero']:,} of {counted(facts['p'], 'variable')}, "
        f"fitted to {counted(facts['n'], 'sample')}.",
        f"On held-out samples its root mean squared error is {selection['rmse']:.4g}, where predicting the "
        f"mean gives {selection['baseline_rmse']:.4g}. That is a little optimistic, because the same "
        "samples chose the model.",
        f"Of {surface.objective.size:,} models from the lasso towards best subset, "
        f"{selection['n_folds']}-fold cross-validation chose the one with the {rule}: "
        f"alpha = {facts['alpha']:.4g}, gamma = {facts['gamma']:.3g}.",
        f"The fit {verdict} {facts['stationarity']:.1e}.",
    ]

    def sections() -> Iterator[str]:
        yield page.heading("Coefficients")
        yield page.paragraph(
            f"A prediction is the intercept, {facts['intercept']:.6g}, plus each variable times its "
            "coefficient. The standardized coefficient is the change in the prediction for one standard "
            "deviation of the variable."
        )
        if len(coefficients):
            yield page.table(coefficients.head(_LISTED))
        if len(coefficients) > _LISTED:
            yield page.paragraph(f"These are the largest {_LISTED}. coefficients.csv has them all.")
        yield page.heading("How the model was chosen")
        yield page.paragraph(
            "A larger alpha keeps fewer variables. A smaller gamma shrinks the kept ones less."
        )
        yield page.figure(partial(cv_surface, surface), "Held-out error over alpha and gamma")
        yield page.heading("Coefficients as alpha changes")
        yield page.figure(partial(coefficient_paths, surface), "Coefficient paths")

    return Findings(f"Regression of {target} in {source}", sentences, coefficients.head(10), sections)
