"""What every way of choosing alpha shares: the problem, its grid, and the form of the answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ..._base.checks import check_count
from ..._base.telling import warn
from ..._base.types import Array
from ..._base.wording import MAX_COMPONENT, Message, Wording
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.evidence.rows import Dependence
from ..._covariance.handle import as_source
from ..._covariance.sources.dense import DenseSource
from ..._covariance.sources.source import Source
from ..._covariance.table import Table
from ..._runtime.parallel import check_cancelled
from ..._solving.inputs import CovarianceLike, DaskClient
from ..._solving.path import default_levels, falling_levels
from ..._solving.problem.penalty import Penalty
from ..._solving.results.edge_tables import upper_entries
from ..._solving.results.fit import GraphFit
from ..._solving.results.precision_algebra import logdet, trace_with
from ..._solving.running.execution import Execution
from ..._solving.running.fitting import job_fits
from ..._solving.running.job import Job
from ..._solving.screening.forest import Forest
from ..._solving.screening.scan import Screening, screen
from ..._solving.solvers.referee import Settings
from ..factors.resampling import estimate_from

# A component of this size takes seconds a fit when held in full, and a search makes dozens of fits.
DEFAULT_MAX_COMPONENT = 2000


class Choice(NamedTuple):
    """The chosen alpha and its fit, the columns of the curve, and the reason in words."""

    alpha: float
    fit: Any
    curve: dict[str, Array]
    explanation: str
    failed_alpha: float | None = None
    interrupted: bool = False
    penalty_weights: Array | None = None
    real_share: float | None = None

    def penalty(self, problem: "GraphProblem") -> Penalty:
        weights = problem.penalty.weights if self.penalty_weights is None else self.penalty_weights
        return replace(problem.penalty, level=self.alpha, weights=weights)


@dataclass(frozen=True, eq=False)
class GraphProblem:
    """Everything but alpha. With a `rule`, the graph comes from neighbourhood selection.

    `source` is estimated from these `rows` of `table`, or from all of them. `dependence` is that of all of them.
    """

    source: Source
    penalty: Penalty
    settings: Settings
    table: Table | None = None
    rule: str | None = None
    max_component: int | None = None
    n_jobs: int | None = None
    client: DaskClient = None
    rows: Array | None = None
    dependence: Dependence | None = None
    may_pass_limit: bool = False  # That of `max_component`, while larger components are sparse.
    seed: int = 0
    floor: float = 0.0  # No lower alpha is tried.

    @property
    def p(self) -> int:
        """How many variables there are. With categories, the source has more columns."""
        return len(self.source.variables)

    @cached_property
    def evidence(self) -> Evidence:
        table = self.table if self.rows is None else self.needs_table("Resampling").take(self.rows)
        return Evidence(self.source, table, self.dependence)

    @cached_property
    def screening(self) -> Screening:
        return screen(self.source, self.penalty, self._execution, self.floor)

    @cached_property
    def forest(self) -> Forest:
        return self.screening.forest

    @cached_property
    def lowest(self) -> float:
        """The smallest alpha that keeps every component within `max_component`."""
        if self.max_component is None or self.max_component >= self.p:
            return 0.0
        level = self.forest.level_for_size(self.max_component)
        if level == np.inf:
            raise ValueError(
                f"Pairs with a penalty weight of zero join over {self.max_component:,} variables at every "
                "alpha; raise max_component."
            )
        return max(level, self.floor)

    @property
    def _execution(self) -> Execution:
        """A small problem is solved sooner than it is sent."""
        return Execution(self.n_jobs, self.client if self.source.p > DEFAULT_MAX_COMPONENT else None)

    def grid(self, alphas: ArrayLike | None, count: int, ratio: float) -> list[float]:
        if alphas is None:
            return default_levels(self.source, self.forest.top(), count, ratio, self.lowest)
        levels = [level for level in falling_levels(alphas) if level >= self.lowest]
        if not levels:
            raise ValueError(
                f"Every alpha gives a component of over {self.max_component:,} variables. "
                f"Include one from {self.lowest:.6g} up, or raise max_component."
            )
        return levels

    def fits(self, levels: Sequence[float], init: scipy.sparse.csr_array | None = None) -> Iterator[Any]:
        """`init` is a precision by column."""
        if self.rule is not None:
            from ..._solving.neighborhood.api import neighborhood_fits

            return neighborhood_fits(self.source, levels, rule=self.rule, n_jobs=self.n_jobs)
        job = Job(self.source, self.penalty, levels, self.settings, self._execution, init)
        return job_fits(job, lambda: self.screening)

    def fit(self, level: float) -> Any:
        return next(self.fits([level]))

    def with_settings(self, settings: Settings) -> "GraphProblem":
        """It keeps the screening."""
        problem = replace(self, settings=settings)
        vars(problem)["screening"] = self.screening
        return problem

    def for_workers(self) -> "GraphProblem":
        """A copy that pickles, starts no threads of its own, and leaves warnings to its caller."""
        dependence = self.dependence or (None if self.table is None else self.evidence.dependence)
        settings = replace(self.settings, quiet=True)
        return replace(
            self, settings=settings, n_jobs=1, client=None, dependence=dependence, may_pass_limit=False
        )

    def on_rows(self, rows: Array) -> "GraphProblem":
        check_cancelled()
        source = estimate_from(self.needs_table("Resampling"), rows, self.source.variances)
        return replace(self, source=source, rows=rows)

    def needs_table(self, what: str) -> Table:
        if self.table is None:
            raise ValueError(
                f"{what} needs the rows behind S, and a bare matrix has none. "
                "Pass glasswork.correlation(X) or glasswork.covariance(X)."
            )
        return self.table

    def needs_n(self) -> int:
        if self.source.n is None:
            raise ValueError(
                "Choosing alpha needs the number of observations, which a bare matrix does not carry. "
                "Give n, or pass glasswork.correlation(X)."
            )
        return self.source.n

    def at_size_limit(self) -> str:
        """Warn of a choice that `max_component` has held back, and return a sentence for the explanation."""
        joins = f"A smaller alpha would join over {self.max_component:,} variables"
        cause = f"The search ended at the size limit, so the graph may lack real edges. {joins}."
        self.caution(Message(cause, "raise " + MAX_COMPONENT + Wording("", ", with --select")))
        return f" {joins} (" + MAX_COMPONENT + ")."

    def caution(self, message: str) -> None:
        if not self.settings.quiet:
            warn(message)


def source_with_n(S: CovarianceLike, n: int | None) -> Source:
    source = as_source(S)
    if n is None or check_count("n", n, 2) == source.n:
        return source
    if source.n is not None:
        raise ValueError(
            f"n = {n:,}, but S was estimated from {source.n:,} observations. Leave n out, "
            "or pass numpy.asarray(S) to overrule that."
        )
    source.n = int(n)
    return source


def trace(source: Source, fit: GraphFit) -> float:
    """tr(S Theta)."""
    precision = fit._by_column
    if not isinstance(source, DenseSource):
        return trace_with(source, precision)
    rows = np.repeat(np.arange(source.p), np.diff(precision.indptr))
    return float(source.matrix[rows, precision.indices] @ precision.data)


def penalty_paid(penalty: Penalty, precision: scipy.sparse.csr_array) -> float:
    rows, columns, values = upper_entries(precision)
    paid = 2 * penalty.between(rows, columns) @ np.abs(values)
    return float(paid + penalty.on_diagonal(precision.shape[0]) @ precision.diagonal())


def misfit(problem: GraphProblem, fit: GraphFit) -> float:
    """tr(S Theta) - log det Theta. Without categories it is read off the objective."""
    if (blocks := problem.source.blocks) is not None:
        return trace(problem.source, fit) - logdet(fit._by_column, fit.labels[blocks.owners])
    return fit.objective - penalty_paid(problem.penalty.at(fit.alpha), fit.precision)


def freedoms(source: Source, graph: scipy.sparse.csr_array) -> Array:
    """How many values each edge has, in the order of `upper_entries`."""
    if source.blocks is None:
        return np.ones((graph.nnz - graph.shape[0]) // 2)
    first, second, _ = upper_entries(graph)
    return np.asarray(source.blocks.sizes[first] * source.blocks.sizes[second])
