"""From a file to the matrix of correlations or covariances that `graph` and `screen` work on."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.types import Array
from .._covariance.estimate import correlation, covariance
from .._covariance.handle import Covariance, as_source
from .._covariance.sources.data import DataSource
from .._covariance.sources.dense import DenseSource
from .._io.reading import FileTable, Matrix, ReadOptions, read_table_or_matrix
from .._io.reading.wording import counted, listed, quoted
from .._runtime.cluster import connect
from .confounders import Confounders
from .gaps import describe_gaps, gaps_of, without_gaps
from .run import Run

_WIDEST_VARIANCE_RATIO = 1e3
_WILD_DEVIATIONS = 15
_WIDEST_PAIRWISE_BY_DEFAULT = 2000


def cluster(address: str | None) -> Any:
    """A context that gives the Dask client, or None for threads."""
    return contextlib.nullcontext() if address is None else connect(address)


def measure_name(reading: ReadOptions, method: str, use_covariance: bool) -> str:
    if use_covariance:
        return "covariances"
    if reading.input == "covariance":
        return "correlations"
    return f"{method if method in ('nonparanormal', 'polychoric') else method.title()} correlations"


def read_source(
    run: Run,
    file: str,
    reading: ReadOptions,
    method: str,
    use_covariance: bool,
    missing: str | None,
    confounders: Confounders,
) -> Covariance:
    if method != "pearson" and use_covariance:
        raise ValueError(f"--method {method} gives correlations. Leave out either it or --covariance.")
    if reading.input == "covariance" and (method != "pearson" or missing):
        raise ValueError(
            "--method and --missing need the table itself, not --input covariance. Leave them out."
        )
    if reading.input == "covariance" and (confounders.columns or confounders.files or confounders.n_factors):
        raise ValueError(
            "--adjust and --factors need the table itself, not --input covariance. Leave them out."
        )
    content = read_table_or_matrix(file, reading, adjust=confounders.columns)
    run.note(*content.notes)
    if isinstance(content, Matrix):
        source = _matrix_source(run, content, use_covariance)
    else:
        covariates, rows = confounders.covariates(run, content, reading, missing)
        content = content if rows.all() else replace(content, values=content.values[rows])
        source = _table_source(
            run, content, method, use_covariance, missing, covariates, confounders.n_factors
        )
    confounders.report(run, source)
    if len(source.names) == 1:
        run.warn(f"{quoted(source.names[0])} is the only variable, so there is nothing to join it to.")
    variances = source.diagonal()
    if variances.max() > _WIDEST_VARIANCE_RATIO * variances.min():
        largest, least = (quoted(source.names[int(j)]) for j in (variances.argmax(), variances.argmin()))
        run.warn(
            f"The variance of {largest} is {variances.max() / variances.min():.2g} times that of {least}, "
            "so one alpha treats them very differently. Correlation is probably wanted: "
            "leave out --covariance."
        )
    return source


def _table_source(
    run: Run,
    table: FileTable,
    method: str,
    use_covariance: bool,
    missing: str | None,
    covariates: Array | None,
    factors: int | str,
) -> Covariance:
    if table.values.shape[0] < 2:
        raise ValueError(
            "The table has only one row. Samples go in rows; if they are in columns, add --transpose."
        )
    values, names = _varying_columns(run, table.values, table.names)
    how = None
    if (gaps := gaps_of(values)) is not None:
        if missing is None and len(names) > _WIDEST_PAIRWISE_BY_DEFAULT:
            raise ValueError(
                f"{describe_gaps(gaps, names)} Add --missing impute, mean or complete; "
                f"pairwise would hold all {len(names):,} x {len(names):,} pairs in memory."
            )
        if missing in (None, "pairwise"):
            how = "pairwise"
            others = "" if missing else " For another rule, add --missing complete, mean or impute."
            run.note(
                f"{describe_gaps(gaps, names)} Each pair of variables uses the rows that have both.{others}"
            )
        elif method == "polychoric" and missing != "complete":
            raise ValueError(
                "A filled value is no category of an ordinal item. Use --missing pairwise or complete."
            )
        else:
            values, rows = without_gaps(run, values, gaps, names, str(missing))
            values, names = _varying_columns(run, values, names)
            covariates = None if covariates is None else covariates[rows]
    # A data frame names the variables in messages, but would copy a mapped file or fill a sparse one.
    X = pd.DataFrame(values, columns=names, copy=False) if type(values) is np.ndarray else values
    options: dict[str, Any] = {"missing": how, "adjust": covariates, "factors": factors}
    source = covariance(X, **options) if use_covariance else correlation(X, str(method), **options)
    if gaps is not None and missing in ("mean", "impute"):
        source._table = source._table and replace(source._table, filled=True)
    source.names = names
    if method == "pearson" and not use_covariance:
        _note_outliers(run, values, source)
    if how and source.n != values.shape[0]:
        less = (
            ", less one for each covariate and factor" if covariates is not None or source.n_factors else ""
        )
        run.note(f"The sample size is taken as {source.n:,}, the mean number of rows that a pair has{less}.")
    elif covariates is not None and not source.n_factors:
        run.note(f"The covariates leave in effect {source.n:,} of {values.shape[0]:,} samples.")
    return source


def _note_outliers(run: Run, values: Any, source: Covariance) -> None:
    """Two variables with one wild value in the same row, such as a stock split, get a strong edge."""
    if not isinstance(values, np.ndarray):
        return
    location = as_source(source).location
    if location is not None and np.isnan(location[0]).any():  # An adjusted estimate has none of its own.
        location = (
            None if gaps_of(values) is not None else DataSource(values, None, standardize=True).location
        )
    means, deviations = location or (np.nanmean(values, 0, float), np.nanstd(values, 0, float))
    reach = np.maximum(np.fmax.reduce(values) - means, means - np.fmin.reduce(values)) / deviations
    if wild := [source.names[j] for j in np.flatnonzero(reach > _WILD_DEVIATIONS).tolist()]:
        run.note(
            f"Values over {_WILD_DEVIATIONS} standard deviations from the mean occur in {listed(wild, 3)}. "
            "A few such values can make an edge; --method nonparanormal resists them."
        )


def _varying_columns(run: Run, values: Any, names: Sequence[str]) -> tuple[Any, list[str]]:
    if isinstance(values, np.ndarray):
        low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    else:
        low, high = values.nanmin(axis=0).toarray().ravel(), values.nanmax(axis=0).toarray().ravel()
    kept = _set_aside_constants(run, np.asarray(low < high), names)
    return values if len(kept) == len(names) else values[:, kept], [names[j] for j in kept]


def _set_aside_constants(run: Run, varies: Array, names: Sequence[str]) -> list[int]:
    """The positions of the other columns."""
    constant = [names[j] for j in np.flatnonzero(~varies).tolist()]
    if not varies.any():
        raise ValueError(
            f"Every column is constant ({listed(constant)}). A network needs variables that vary."
        )
    if constant:
        run.note(f"Set aside {counted(len(constant), 'constant column')}: {listed(constant)}.")
    return np.flatnonzero(varies).tolist()


def _matrix_source(run: Run, matrix: Matrix, use_covariance: bool) -> Covariance:
    variances = matrix.values.diagonal()
    if variances.min() < 0:
        name = quoted(matrix.names[int(variances.argmin())])
        raise ValueError(
            f"{name} has negative variance ({variances.min():g}). Correct the matrix's diagonal."
        )
    kept = _set_aside_constants(run, variances > 0, matrix.names)
    values = matrix.values[np.ix_(kept, kept)]
    if not use_covariance and not np.allclose(variances[kept], 1):
        run.note("The covariances were scaled to correlations. To use them as they are, add --covariance.")
        scales = variances[kept] ** -0.5
        values *= np.outer(scales, scales)
    return Covariance(DenseSource(values, matrix.n, [matrix.names[j] for j in kept]))
