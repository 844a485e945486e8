"""The public ways from a table to its estimate, and to what is wrong with it."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.checks import check_number
from .._base.findings import Finding
from .._base.frames import as_pandas
from .._base.telling import collected, tell
from .._base.wording import Message
from .._covariance.handle import Covariance, as_source, table_of
from .._covariance.semidefinite import repaired
from .checks.examination import Examination
from .preparation import Preparation
from .recipe import Recipe
from .sheet import Sheet
from .tables import roles_in_words, sheet_and_roles, sheet_of
from .timeline import Timeline, split_labels
from .transforms import Transform

# Notes of these kinds only say what the arguments did.
_AS_ASKED = ("preparation", "gaps")


def covariance(
    X: Any,
    *,
    missing: str | None = None,
    weights: Any = None,
    transform: str | None = None,
    compositions: Any = None,
    pseudocount: float | None = None,
    min_prevalence: float = 0.0,
    adjust: Any = None,
    factors: int | str = 0,
) -> Covariance:
    """The covariance (divisor n) of the columns of X. Arguments are as in `correlation`.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.covariance([[0, 1], [2, 5]]).diagonal().round(6).tolist()
    [1.0, 4.0]
    """
    recipe = Recipe(
        "pearson", False, Transform(transform, pseudocount, min_prevalence, compositions), missing, factors
    )
    return estimate_of(sheet_of(X, weights=weights, adjust=adjust), recipe)


def correlation(
    X: Any,
    method: str = "pearson",
    *,
    missing: str | None = None,
    weights: Any = None,
    ordinal: Any = None,
    transform: str | None = None,
    compositions: Any = None,
    pseudocount: float | None = None,
    min_prevalence: float = 0.0,
    adjust: Any = None,
    factors: int | str = 0,
) -> Covariance:
    """The correlations between the columns of an array, data frame or SciPy sparse matrix.

    method: "pearson"; "spearman" or "kendall", sine-transformed to estimate the correlation of the
        underlying Gaussians; "nonparanormal", the correlation of normal scores; or "polychoric", which
        is polyserial between an ordinal column and a continuous one.
    missing: NaN is an error unless this is "pairwise" (each pair uses the rows that have both),
        "em" (maximum likelihood, which is also right where gaps depend on other columns),
        "complete" (rows with a gap are dropped), "zero" (a gap means none), "mean" (it takes its column's mean)
        or "impute" (it takes the value of a low-rank fit, which then counts as observed).
    weights: one relative weight a row, or the name of their column. The result's `n` is then the effective sample size.
    ordinal: for "polychoric", the names or positions of the ordinal columns; by default those with at
        most 11 different values, all whole numbers.
    transform: "log"; "clr", the centred log-ratio, for counts and compositions; "difference" or
        "log-return", from each row to the next, for series. Logarithms are natural.
    compositions: sets of columns that each get their own "clr", while the other columns stay as they are. A set is a
        list of names or positions, or text such as "a,b,c" or "first:last".
    pseudocount: added before "log" or "clr". By default 1 for whole numbers. For others it is the least
        positive value if there are zeros, and else nothing.
    min_prevalence: first leave out the columns that are non-zero in less than this share of the rows.
    adjust: covariates to regress out: names of columns of X, or an array, series or data frame with the
        same rows. Text and categorical columns are categories. Each degree of freedom lowers `n` by one.
    factors: how many leading principal components of the correlations to take out after that, or "auto"
        for those that are hidden factors, which may be none. `n_factors` of the result is their number.

    The result keeps its table, so `select_alpha` and `bootstrap` can estimate it again from other rows.
    `check_data` says which of these arguments a table needs.

    Examples
    --------
    >>> import glasswork as gw
    >>> prices = [[10, 50], [11, 52], [10, 51], [12, 55], [13, 54]]
    >>> S = gw.correlation(prices, transform="log-return")
    >>> S.n, round(float(S.block([0], [1])[0, 0]), 2)
    (4, 0.79)
    """
    recipe = Recipe(
        method, True, Transform(transform, pseudocount, min_prevalence, compositions), missing, factors
    )
    return estimate_of(sheet_of(X, weights=weights, adjust=adjust, ordinal=ordinal), recipe)


def estimate_of(sheet: Sheet, recipe: Recipe) -> Covariance:
    preparation = Preparation(recipe)
    return preparation.estimate(preparation.up_to_rows(sheet))


def check_data(
    X: Any,
    method: str = "pearson",
    *,
    missing: str | None = None,
    weights: Any = None,
    ordinal: Any = None,
    transform: str | None = None,
    compositions: Any = None,
    pseudocount: float | None = None,
    min_prevalence: float = 0.0,
    adjust: Any = None,
    factors: int | str = 0,
    subject: Any = None,
    time: Any = None,
    lags: int = 0,
    detrend: bool = False,
) -> list[Finding]:
    """What could make a graph of this table misleading, each with its remedy. Clean data gives an empty list.

    These are the checks that `network` and the command line run before they estimate anything. The other arguments
    are those that you mean to give `correlation` or `network`, so that a remedy can be tried. X may have gaps.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> prices = 100 + np.random.default_rng(0).normal(size=(250, 4)).cumsum(axis=0)
    >>> [finding.kind for finding in gw.check_data(prices)]
    ['series']
    >>> gw.check_data(prices, transform="log-return")
    []
    """
    if isinstance(X, Covariance):
        raise ValueError("check_data needs the table itself, not its covariance or correlation.")
    recipe = Recipe(
        method,
        True,
        Transform(transform, pseudocount, min_prevalence, compositions),
        missing,
        factors,
        lags,
        detrend,
    )
    examination = Examination(recipe, only_advises=True)
    timeline = Timeline(subject, time)
    X, cells = split_labels(as_pandas(X), timeline.by_flag())
    sheet, roles = sheet_and_roles(X, weights=weights, adjust=adjust, ordinal=ordinal)
    with collected(pass_on=False) as findings:
        if roles:
            cause = f"These columns describe the rows, and are no measurements: {roles_in_words(roles)}."
            tell(Finding("bookkeeping", tuple(roles), Message(cause, "drop them")))
        sheet = timeline.ordered(sheet, cells, recipe)[0]
        examination.outliers(Preparation(recipe, examination).up_to_rows(sheet))
    return [finding for finding in findings if finding.kind not in _AS_ASKED]


def nearest_psd(S: Any, *, min_eigenvalue: float = 0.0) -> Covariance:
    """The positive semidefinite matrix with the diagonal of S whose correlations are nearest to those of S.

    min_eigenvalue: the least eigenvalue that the correlations may have; above zero makes them invertible.

    The result keeps n and the names, and resamples of it are repaired in the same way.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> impossible = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    >>> np.asarray(gw.nearest_psd(impossible))[0].round(2).tolist()
    [1.0, 0.5, -0.5]
    """
    floor = check_number("min_eigenvalue", min_eigenvalue, 0, 0.99)
    table = table_of(S)
    source = as_source(S)
    nearest = repaired(source, floor)
    changed = not np.array_equal(nearest, source)
    steps = getattr(S, "_steps", ())
    if changed:
        steps += ("The estimate was replaced by the nearest positive semidefinite matrix.",)
    result = Covariance(
        nearest, table and replace(table, repaired_to=floor), steps, getattr(S, "_findings", ())
    )
    result._repaired = changed or getattr(S, "_repaired", False)
    return result
