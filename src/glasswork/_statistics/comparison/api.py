"""Testing whether groups' networks differ."""

import itertools
import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.checks import check_choice, check_count, check_number
from ..._base.errors import DataWarning
from ..._base.telling import warn
from ..._base.wording import ALPHA, Message, wording_of
from ..._covariance.evidence.pairs import too_few_rows
from ..._covariance.sources.dense import held
from ..._covariance.sources.source import Source
from ..._solving.problem.penalty import Penalty
from ..._solving.results.fit import GraphFit
from ..._solving.running.fitting import checked_settings
from ..bootstrap.summary import graph_of
from ..groups.matching import matched_groups
from ..selection.automatic.caveats import few_rows
from ..selection.ebic import checked_gamma
from ..selection.problem import DEFAULT_MAX_COMPONENT, GraphProblem
from ..selection.repeating import Rule, fit_each
from .draws import Design, design_for, drawn_graphs
from .likeness import warn_of_a_floor
from .pooling import comparable_tables, places_of_subjects
from .recentring import Recentring
from .result import ComparedGroups
from .statistics import tests_of


def compared_groups(
    estimates: Any,
    *,
    alpha: Any,
    n_permutations: int,
    paired: bool,
    gamma: float | None,
    seed: int,
    tol: float,
    max_iter: int,
    n_jobs: int | None,
    client: Any,
) -> ComparedGroups:
    """The arguments are those of `compare`, for a list or a dict of `estimates`."""
    groups = matched_groups(estimates, fewest=2)
    count = check_count("n_permutations", n_permutations)
    seed = check_count("seed", seed, 0)
    settings = checked_settings("auto", tol, max_iter)
    tables = comparable_tables(groups)
    sources = [held(table.source(strict=False)) for table in tables]
    level, rule = _estimator(alpha, gamma, dict(zip(groups.labels, sources, strict=True)))

    problems = [
        GraphProblem(source, Penalty(level), settings, table, None, DEFAULT_MAX_COMPONENT, n_jobs)
        for source, table in zip(sources, tables, strict=True)
    ]
    warn_of_a_floor({label: problem.evidence for label, problem in zip(groups.labels, problems, strict=True)})
    places = places_of_subjects(tables, groups.labels) if paired else None

    def compared(members: tuple[int, ...]) -> ComparedGroups:
        labels = [groups.labels[k] for k in members]
        own = {groups.labels[k]: problems[k] for k in members}
        design = design_for(own, None if places is None else places[list(members)], seed)
        fits = _observed(design, rule, labels)
        draws = [[graph_of(fit) for fit in fits], *drawn_graphs(design, rule, count, n_jobs, client)]
        tests = tests_of(draws, [len(tables[k]) for k in members], sources[0].p)
        pairs = itertools.combinations(members, 2) if len(members) > 2 else ()
        return ComparedGroups(
            fits=[_as_given(fit, groups.sources[k]) for fit, k in zip(fits, members, strict=True)],
            groups=labels,
            p_structure=tests.p_structure,
            p_strength=tests.p_strength,
            n_permutations=len(draws) - 1,
            paired=paired,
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
        warn(Message(cause, "give a smaller " + ALPHA), DataWarning)
    return result


def _estimator(alpha: Any, gamma: float | None, sources: dict[Hashable, Source]) -> tuple[float, Rule]:
    """The penalty that every fit uses, or else how each chooses its own."""
    if not isinstance(alpha, str) and gamma is not None:
        raise ValueError('gamma applies only to alpha="ebic" or "refit-ebic".')
    if alpha is not None and not isinstance(alpha, str):
        return check_number("alpha", alpha), Rule()
    for label, source in sources.items():
        if too_few_rows(source.n or 0, source.p):
            cause = f"Group {label!r} is too small. {few_rows(source.n or 0, source.p)}"
            raise ValueError(Message(cause, "leave that group out", "use fewer columns"))
    if alpha is None:
        return max(_common_alpha(source.n or 0, source.p) for source in sources.values()), Rule()
    criterion = check_choice("alpha, if a word,", alpha, ("refit-ebic", "ebic"))
    return 1.0, Rule(criterion, None if gamma is None else checked_gamma(gamma))


def _common_alpha(n: int, p: int) -> float:
    """The usual rate, for the smallest group; a little lighter where rows abound, which suits the test of one edge."""
    return (0.75 + 0.25 * min(p / n, 1.0)) * math.sqrt(math.log(p) / n)


def _observed(design: Design, rule: Rule, labels: list[Hashable]) -> list[GraphFit]:
    fits = []
    for label, fit in zip(labels, fit_each(design.observed(), rule), strict=True):
        if isinstance(fit, Exception):
            raise type(fit)(f"In group {label!r}: " + wording_of(fit))
        fits.append(fit)
    return fits


def _as_given(fit: GraphFit, source: Source) -> GraphFit:
    """With the group's own names, and the means and units in which its new rows are measured."""
    location = source.location and (source.location[0], source.location[1] * np.sqrt(source.variances))
    return replace(fit, names=source.names, _location=location)
