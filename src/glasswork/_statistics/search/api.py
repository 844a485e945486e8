"""The search as a whole: its start from the lasso, its account of itself, and its bootstrap."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._base.errors import NoOptimumError
from ..._base.findings import Finding
from ..._base.phrases import counted, quoted
from ..._base.telling import note, tell
from ..._base.wording import ALPHA, Message, Wording, argument
from ..._covariance.sources.dense import HELD_UP_TO
from ..._covariance.sources.source import Source
from ..._runtime.parallel import single_threaded_blas
from ..._solving.inputs import CovarianceLike, DaskClient, PairsLike
from ..._solving.results.edge_tables import upper_entries
from ..._solving.results.fit import GraphFit
from ..biases import note_discounts, tell_of_biases
from ..bootstrap.plan import BootstrapPlan
from ..bootstrap.result import Bootstrap
from ..predictive.api import Prediction, beside_search
from ..selection.automatic import caveats
from ..selection.automatic.choice import NOTHING_FOUND, RefitEbic
from ..selection.problem import DEFAULT_MAX_COMPONENT, GraphProblem
from ..selection.repeating import Repeatable, repeats_choice
from ..selection.result import Selection
from ..selection.way import FitOptions
from .finding import SearchOutcome, find
from .fitting import RIDGE, fit_on
from .sampling import REPORTED_ABOVE
from .space import FEWEST_ROWS, scant_pairs
from .warm_ups import compiling_ahead

# In a wide table the lasso's path is slow long before it is right, so the start is a graph of small components.
_WIDE_START = 20
_DEGREE_AT_FLOOR = 32  # On average, so that components there are far larger.
_PAIRS_ABOVE_FLOOR = 400  # In the sample that sets it.
_MOST_SAMPLED = 1000
# With more of the probability in dispute between the chains, another seed gives a visibly different graph.
_UNSETTLED = 0.1
_NAMED = 3


class Search(NamedTuple):
    """`start` is the lasso's graph. Its alpha is also that of `found.fit`."""

    problem: GraphProblem
    start: Selection
    found: SearchOutcome
    prediction: Prediction

    @property
    def explanation(self) -> Message:
        start = self.start
        said = (
            f"A search began at the graphical lasso's graph ({counted(start.fit.n_edges, 'edge')} at alpha = "
            f"{start.alpha:.4g}), and added and dropped edges to give each pair a probability. The network has those "
            f"above {REPORTED_ABOVE:g}, and the likeliest of any that share one certain link, fitted without a penalty."
        )
        is_empty = len(self.found.pairs.first) and not self.found.fit.n_edges
        return Message(said + NOTHING_FOUND if is_empty else said)

    @property
    def real_share(self) -> float | None:
        return self.found.pairs.real_share(self.found.fit, self.found.prior.passing_by_chance(REPORTED_ABOVE))

    def bootstrap(self, plan: BootstrapPlan) -> Bootstrap:
        rows = len(self.problem.needs_table("The bootstrap"))
        again = repeats_choice(rows, self.problem.p)
        if not again:
            note(
                "The table is too wide to search again in each resample, so the bootstrap holds the edges fixed. "
                "It shows how their sizes vary, and not whether they are real."
            )
        resampled = plan.run(
            _Resampled(self.found, self.prediction, again, plan.seed), self.problem, self.found.fit
        )
        return replace(resampled, _edges_held=not again)


def search(
    S: CovarianceLike, *, zeros: PairsLike | None, seed: int, n_jobs: int | None, client: DaskClient
) -> Search:
    # The search has threads of its own, whose number has no say in the rounding.
    with single_threaded_blas():
        return _search(FitOptions(zeros=zeros, seed=seed, n_jobs=n_jobs, client=client).problem(S))


def _search(problem: GraphProblem) -> Search:
    source = problem.source
    problem = replace(
        problem,
        settings=replace(problem.settings, quiet=True),  # The doubts about a start are not the answer's.
        max_component=DEFAULT_MAX_COMPONENT if source.p <= HELD_UP_TO else _WIDE_START,
        may_pass_limit=False,
        floor=_floor(source),
    )
    caveats.refuse_too_few_rows(problem.needs_n(), problem.p)
    caveats.refuse_unknown_origin(problem.evidence)
    note(*caveats.thin_evidence(problem.evidence), kind="gaps")
    tell_of_biases(problem.evidence)
    note_discounts(problem.evidence)
    if (scant := scant_pairs(problem.evidence)) is not None and scant.any():
        note(
            f"The search gives no edge to {counted(int(scant.sum()) // 2, 'pair')} with under {FEWEST_ROWS} rows in "
            "common, where most have many more.",
            kind="gaps",
        )
    with compiling_ahead(problem):
        choice = RefitEbic().choose(problem, as_start=True)
        found = find(problem, choice.fit.precision, problem.seed)
    found = found._replace(fit=replace(found.fit, alpha=float(choice.alpha)))
    if found.ridge_for_all and problem.evidence.shortfall:
        _refuse_indefinite(problem)
    _tell_of_copies(found)
    _tell_of_ridges(found)
    if found.disputed > _UNSETTLED:
        cause = (
            f"The edges' probabilities are rough: after {found.sweeps} sweeps, two runs of the search differ on "
            f"{found.disputed:.0%} of them. Many graphs fit about equally well, as happens when rows are few."
        )
        another = "see which edges stay with another " + Wording("seed", "--seed")
        note(Message(cause, another, "use fewer variables"), kind="fit")
    prediction = beside_search(problem, found)
    found = found._replace(fit=replace(found.fit, _shrunken=prediction.fit))
    return Search(problem, RefitEbic().selection(choice), found, prediction)


