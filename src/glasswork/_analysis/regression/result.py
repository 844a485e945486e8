"""The result of `regress`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..._base.findings import Finding
from ..._base.result import PREVIEW_ROWS, Result
from ..._base.telling import collected
from ..._base.types import StrPath, TableLike
from ..._io.outputs import SAVED_FIT
from ..._regression.result import RegressionSurface
from ..._report.output import Output
from ..._report.regression_report import RegressionAnalysis, regression_output
from .new_rows import NewOffset, predicted
from .predictors import RowPlan


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Result):
    """A sparse model of one column, with how well it predicts, and the plan that prepares new rows for it.

    Examples
    --------
    >>> import pandas as pd, glasswork as gw
    >>> table = pd.DataFrame(gw.datasets.ar1(300, 4).X, columns=list("abcd"))
    >>> found = gw.regress(table, "a", rule="1se")
    >>> found.family, found.coefficients()["name"].tolist()
    ('gaussian', ['b'])
    """

    _analysis: RegressionAnalysis
    _plan: RowPlan
    _kind = "regression-analysis"
    _headline = "{family}, {predictors} predictors, {held out}"

    @property
    def fit(self) -> RegressionSurface:
        """All the models that were tried, on the prepared columns."""
        return self._analysis.fit

    @property
    def family(self) -> str:
        return self.fit.family

    @property
    def findings(self) -> list[Finding]:
        """Every note and warning, about the table and about the fit, in the order in which they arose."""
        return list(self._analysis.findings)

    @property
    def treatments(self) -> pd.DataFrame:
        """A row for each column of the input: its role, kind and treatment, and the argument that overrules that."""
        return self._analysis.treatments.frame()

    @property
    def held_out(self) -> dict[str, float]:
        """What to expect on new rows: "rmse", or "deviance" with any of "auc", "misclassified" and "concordance".

        Under "baseline_" and the same name is the error with no predictor.
        """
        return dict(self._analysis.held_out)

    def coefficients(self) -> pd.DataFrame:
        """The table of coefficients.csv: the predictors in the model, the most influential first."""
        return self._analysis.coefficients()

    def predict(
        self,
        data: StrPath | TableLike | Mapping[str, object],
        *,
        offset: NewOffset = None,
        exposure: NewOffset = None,
        **reading: object,
    ) -> pd.Series:
        """For each new row its mean, its probability of ``fit.classes[1]``, or its log relative hazard.

        data: a path, a table, or one row as a series or dictionary. It needs the columns that the model uses.
        offset, exposure: a column, a value for each row, or one for all. By default, the column that was fitted.
        reading: the arguments of `read_table`. The fit repeats its own `log`, `na` and `levels`.

        ``attrs["notes"]`` says what was filled or assumed.
        """
        if isinstance(data, pd.Series | Mapping):
            data = pd.DataFrame([dict(data)])
        with collected() as findings:
            values, received = predicted(
                self.fit, self._plan, data, reading, {"offset": offset, "exposure": exposure}
            )
        index = received.sheet.row_labels if received.grid.row_keys is None else received.grid.row_keys
        series = pd.Series(values, index, name="probability" if self.family == "binomial" else "prediction")
        series.attrs["notes"] = [str(finding) for finding in findings]
        return series

    def report(self, folder: StrPath, *, force: bool = False) -> Path:
        """Write all that `glasswork regress` writes, and return the path of report.html.

        force: replace earlier results in that folder.
        """
        return self._output().report(folder, force, "regress", self._analysis.settings, self.findings)

    def _output(self) -> Output:
        output = regression_output(self._analysis)
        return replace(output, files={**output.files, SAVED_FIT: self.save})

    def _facts(self) -> dict[str, object]:
        measures = (f"{name} {value:.3g}" for name, value in self.held_out.items() if "baseline" not in name)
        return {
            "target": self._analysis.target,
            "family": self.family,
            "rows": f"{self._analysis.n:,}",
            "predictors": f"{np.count_nonzero(coef := self.fit.coef()):,} of {coef.size:,}",
            "held out": f"held-out {', '.join(measures)}",
        } | {f"{own.severity} {k}": own.message for k, own in enumerate(self.findings, 1)}

    def _preview(self) -> pd.DataFrame:
        return self.coefficients().head(PREVIEW_ROWS)
