"""The public ways from a table to its estimate."""

from dataclasses import replace

import numpy as np

from .._base.checks import check_number
from .._base.types import ColumnNames, ColumnsOrValues, Compositions, TableLike
from .._covariance.handle import Covariance, as_source, table_of
from .._covariance.semidefinite import repaired
from .preparation import Preparation
from .recipe import Recipe
from .sheet import Sheet
from .tables import sheet_of


def covariance(
    X: TableLike,
    *,
    missing: str | None = None,
    weights: ColumnsOrValues | None = None,
    transform: str | None = None,
    compositions: Compositions | None = None,
    pseudocount: float | None = None,
    min_prevalence: float = 0.0,
    adjust: ColumnsOrValues | None = None,
    factors: int | str = 0,
) -> Covariance:
    """The covariance (divisor n) of the columns of X. Arguments are as in `correlation`.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.covariance([[0, 1], [2, 5]]).diagonal().round(6).tolist()
    [1.0, 4.0]
    """
    recipe = Recipe.of(locals() | {"covariance": True, "by_components": True})
    return estimate_of(sheet_of(X, weights=weights, adjust=adjust), recipe)


def correlation(
    X: TableLike,
    method: str = "pearson",
    *,
    missing: str | None = None,
    weights: ColumnsOrValues | None = None,
    ordinal: ColumnNames | None = None,
    nominal: ColumnNames | None = None,
    transform: str | None = None,
    compositions: Compositions | None = None,
    pseudocount: float | None = None,
    min_prevalence: float = 0.0,
    adjust: ColumnsOrValues | None = None,
    factors: int | str = 0,
) -> Covariance:
    """The correlations between the columns of an array, data frame or SciPy sparse matrix.

    method: "pearson"; "spearman" or "kendall", sine-transformed to estimate the correlation of the
        underlying Gaussians; "nonparanormal", the correlation of normal scores; "mixed", for any mixture of
        continuous, ordered, yes/no and censored columns; or "polychoric", in two steps, which is polyserial between an
        ordinal column and a continuous one. "auto" is the choice of `network`. Kendall's, polychoric and pairwise
        estimates hold p x p.
    missing: NaN is an error unless this is "pairwise" (each pair uses the rows that have both),
        "em" (maximum likelihood, which is also right where gaps depend on other columns),
        "complete" (rows with a gap are dropped), "zero" (a gap means none), "mean" (it takes its column's mean)
        or "impute" (it takes the value of a low-rank fit). "auto" is the choice of `network`.
        Under "pairwise" and "em", `n` is the mean number of rows that a pair has. Resamples do not repeat "impute".
    weights: one relative weight a row, or the name of their column. The result's `n` is then the effective sample size.
    ordinal: for "polychoric", the names or positions of the ordinal columns; by default those with at
        most 11 different values, all whole numbers.
    nominal: the names or positions of columns whose numbers only name categories. Words with no known order, and
        unordered categoricals, are categories anyway. Each is one node of a graph, and a block of contrasts here.
    transform: "log"; "clr", the centred log-ratio, for counts and compositions; "difference" or
        "log-return", from each row to the next, for series. Logarithms are natural.
    compositions: sets of columns that each get their own "clr", while the other columns stay as they are. A set is a
        list of names or positions, or text such as "a,b,c" or "first:last".
    pseudocount: added before "log" or "clr". By default 1 for whole numbers. For others it is the least
        positive value if there are zeros, and else nothing.
    min_prevalence: first leave out the columns that are non-zero in less than this share of the rows.
    adjust: covariates to regress out: names of columns of X, or an array, series or data frame with the
        same rows. Text and categorical columns are categories. Each degree of freedom lowers `n` by one.
        Rows are matched by label if both have labels. One with a gap in a covariate is dropped, or filled under "mean".
        Beside changes, a covariate counts both as it is and as its own change, so it may be a price or a return.
    factors: how many leading principal components of the correlations to take out after that, or "auto" for the
        correlations given the hidden factors that `network` would find, if any. `n_factors` of the result counts them.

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
    recipe = Recipe.of(locals() | {"by_components": True})
    return estimate_of(sheet_of(X, weights=weights, adjust=adjust, ordinal=ordinal, nominal=nominal), recipe)


def estimate_of(sheet: Sheet, recipe: Recipe) -> Covariance:
    return Preparation(sheet, recipe).up_to_rows().estimate()


def nearest_psd(S: Covariance | TableLike, *, min_eigenvalue: float = 0.0) -> Covariance:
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
