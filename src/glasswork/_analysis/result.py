"""The result of `network`."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from .._base.archive import Arrays, Fields
from .._base.findings import Finding
from .._base.result import Result, pack
from .._base.types import StrPath
from .._io.outputs import SAVED_FIT
from .._report.graph.analysis import Analysis
from .._report.graph.methods import methods
from .._report.graph.report import graph_output, notebook_view
from .._report.output import Output, methods_text
from .._runtime.frames import labelled_frame
from .._solving.results.fit import GraphFit
from .._solving.results.in_units import PrecisionInUnits
from .._solving.results.nodes import sides_of
from .._statistics.bootstrap.plan import BootstrapPlan
from .._statistics.bootstrap.result import Bootstrap
from .._statistics.inference.result import EdgeTests
from .._statistics.selection.result import Selection
from .._statistics.selection.way import Repeat


@dataclass(frozen=True, eq=False, repr=False)
class Network(Result):
    """A graph, with how it was found and what may spoil it. In a notebook it shows its picture and its warnings.

    Examples
    --------
    >>> import glasswork as gw
    >>> found = gw.network(gw.datasets.ar1(500, 4).X.cumsum(axis=0))  # Random walks.
    >>> found.findings[0].kind
    'series'
    """

    _analysis: Analysis
    _repeat: Repeat | None = None  # It holds the table, so it is neither saved nor pickled.
    _between: Analysis | None = None
    _kind = "network"
    _headline = "{variables} variables, {edges} edges, {warnings}"

    @property
    def fit(self) -> GraphFit:
        return self._analysis.fit

    @property
    def findings(self) -> list[Finding]:
        """Every note and warning, about the table and about the fit, in the order in which they arose."""
        return list(self._analysis.findings)

    @property
    def treatments(self) -> pd.DataFrame | None:
        """A row for each column of the input: its role, its kind, its treatment, and the argument that overrules that.

        None in a result that was saved by 0.3.0 or earlier.
        """
        return None if self._analysis.treatments is None else self._analysis.treatments.frame()

    @property
    def loadings(self) -> pd.DataFrame | None:
        """Each variable's correlation with each hidden factor, the largest factor first; None if there is none."""
        return self._analysis.loading_table

    @property
    def real_share(self) -> float | None:
        """The share of the edges that are expected to be real; None if there are none, or n is unknown."""
        return self._analysis.real_share

    @property
    def selection(self) -> Selection | None:
        """How alpha was chosen, unless it was given or set by `max_component`. For the search, that of its start."""
        return self._analysis.selection

    @property
    def bootstrap(self) -> Bootstrap | None:
        return self._analysis.resampled

    @property
    def tests(self) -> EdgeTests | None:
        return self._analysis.tests

    @property
    def temporal(self) -> pd.DataFrame | None:
        """With `lags`, the table of temporal.csv: source, target, lag, coefficient and probability, strongest first."""
        lagged = self._analysis.lagged
        return None if lagged is None else lagged.table(self.fit.names)

    @property
    def between(self) -> "Network | None":
        """With enough subjects, the network of their means."""
        return None if self._between is None else Network(self._between)

    def edges(self, min_probability: float | None = None) -> pd.DataFrame:
        """The table of edges.csv, strongest first.

        min_probability: instead, every pair that the search gave at least this. Those that are no edge come last, with
            a partial correlation of zero, and the interval that they would have as one.
        """
        analysis = self._analysis
        if min_probability is None:
            return analysis.edges.copy()
        if analysis.pairs is None:
            raise ValueError('Only select="search" gives probabilities, and this network is the lasso\'s.')
        return analysis.pairs.edges(self.fit, min_probability)

    def levels(self, a: Hashable, b: Hashable) -> pd.DataFrame:
        """The edge between a category and another variable, level by level, as in `GraphFit.levels`."""
        return self.fit.levels(a, b)

    def nodes(self) -> pd.DataFrame:
        """The table of nodes.csv."""
        return self._analysis.nodes.copy()

    def shrunken(self) -> pd.DataFrame:
        """The table of shrunken.csv: the partial correlations that the centralities add up, edges or not."""
        return self._analysis.shrunken_pairs

    def precision(self) -> pd.DataFrame:
        """The precision that predicts new rows best, in the data's units and with the hidden factors in it.

        With a named penalty or criterion, it is that of `fit`. A category takes a row for each contrast.
        """
        in_units, names = PrecisionInUnits(self.fit, self._analysis.margins), self.fit._column_names
        return labelled_frame(
            in_units.precision, names, names, "`fit` has the sparse precision of the graph."
        )

    def methods(self) -> str:
        """A paragraph to adapt for a paper, and its references."""
        return methods_text(*methods(self._analysis, self._between))

    def report(self, folder: StrPath, *, force: bool = False) -> Path:
        """Write all that `glasswork graph` writes, and return the path of report.html.

        force: replace earlier results in that folder.
        """
        return self._output().report(folder, force, "graph", self._analysis.settings, self.findings)

    def _resampled(self, plan: BootstrapPlan) -> Bootstrap:
        if self._repeat is None:
            raise ValueError(
                "A saved Network has no rows to resample, nor has `between`. Call network on the table again."
            )
        if plan.sides is None:
            plan = replace(plan, sides=sides_of(self._analysis.group_of_each, self._analysis.communities))
        return self._repeat(plan)

    def _to_archive(self) -> tuple[Fields, Arrays]:
        return pack(self, skip=("_repeat",))

    def _output(self) -> Output:
        output = graph_output(self._analysis, self._between)
        return replace(output, files={**output.files, SAVED_FIT: self.save})

    def _facts(self) -> dict[str, str]:
        count = self._analysis.n_warnings
        return {**self.fit._facts(), "warnings": f"{count or 'no'} warning{'s' * (count != 1)}"}

    def _repr_html_(self) -> str:
        return notebook_view(self._analysis, self._between)
