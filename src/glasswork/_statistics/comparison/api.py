"""Testing whether groups' networks differ."""

import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from ..._base.checks import check_count, check_number
from ..._base.telling import note
from ..._base.wording import ALPHA, Message, wording_of
from ..._covariance.evidence.pairs import too_few_rows
from ..._covariance.handle import Covariance
from ..._covariance.sources.dense import held
from ..._covariance.sources.source import Source
from ..._solving.inputs import DaskClient
from ..._solving.problem.penalty import weighted_penalty
from ..._solving.results.by_level import ByLevel
from ..._solving.results.fit import GraphFit
from ..._solving.running.fitting import checked_settings
from ..bootstrap.graphs import Graph, graph_of
from ..groups.matching import matched_groups
from ..selection.api import criterion_in
from ..selection.automatic.caveats import few_rows
from ..selection.problem import DEFAULT_MAX_COMPONENT, GraphProblem
from ..selection.repeating import HeldAlpha, Repeatable
from .draws import design_for, drawn_graphs, fits_of
from .factors import SharedFactors
from .levels import on_common_levels
from .pairing import GroupUnits, in_pairs
from .pooling import comparable_tables, unknown_in_any
from .recentring import Recentring
from .result import ComparedGroups
from .statistics import tests_of, with_levels


def compared_groups(
    estimates: Mapping[Hashable, Covariance],
    *,
    alpha: float | str | None,
    n_permutations: int,
    paired: bool,
    gamma: float | None,
    seed: int,
    tol: float,
    max_iter: int,
    n_jobs: int | None,
    client: DaskClient,
) -> ComparedGroups:
    """The arguments are those of `compare`, for each group's estimate."""
    estimates, are_weighted = on_common_levels(estimates)
    groups = matched_groups(estimates, fewest=2)
    count = check_count("n_permutations", n_permutations)
    seed = check_count("seed", seed, 0)
    settings = checked_settings("auto", tol, max_iter)
    with_factors = comparable_tables(groups)
    if paired and with_factors[0].subject_of is None:
        with_factors = in_pairs(with_factors, groups.labels)
    tables = [replace(table, hidden=None, pair_by_pair=True) for table in with_factors]
    sources = [held(table.source(strict=False)) for table in tables]
    way = _way_to_fit(alpha, gamma, dict(zip(groups.labels, sources, strict=True)))

    penalty = weighted_penalty(sources[0], None, False, unknown_in_any(tables))
    problems = [
        GraphProblem(source, penalty, settings, table, None, DEFAULT_MAX_COMPONENT, n_jobs)
        for source, table in zip(sources, tables, strict=True)
    ]
    if (factors := SharedFactors.of(with_factors)) is not None:
        problems = list(map(factors.taken_from, problems))

    def compared(members: tuple[int, ...]) -> ComparedGroups:
        labels = [groups.labels[k] for k in members]
        own = {groups.labels[k]: problems[k] for k in members}
        fits = _observed(own, way)
        units = GroupUnits.of(list(own.values()), paired)
        design = design_for(own, units, factors, are_weighted, seed)
        draws = [[with_levels(fit) for fit in fits], *drawn_graphs(design, way, count, n_jobs, client)]
        shared = _shared_graph(design) if isinstance(design, Recentring) else None
        tests = tests_of(draws, [len(tables[k]) for k in members], problems[0].p, shared, sources[0].blocks)
        pairs = itertools.combinations(members, 2) if len(members) > 2 else ()
        return ComparedGroups(
            fits=[_as_given(fit, groups.sources[k]) for fit, k in zip(fits, members, strict=True)],
            groups=labels,
            p_structure=tests.p_structure,
            p_strength=tests.p_strength,
            n_permutations=len(draws) - 1,
            paired=bool(units.are_shared.any()),
            pairwise={(groups.labels[a], groups.labels[b]): compared((a, b)) for a, b in pairs},
            _edges=tests.edges,
            _nodes=tests.nodes,
            _rows=tuple(len(tables[k]) for k in members),
            _by_subject=any(tables[k].is_drawn_by_subject for k in members),
            _resampled=isinstance(design, Recentring),
        )

    result = compared(tuple(range(len(tables))))
    if not any(fit.n_edges for fit in result.fits):
        cause = "No group's network has an edge, so the tests could find no difference."
        note(Message(cause, "give a smaller " + ALPHA), kind="fit")
    return result


def _way_to_fit(
    alpha: float | str | None, gamma: float | None, sources: dict[Hashable, Source]
) -> Repeatable:
    criterion = criterion_in(alpha, gamma)
    if criterion is None and alpha is not None:
        return HeldAlpha(check_number("alpha", alpha))
    for label, source in sources.items():
        if too_few_rows(source.n or 0, source.p):
            cause = f"Group {label!r} is too small. {few_rows(source.n or 0, source.p)}"
            raise ValueError(Message(cause, "leave that group out", "use fewer columns"))
    return criterion or HeldAlpha(
        max(_common_alpha(source.n or 0, len(source.variables)) for source in sources.values())
    )


def _common_alpha(n: int, p: int) -> float:
    """The usual rate, for the smallest group; a little lighter where rows abound, which suits the test of one edge."""
    return (0.75 + 0.25 * min(p / n, 1.0)) * math.sqrt(math.log(p) / n)


def _observed(problems: dict[Hashable, GraphProblem], way: Repeatable) -> list[GraphFit]:
    fits = []
    for label, fit in zip(problems, fits_of(way, list(problems.values())), strict=True):
        if isinstance(fit, Exception):
            raise type(fit)(f"In group {label!r}: " + wording_of(fit))
        fits.append(fit)
    return fits


def _shared_graph(design: Recentring) -> Graph:
    problem = design.shared()
    alpha = _common_alpha(sum(own.needs_n() for own in design.problems), problem.p)
    if isinstance(fit := fits_of(HeldAlpha(alpha), [problem])[0], Exception):
        raise fit
    return graph_of(fit)


def _as_given(fit: GraphFit, source: Source) -> GraphFit:
    """With the group's own names, and the means and units in which its new rows are measured."""
    location = source.location and (source.location[0], source.location[1] * np.sqrt(source.variances))
    by_level = None if source.blocks is None else ByLevel(source.blocks, fit._by_column)
    return replace(fit, names=source.variables, _location=location, _by_level=by_level)
