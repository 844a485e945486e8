"""`complete`: read, choose, fit, and keep the plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import check_number
from ..._base.codes import codes_settled, ends_of
from ..._base.telling import collected
from ..._base.types import Array, StrPath
from ..._completion.forms import Incomplete
from ..._completion.observed import Observed, read_observed
from ..._completion.options import AUTO, CompletionOptions
from ..._completion.problem import CompletionProblem
from ..._completion.result import CompletionFit
from ..._completion.selection import choose_fit
from ..._completion.trial import AskedAlphas
from ..._completion.units import side_with_units
from ..._intake.fitted import FittedReading
from ..._intake.gathering import Received
from ..._intake.incomplete import entries_of, opened_incomplete, table_with_gaps
from ..._intake.labels import row_labels
from ..._io.reading import Ratings, ReadOptions, is_path
from ..._report.output import source_name
from ..settings import settings_of
from .filling import filled_list, filled_table
from .pairs import asked_pairs, predicted_pairs
from .result import Completion
from .treatments import treatments_for


def complete(
    data: StrPath | Incomplete,
    *,
    alpha: float | None = None,
    center: str | bool | None = "auto",
    scale: str | bool | None = "auto",
    log: str | bool = "auto",
    unshrink: str | bool | None = "auto",
    clip: str | Sequence[float | None] | None = "auto",
    pairs: StrPath | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    **reading: Any,
) -> Completion:
    """Check a table with gaps, or a list of ratings, and complete it by Soft-Impute.

    This is `glasswork complete`. All that is "auto" is chosen on held-out cells, and what was done is in `findings`
    and `treatments`. Arguments not listed are as in `soft_impute`.

    data: a path; a table with samples in rows; or a list of row label, column label and value, in any form that
        `soft_impute` takes.
    alpha: the penalty, on a table's standardised columns, or in a list's own units.
    scale: True standardises the columns.
    pairs: a file of row and column labels, whose predictions `report` writes.
    seed: fixes the held-out cells.
    reading: the arguments of `read_table`. input="ratings" or "table" says which of the two it is.

    Examples
    --------
    >>> import numpy as np, pandas as pd, glasswork as gw
    >>> table = pd.DataFrame(np.outer(np.arange(1.0, 31), [1, 2, 3, 4, 5]), columns=list("abcde")).assign(town="Oslo")
    >>> table.loc[9, "c"] = np.nan
    >>> print(*gw.complete(table).fill().round().loc[9])
    10.0 20.0 30.0 40.0 50.0 Oslo
    """
    settings = settings_of(dict(locals()), [data])
    options = CompletionOptions(
        center=center,
        shrink_means=AUTO,
        scale="columns" if scale is True else scale,
        log=log,
        unshrink=unshrink,
        clip=clip,
        n_jobs=n_jobs,
    )
    with collected() as findings:
        content, flags = opened_incomplete(data, reading)
        read = content if isinstance(content, Ratings) else table_with_gaps(content, flags)
        with codes_settled():
            observed = entries_of(read) if isinstance(read, Ratings) else _cells_of(read, is_path(data))
            fitted_reading = FittedReading.of(read)
            asked = None
            if pairs is not None:  # It may be refused, so it comes before the long work.
                asked = asked_pairs(pairs, ReadOptions(), observed, observed.matrix.shape, fitted_reading)
            fit, n_held_out = _fitted(observed, options, alpha, isinstance(read, Ratings), seed)
            treatments = treatments_for(read, fit, options)
            if isinstance(read, Ratings):
                table = filled_list(fit, data, read, n_jobs) if np.isnan(read.values).any() else None
                ends = None
            else:
                assert not isinstance(content, Ratings)
                table = filled_table(fit, data, content, read, n_jobs)
                ends = np.array(ends_of(read.sheet.values))
        predictions = None if asked is None else predicted_pairs(fit, asked)
    return Completion(
        **vars(fit),
        _source=source_name(data) if is_path(data) else "a list" if ends is None else "a table",
        _settings=settings,
        _findings=tuple(findings),
        _treatments=treatments,
        _reading=fitted_reading,
        _ends=ends,
        _counts=np.bincount(observed.matrix.indices, minlength=fit.shape[1]),
        _n_held_out=n_held_out,
        _table=table,
        _predictions=predictions,
    )


def _cells_of(received: Received, is_file: bool) -> Observed:
    sheet = received.sheet
    names = np.fromiter(sheet.names, object) if sheet.named else None
    return Observed(read_observed(sheet.values).matrix, _row_labels(received, is_file), names)


def _row_labels(received: Received, is_file: bool) -> Array | None:
    """A data frame's own index, or else a column of identifiers. A file's rows count from 1."""
    sheet, keys = received.sheet, received.grid.row_keys
    if keys is not None and not (isinstance(keys, pd.RangeIndex) and sheet.row_labels is not None):
        return keys.to_numpy(copy=True)
    return row_labels(sheet) if is_file or sheet.row_labels is not None else None


def _fitted(
    observed: Observed, options: CompletionOptions, alpha: float | None, is_list: bool, seed: int
) -> tuple[CompletionFit, int | None]:
    """Also the number of cells that chose alpha."""
    if alpha is None:
        return choose_fit(observed, options, random_state=seed)
    alpha = check_number("alpha", alpha, strict=True)
    # What a given alpha means must not depend on a choice.
    if options.scale == AUTO:
        has_units = not is_list or side_with_units(observed) == "columns"
        options = replace(options, scale="columns" if has_units else None)
    if options.center == AUTO:
        options = replace(options, center="both" if is_list and not options.scale else "columns")
    if observed.matrix.nnz < 2:
        return CompletionProblem(observed, options).checked().fit(alpha), None
    fit = choose_fit(observed, options, AskedAlphas([alpha]), random_state=seed).fit
    return replace(fit, _curve=None), None
