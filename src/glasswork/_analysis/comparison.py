"""Comparing groups' networks, from their tables or their estimates."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.findings import Finding
from .._base.frames import as_pandas, is_annotated
from .._base.telling import collected
from .._base.types import Array, ColumnNames, ColumnsOrValues, Compositions, StrPath
from .._covariance.handle import Covariance, table_of
from .._intake.api import Data, Intake, correlations_by
from .._intake.treatments import Treatments, treatments_of_variables
from .._io.reading import is_path
from .._preparing.recipe import AUTO, Recipe
from .._report.groups.methods import Estimation
from .._report.groups.report import comparison_output
from .._report.network.placing import LayoutLike, given_positions, opened
from .._report.output import Output, source_name
from .._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL
from .._statistics.comparison.api import compared_groups
from .._statistics.comparison.result import ComparedGroups
from .groups import GroupEstimates, about_group, group_estimates
from .settings import settings_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(ComparedGroups):
    """Whether groups' networks differ by more than reassigning their rows at random would make them.

    fits: each group's `GraphFit`, in order.
    groups: each group's key, or its position.
    p_structure: for the largest difference in any one edge.
    p_strength: for the difference in global strength.
    n_permutations: how many were fitted. No p-value is below 1 / (n_permutations + 1).
    pairwise: with more than two groups, the `Comparison` of each pair, by the pair of keys.

    Examples
    --------
    >>> import glasswork as gw
    >>> groups = {
    ...     "chain": gw.correlation(gw.datasets.ar1(500, 4).X),
    ...     "star": gw.correlation(gw.datasets.hub(500, 4).X),
    ... }
    >>> comparison = gw.compare(groups, n_permutations=99)
    >>> comparison.groups, bool(comparison.edges()["p_adjusted"].iloc[0] < 0.05)
    (['chain', 'star'], True)
    """

    _source: str = "the tables"
    _measure: str = "correlations"
    _chosen_by: str | None = None  # The criterion by which each fit chose its alpha, if they did.
    _steps: tuple[str, ...] = ()
    _findings: tuple[Finding, ...] = ()
    _settings: dict[str, Any] | None = None
    _treatments: Treatments | None = None
    _positions: Array | None = None  # In its pictures, if those were given.

    @property
    def treatments(self) -> pd.DataFrame | None:
        """What became of each column of the input, as in `Network.treatments`."""
        return None if self._treatments is None else self._treatments.frame()

    @property
    def findings(self) -> list[Finding]:
        """Every note and warning, about the tables and about the fits."""
        return list(self._findings)

    def report(self, folder: StrPath, *, force: bool = False) -> Path:
        """Write all that `glasswork compare` writes, and return the path of report.html.

        force: replace earlier results in that folder.
        """
        return self._output().report(folder, force, "compare", self._settings or {}, self._findings)

    def _output(self) -> Output:
        estimation = Estimation(self._measure, self._chosen_by, self._steps, self._treatments)
        return comparison_output(self._source, self, estimation)


def compare(
    S_a: Any,
    S_b: Any = None,
    *more: Any,
    by: str | None = None,
    alpha: Any = None,
    n_permutations: int = 1000,
    paired: bool | str = False,
    gamma: float | None = None,
    seed: int = 0,
    method: str = "auto",
    ordinal: ColumnNames | None = None,
    nominal: ColumnNames | None = None,
    transform: str | None = "auto",
    compositions: Compositions | None = None,
    pseudocount: float | None = None,
    min_prevalence: float | None = None,
    missing: str | None = "auto",
    weights: ColumnsOrValues | None = None,
    adjust: ColumnsOrValues | None = None,
    factors: int | str | None = "auto",
    subject: ColumnsOrValues | None = None,
    time: ColumnsOrValues | None = None,
    lags: int = 0,
    detrend: bool = False,
    time_format: str | None = None,
    layout: LayoutLike | None = None,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    n_jobs: int | None = None,
    client: Any = None,
    **reading: Any,
) -> Comparison:
    """Test whether networks differ, by estimating them all again after reassigning the rows at random.

    S_a, S_b, ...: each group's table, path or `correlation`; or one list or dict of them; or with `by`, one table.
        Tables are checked and prepared as in `network`, whose arguments from `method` to `time_format`, and for
        reading, apply to every group. Variables are matched by name. Means and units are removed within each group
        first. With `subject`, whole subjects are reassigned. With `lags`, the networks are those at one moment.
    by: the column that gives each row's group.
    alpha: by default one light penalty for every fit, near sqrt(log p / n) for the smallest group, which gives
        the tests the most power. A number is used instead, and then no factor is chosen. With "refit-ebic" or "ebic"
        each fit chooses its own.
    paired: the groups measure the same subjects, whose rows are reassigned only among themselves. It names the column
        that identifies them, or is True if row i of every group is the same subject. Those of `subject` whom several
        groups have are paired anyway.
    gamma: for "ebic" and "refit-ebic", as in `select_alpha`.
    layout: where its pictures put the variables, as in `network`.
    seed: fixes the permutations. The result does not depend on `n_jobs` or `client`.

    Examples
    --------
    >>> import glasswork as gw
    >>> groups = {
    ...     "chain": gw.correlation(gw.datasets.ar1(500, 4).X),
    ...     "star": gw.correlation(gw.datasets.hub(500, 4).X),
    ... }
    >>> print(gw.compare(groups, n_permutations=99).p_structure)
    0.01
    """
    arguments = dict(locals())
    given = _labelled(S_a if S_b is None and not more else [S_a, S_b, *more], by)
    recipe = replace(Recipe.of(arguments), between=False)
    if recipe.factors == AUTO and alpha is not None and not isinstance(alpha, str):
        recipe = replace(recipe, factors=0)
    intake = Intake(recipe, reading, weights, adjust, ordinal, subject, time, nominal)
    layout = opened(layout)  # Before the long work.
    tables = list(given.values())
    are_tables = by is not None or (len(tables) > 0 and all(map(_is_table, tables)))
    if not isinstance(paired, bool | np.bool_) and not (are_tables and isinstance(paired, str)):
        raise ValueError(f"paired must be True or False, or for tables a column's name; got {paired!r}.")

    with collected() as findings:
        estimates, treatments, methods, is_paired = (
            group_estimates(given, intake, by, paired, seed)
            if are_tables
            else _as_they_are(given, intake, bool(paired))
        )
        compared = compared_groups(
            estimates,
            alpha=alpha,
            n_permutations=n_permutations,
            paired=is_paired,
            gamma=gamma,
            seed=seed,
            tol=tol,
            max_iter=max_iter,
            n_jobs=n_jobs,
            client=client,
        )
    table = table_of(next(iter(estimates.values())))
    assert table is not None
    about = {
        "_source": ", ".join(map(source_name, tables)) if all(map(is_path, tables)) else "the tables",
        "_measure": correlations_by("mixed" if table.scored else table.method),
        "_chosen_by": alpha if isinstance(alpha, str) else None,
        "_steps": (*methods, *(finding.problem for finding in findings if finding.kind == "shares")),
        "_findings": tuple(findings),
        "_settings": settings_of(arguments, tables),
        "_treatments": treatments,
        "_positions": given_positions(layout, compared.names),
    }
    return _described(compared, about)


def _described(compared: ComparedGroups, about: dict[str, Any]) -> Comparison:
    fields = vars(compared) | about
    fields["pairwise"] = {pair: _described(own, about) for pair, own in compared.pairwise.items()}
    return Comparison(**fields)


def _labelled(groups: Any, by: str | None) -> dict[Hashable, Any]:
    """Files are labelled by their names, and anything else in a list from zero."""
    if isinstance(groups, Mapping):
        return dict(groups)
    several = (
        np.iterable(groups)
        and not isinstance(groups, str)
        and not is_annotated(groups)
        and getattr(as_pandas(groups), "ndim", 3) == 3
    )
    if not several:
        if by is None and not is_path(groups):
            raise ValueError(
                "Pass a list or a dict with one table or correlation for each group, or one table and by=."
            )
        groups = [groups]
    groups = list(groups)
    if not groups or not all(map(is_path, groups)):
        return dict(enumerate(groups))
    if len({Path(file).resolve() for file in groups}) < len(groups):
        raise ValueError("A file is named twice. Give each group's file once.")
    names = [Path(file).name.split(".")[0] for file in groups]
    if len(set(names)) < len(groups):  # Their folders would tell them apart, but a report names no folder.
        names = [f"{name} ({position})" for position, name in enumerate(names, 1)]
    return dict(zip(names, groups, strict=True))


def _is_table(group: Data) -> bool:
    """A square is taken for a matrix, and refused as one."""
    return is_path(group) or (not isinstance(group, Covariance) and len(set(np.shape(as_pandas(group)))) == 2)


def _as_they_are(groups: dict[Hashable, Any], intake: Intake, paired: bool) -> GroupEstimates:
    intake.refuse_changing("an estimate")
    for label, S in groups.items():
        if isinstance(S, Covariance):
            with about_group(label):
                intake.check_estimate(S)
    treatments = treatments_of_variables(getattr(next(iter(groups.values()), None), "variables", ()), None)
    methods = dict.fromkeys(step for S in groups.values() for step in getattr(S, "_steps", ()))
    return GroupEstimates(groups, treatments, tuple(methods), paired)