def _refuse_indefinite(problem: GraphProblem) -> None:
    cause = (
        f"The estimate is indefinite (least eigenvalue {-problem.evidence.shortfall:.2g}), and no network agrees "
        "with it on the edges that were found. Such edges are mostly false."
    )
    if (table := problem.table) is None:
        remedy: str = "give the table"
    elif table.hidden is not None:
        remedy = "keep what the variables have in common with " + argument("factors", 0)
    elif table.pairwise:
        remedy = "leave out the emptiest columns with " + argument("exclude")
    else:
        remedy = "use " + argument("method", "pearson")
    raise NoOptimumError(Message(cause, remedy, "set " + ALPHA + " yourself"))


def _floor(source: Source) -> float:
    """A level below any start, from a sample of S. The screening of a wide table is twice as fast with one."""
    if source.p <= HELD_UP_TO or source.blocks is not None or not np.allclose(source.variances, 1):
        return 0.0
    count = min(math.isqrt(2 * _PAIRS_ABOVE_FLOOR * source.p // _DEGREE_AT_FLOOR), _MOST_SAMPLED)
    matrix, places = source.square(np.linspace(0, source.p - 1, count).astype(np.int64))
    sizes = np.abs(matrix[np.ix_(places, places)][np.triu_indices(count, 1)])
    return 0.999 * float(np.quantile(sizes, 1 - _DEGREE_AT_FLOOR / source.p))  # Ties stay above it.


def _tell_of_copies(found: SearchOutcome) -> None:
    names = found.fit.names
    copies = found.variables.copies
    originals = found.variables.originals
    if len(copies):
        examples = [
            f"{quoted(names[j])} of {quoted(names[i])}"
            for i, j in zip(originals[:_NAMED], copies, strict=False)
        ]
        cause = (
            f"Found exact copies in {counted(len(copies), 'column')} ({', '.join(examples)}"
            f"{', ...' * (len(copies) > _NAMED)}). A copy is joined only to its original, and makes that one's other "
            "partial correlations small."
        )
        remedy = "leave copies out with " + Wording("exclude", "--exclude")
        tell(Finding("copies", tuple(names[j] for j in copies), Message(cause, remedy), "note"))


def _tell_of_ridges(found: SearchOutcome) -> None:
    if len(found.determined):
        note(
            f"Their neighbours determine {counted(len(found.determined), 'variable')} exactly, such as "
            f"{quoted(found.fit.names[found.determined[0]])}, so the fit adds {RIDGE:.0%} to the variance of each.",
            kind="ridge",
        )
    if found.ridge_for_all:
        note(
            f"The estimate is nearly singular on these edges, so the fit adds {found.ridge_for_all:.0%} to every "
            "variance. That shrinks the partial correlations.",
            kind="ridge",
        )


@dataclass(frozen=True)
class _Resampled(Repeatable):
    """Each resample is searched `again`, or else is fitted on the edges that were `found`.

    The prior is held, since a resample's repeated rows would pass for evidence that edges are common.
    """

    found: SearchOutcome
    prediction: Prediction
    again: bool
    seed: int

    tells_of_biases = True
    is_penalized = False
    batch_size = 5

    def fit(self, problem: GraphProblem) -> GraphFit:
        found = self.found
        problem = replace(problem)  # A copy, so that the batch does not keep each resample's evidence.
        if self.again:
            assert problem.rows is not None
            seed = int(np.random.default_rng([self.seed, *problem.rows[:8]]).integers(1 << 62))
            found = find(problem, found.fit.precision, seed, found.prior)
            fit = found.fit
        else:
            fit = fit_on(problem, *upper_entries(found.fit.precision)[:2], found.determined).fit
        shrunken = self.prediction.repeated(problem, found._replace(fit=fit))
        return replace(fit, alpha=self.found.fit.alpha, _shrunken=shrunken)
