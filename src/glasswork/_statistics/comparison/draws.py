"""Choosing how chance is simulated, and estimating every group's network again for each draw."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from ..._base.phrases import quoted
from ..._base.wording import Message
from ..._covariance.latent import made_definite
from ..._covariance.semidefinite import repaired, shortfall
from ..._covariance.sources.dense import holding
from ..._solving.inputs import DaskClient
from ..._solving.results.fit import GraphFit
from ..bootstrap.graphs import Graph
from ..bootstrap.resampling import Resampling
from ..selection.problem import GraphProblem
from ..selection.repeating import LARGEST_BATCHED, Repeatable
from .factors import SharedFactors
from .likeness import are_alike
from .pairing import GroupUnits
from .permuting import Reassignment
from .recentring import Recentring
from .statistics import with_levels

Design: TypeAlias = Reassignment | Recentring
# Resamples of fewer rows, blocks or subjects than this say too little of a group's errors.
_FEWEST_RESAMPLED = 8


def design_for(
    problems: dict[Hashable, GraphProblem],
    units: GroupUnits,
    factors: SharedFactors | None,
    are_weighted: bool,
    seed: int,
) -> Design:
    """From each group's own problem. Rows that `are_weighted` to the same shares cannot change groups."""
    own = list(problems.values())
    if factors is None and not are_weighted and are_alike([problem.evidence for problem in own], units):
        return Reassignment.of(own, units, seed)
    if (count := int(units.counts.min())) < _FEWEST_RESAMPLED:
        smallest = int(units.counts.argmin())
        unit = "row" if own[smallest].evidence.residuals.subject_of is None else "subject"
        cause = (
            "The groups differ in their gaps, weights, tails, thresholds, factors or rows a subject. To allow for "
            f"that takes {_FEWEST_RESAMPLED} {unit}s in each, and group {quoted(list(problems)[smallest])} has {count}."
        )
        raise ValueError(Message(cause, "leave that group out", "gather more data"))
    return Recentring.of(own, units, factors, seed)


def drawn_graphs(
    design: Design, way: Repeatable, count: int, n_jobs: int | None, client: DaskClient
) -> list[list[Graph]]:
    """The groups' graphs, for each draw that could be fitted."""
    batch_size = 10 if design.problems[0].source.p <= LARGEST_BATCHED else 1
    for_workers = design._replace(problems=[problem.for_workers() for problem in design.problems])
    resampling = Resampling("Permutations", "permutations", batch_size, n_jobs, client)
    return list(resampling.graphs(partial(_fit_batch, for_workers, way), range(count)).values())


def fits_of(way: Repeatable, problems: Sequence[GraphProblem]) -> list[GraphFit | Exception]:
    """Matrices are made definite only now, for a group and its draws alike. Before, that would shrink the errors."""
    problems = list(map(_with_definite_ties, problems))
    fits = way.fit_each(problems)
    for k, problem in enumerate(problems):
        # Gaps in a small group can leave it indefinite.
        if isinstance(fits[k], Exception) and shortfall(problem.source):
            fits[k] = way.fit_each([replace(problem, source=repaired(problem.source, 0.0))])[0]
    return fits


def _with_definite_ties(problem: GraphProblem) -> GraphProblem:
    if (coarse := problem.needs_table("Comparing").coarse) is None:
        return problem
    return replace(problem, source=holding(made_definite(problem.source.whole(), coarse), problem.source))


def _fit_batch(design: Design, way: Repeatable, numbers: Sequence[int]) -> list[list[Graph] | Exception]:
    fits = fits_of(way, [problem for number in numbers for problem in design.drawn(number)])
    outcomes: list[list[Graph] | Exception] = []
    for first in range(0, len(fits), len(design.problems)):
        own = fits[first : first + len(design.problems)]
        graphs = [with_levels(fit) for fit in own if isinstance(fit, GraphFit)]
        outcomes.append(next((fit for fit in own if isinstance(fit, Exception)), graphs))
    return outcomes
