"""From a table to its network, with all that is needed to judge it."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .._base.checks import check_count
from .._base.frames import as_pandas
from .._base.telling import collected
from .._base.types import ColumnNames, ColumnsOrValues, Compositions, Names, StrPath
from .._base.wording import ALPHA, Message, argument
from .._covariance.handle import Covariance, table_of, without_filled_cells
from .._intake.api import Data, Estimated, Intake, measure_of
from .._io.groups import read_groups
from .._io.reading import is_path
from .._preparing.checks.verdicts import AmbiguousError, Doubt, Reading
from .._preparing.recipe import AUTO, Recipe
from .._report.graph.analysis import Analysis
from .._report.layouts import on_one_layout
from .._report.network.placing import LayoutLike, given_positions
from .._report.output import source_name
from .._solving.inputs import DaskClient, PairsLike
from .._solving.results.communities import find_communities
from .._solving.results.nodes import group_of_each, sides_of
from .._statistics.bootstrap.plan import BootstrapPlan
from .._statistics.choosing import way_for
from .._statistics.inference.api import edge_tests
from .._statistics.selection.way import FitOptions, Way
from .between import between_network
from .margins import margins_of
from .result import Network
from .settings import settings_of

Grouping: TypeAlias = StrPath | Mapping[Hashable, Hashable] | Iterable[Hashable]


def network(
    data: Data,
    *,
    select: str = "auto",
    alpha: float | None = None,
    n_edges: int | None = None,
    max_component: int | None = None,
    penalize_diagonal: bool = False,
    zeros: PairsLike | None = None,
    method: str = "auto",
    covariance: bool = False,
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
    groups: Grouping | None = None,
    layout: LayoutLike | None = None,
    bootstrap: int | None = None,
    fdr: float | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    client: DaskClient = None,
    checkpoint: StrPath | None = None,
    **reading: Any,
) -> Network:
    """Check a table, find which of its variables depend directly on which, and say how much to believe.

    This is `glasswork graph`. Words are categories. It sets aside identifiers, remarks and constant columns, and
    takes gaps by likelihood where that matters. What it did is in `findings`. What it cannot settle is an error.
    Arguments not listed are as in `correlation` and `glasso`.

    data: a path, a table with samples in rows, an AnnData, or the result of `correlation` or `covariance`.
    select: "search" gives each pair a probability, and fits the graph that those support without a penalty.
        "refit-ebic", "ebic", "cv", "stars" and "significance" choose among the lasso's graphs. "auto" is "search",
        unless another argument is about the lasso's penalty.
    alpha, n_edges, max_component: instead, the penalty; a number of edges; or the size of the largest component,
        which beside `select` or `n_edges` only bounds the choice of alpha.
    method: "auto" gives each column the scale that it needs, and tames outliers. "pearson" takes them as they stand.
    covariance: use covariances, in the data's units, and not correlations.
    transform: "auto" takes each column's trend, season and own past out of rows that follow one another, and takes
        log-ratios of parts that add up to a constant. "none" leaves the rows as they stand.
    min_prevalence: by default, nearly constant columns are set aside. 0 keeps them.
    adjust: also "category:NAME" for numbers that label groups; and beside a path, other files, as --adjust takes.
    factors: the number of hidden factors, such as a market, a batch or sequencing depth. The network is that given
        them, and `loadings` has them. "auto" keeps those that beat the graph without them; none for answers on a
        scale, or where `alpha`, `n_edges` or `max_component` sets the graph.
    subject: the column, or the values, that say whose each row is. The network is then that within subjects, and
        `between` that of their means. By default, a column that behaves as subjects do.
    time: the column that orders the rows, or several, such as the day and the beep, or the year, month, day and
        hour. By default, the columns that do nothing else.
    lags: how many rows back to look, for the directed edges of `temporal`. `fit` is then the network at one moment.
        With alpha=0 nothing is selected, which gives the vector autoregression by least squares.
    detrend: take a straight line in time out of each subject's series.
    time_format: how the times are written, in strptime's letters, such as "%d.%m.%Y"; or "number". It is needed only
        where two formats fit.
    groups: colours the nodes: a mapping from name to group, one group for each variable, or a file of both.
    layout: where its pictures put the variables: an earlier layout.csv, the result of `plot.layout`, or "circle".
    bootstrap: the number of resamples, for intervals, stability and tests of differences.
    fdr: also test every pair, at this false discovery rate.
    seed: fixes the search, the folds and the resamples. The answer does not depend on `n_jobs` or `client`.
    reading: the arguments of `read_table`. For a table in memory, `columns` and `exclude` may also be masks,
        and `rows` and `exclude_rows` go by the index, unless it only counts and the first column holds labels.
        With input="covariance" the data is a matrix, and `n` the number of samples behind it.

    Examples
    --------
    >>> import pandas as pd, glasswork as gw
    >>> X = pd.DataFrame(gw.datasets.ar1(500, 4).X, columns=list("abcd"))  # A chain.
    >>> found = gw.network(X)
    >>> sorted(found.edges()["source"] + found.edges()["target"]), found.findings
    (['ab', 'bc', 'cd'], [])
    >>> found.report("results").name
    'report.html'
    """
    arguments = dict(locals())
    options = FitOptions(
        penalize_diagonal=penalize_diagonal,
        zeros=zeros,
        max_component="auto" if max_component is None else max_component,
        seed=seed,
        n_jobs=n_jobs,
        client=client,
        checkpoint=checkpoint,
    )
    way = way_for(select, alpha, n_edges, options)
    if bootstrap is not None:
        check_count("bootstrap", bootstrap, 2)
    recipe = Recipe.of(arguments)
    if recipe.factors == AUTO and not way.needs_n:  # Nothing would weigh a factor against the graph.
        recipe = replace(recipe, factors=0)
    intake = Intake(recipe, reading, weights, adjust, ordinal, subject, time, nominal)

    with collected() as findings:
        estimated = intake.estimated(data)
        if table_of(estimated.S) is None:
            _check_for_matrix(way, bootstrap, estimated.S.n, intake.is_matrix or isinstance(data, Covariance))
        if way.needs_n:
            estimated = estimated._replace(S=without_filled_cells(estimated.S))
        estimated, lagged = intake.with_lags(estimated, searched=alpha != 0, seed=seed)
        S = estimated.S
        _refuse_shifted_positions(data, estimated, zeros=zeros, compositions=compositions)
        positions = given_positions(layout, S.variables)
        group_of = None if groups is None else _groups(groups, S.variables)
        # The tests may refuse the input, so they come before the long work.
        tests = None if fdr is None else edge_tests(S, fdr=fdr)
        chosen, repeat = way.graph(S, options)
        resampled = None
        if bootstrap is not None:
            sides = sides_of(group_of, find_communities(chosen.fit.partial_correlation(), S.variables))
            resampled = repeat(
                BootstrapPlan(n_resamples=bootstrap, seed=seed, n_jobs=n_jobs, client=client, sides=sides)
            )

        # A penalty or a size that suits the rows need not suit the means.
        of_means = partial(
            network,
            select=select,
            method=method,
            covariance=covariance,
            transform="none",
            factors=0,
            seed=seed,
            n_jobs=n_jobs,
        )
        between = between_network(None if estimated.sheet is None else estimated.sheet.between, of_means)
    table = table_of(S)
    labels = {} if estimated.sheet is None else estimated.sheet.labels
    descriptions = [labels.get(name) for name in S.variables]
    analysis = Analysis(
        **chosen._asdict(),
        resampled=resampled,
        tests=tests,
        source=source_name(data) if is_path(data) else "a matrix" if table is None else "a table",
        n_rows=None if table is None else len(table),
        method=None if table is None else table.method,
        measure=measure_of(S),
        n_factors=S.n_factors,
        loadings=None if table is None else table.loadings,
        margins=margins_of(estimated, chosen.fit, options),
        lagged=lagged,
        steps=S._steps,
        treatments=estimated.treatments.with_between([] if between is None else between.fit.names),
        findings=tuple(findings),
        settings=settings_of(arguments, [data]),
        group_of_each=group_of,
        descriptions=descriptions if any(descriptions) else None,
        positions=positions,
    )
    analysis, of_subjects = on_one_layout(analysis, None if between is None else between._analysis)
    return Network(analysis, repeat, of_subjects)


def _check_for_matrix(way: Way, bootstrap: int | None, n: float | None, is_declared: bool) -> None:
    if bootstrap or way.needs_rows:
        wanted = argument("bootstrap") if bootstrap else argument("select", way.name)
        raise ValueError(
            Message(wanted + " resamples rows, and a matrix has none.", "give the table", "leave it out")
        )
    if way.needs_n and n is None:
        cause = "Choosing alpha needs the number of samples behind the matrix."
        if is_declared:
            raise ValueError(Message(cause, "add " + argument("n"), "give " + ALPHA))
        with_n = Reading("you put that number in place of N", {"input": "covariance", "n": "N"})
        raise AmbiguousError.of([Doubt("matrix", cause, (with_n,))], {})


def _refuse_shifted_positions(data: Data, estimated: Estimated, **arguments: object) -> None:
    """After a column that is no variable, a position could count it or not. Nobody counts a data frame's index."""
    for name, given in arguments.items():
        if not (count := 1 + _last_position(given)):
            continue
        columns = estimated.treatments.names[0 if is_path(data) else -np.shape(as_pandas(data))[1] :]
        if columns[:count] != list(estimated.S.variables[:count]):
            cause = f"Whole numbers in {name} could count all the columns, or only those that are variables."
            raise ValueError(Message(cause, "give the names, as text"))


def _last_position(given: object) -> int:
    if isinstance(given, list | tuple | range):
        return max(map(_last_position, given), default=-1)
    is_whole = isinstance(given, int | np.integer | np.ndarray) and np.asarray(given).dtype.kind in "iu"
    return int(np.asarray(given).max(initial=-1)) if is_whole else -1


def _groups(groups: Grouping, names: Names) -> list[Hashable]:
    if isinstance(groups, str | os.PathLike):
        groups = read_groups(groups, names)
    return group_of_each(groups, names)
