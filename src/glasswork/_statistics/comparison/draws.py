"""Choosing how chance is simulated, and estimating every group's network again for each draw."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from ..._base.phrases import listed
from ..._base.telling import note, warn
from ..._base.types import Array
from ..._base.wording import Message
from ..._covariance.evidence.series import blocks
from ..._covariance.sources.dense import HELD_UP_TO
from ..._solving.inputs import DaskClient
from ..._solving.results.fit import GraphFit
from ..bootstrap.resampling import Resampling
from ..bootstrap.summary import Graph, graph_of
from ..selection.problem import GraphProblem
from ..selection.repeating import LARGEST_BATCHED, Repeatable
from ..units import RowUnits
from .likeness import are_alike
from .permuting import Reassignment
from .pooling import pooled
from .recentring import Recentring

Design: TypeAlias = Reassignment | Recentring
# A resample of fewer rows than this, or than columns, errs too differently from the group itself.
_FEWEST_RESAMPLED = 30


def design_for(problems: dict[Hashable, GraphProblem], places: Array | None, seed: int) -> Design:
    """From each group's own problem. `places` is from `places_of_subjects`, if the groups are paired."""
    own = list(problems.values())
    if not are_alike([problem.evidence for problem in own]):
        cause = f"The rows of groups {listed(list(problems))} follow one another"
        if not any(problem.evidence.dependence.in_series for problem in own):
            cause = f"Groups {listed(list(problems))} differ in their gaps, weights, tails or thresholds"
        p = own[0].source.p
        if p <= HELD_UP_TO and min(problem.evidence.independent_rows for problem in own) >= max(
            p, _FEWEST_RESAMPLED
        ):
            note(f"{cause}, so each group was resampled by itself.", kind="unlike-groups")
            return _recentring(own, places, seed)
        cause += ", and there are too few rows to allow for that. The p-values may be too small."
        warn(Message(cause, "use fewer columns", "gather more rows"), kind="unlike-groups")
    return _reassignment(own, places, seed)


def _reassignment(problems: list[GraphProblem], places: Array | None, seed: int) -> Reassignment:
    tables = [problem.needs_table("Comparing") for problem in problems]
    length = max(problem.evidence.block_length for problem in problems)
    # One group's subjects cannot change places with another's rows, however few subjects that one has.
    whole_subjects = any(table.is_drawn_by_subject for table in tables)
    given = [table.subject_of if whole_subjects else table.copy_of for table in tables]
    labels = [
        blocks(len(table), length) if own is None else np.unique(own, return_inverse=True)[1]
        for table, own in zip(tables, given, strict=True)
    ]
    counts = [int(own.max()) + 1 for own in labels]
    units = RowUnits.labelled(np.concatenate([own + sum(counts[:k]) for k, own in enumerate(labels)]))
    partners = None
    together = labels[0]
    if places is not None:
        shared = places[:, (places >= 0).all(axis=0)].T
        partners = shared + np.cumsum([0, *map(len, tables[:-1])])
        together = np.unique(labels[0][shared[:, 0]], return_inverse=True)[1]
    on_all = [
        replace(problem, table=table, dependence=problem.evidence.dependence)
        for problem, table in zip(problems, pooled(tables), strict=True)
    ]
    return Reassignment(on_all, units, counts, partners, together, seed)


def _recentring(problems: list[GraphProblem], places: Array | None, seed: int) -> Recentring:
    units = [RowUnits.of(problem.evidence) for problem in problems]
    if places is not None:
        first = problems[0].needs_table("Comparing")
        length = max(problem.evidence.block_length for problem in problems)
        units = [
            RowUnits.labelled(
                blocks(places.shape[1], length) if first.units is None else first.units[places[0]]
            )
        ]
    sizes = np.array([problem.needs_n() for problem in problems])
    return Recentring(problems, units, places, seed, sizes / sizes.sum(), np.ones(len(sizes))).calibrated()


def drawn_graphs(
    design: Design, way: Repeatable, count: int, n_jobs: int | None, client: DaskClient
) -> list[list[Graph]]:
    """The groups' graphs, for each draw that could be fitted."""
    batch_size = 10 if design.problems[0].source.p <= LARGEST_BATCHED else 1
    for_workers = design._replace(problems=[problem.for_workers() for problem in design.problems])
    resampling = Resampling("Permutations", "permutations", batch_size, n_jobs, client)
    return list(resampling.graphs(partial(_fit_batch, for_workers, way), range(count)).values())


def _fit_batch(design: Design, way: Repeatable, numbers: Sequence[int]) -> list[list[Graph] | Exception]:
    fits = way.fit_each([problem for number in numbers for problem in design.drawn(number)])
    outcomes: list[list[Graph] | Exception] = []
    for first in range(0, len(fits), len(design.problems)):
        own = fits[first : first + len(design.problems)]
        graphs = [graph_of(fit) for fit in own if isinstance(fit, GraphFit)]
        outcomes.append(next((fit for fit in own if isinstance(fit, Exception)), graphs))
    return outcomes
