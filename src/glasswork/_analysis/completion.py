"""From a table with gaps, or a list of ratings, to its completion by Soft-Impute."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._base.codes import codes_settled
from .._base.phrases import counted
from .._base.telling import note
from .._base.types import StrPath
from .._base.wording import Message, argument
from .._completion.api import soft_impute
from .._completion.doubts import mixed_units
from .._completion.observed import Observed, read_observed
from .._completion.options import CompletionOptions
from .._completion.result import CompletionFit
from .._completion.scaling import checked_range
from .._completion.selection import CompletionChoice, choose_alpha
from .._intake.checks import FOR_ANY_TABLE
from .._intake.claims import Claims
from .._intake.settling import settled
from .._io.folder import Writer
from .._io.outputs import PREDICTIONS, SAVED_FIT
from .._io.reading import Ratings, ReadOptions, note_reading, open_table_or_ratings
from .._preparing.checks.misread.codes import missing_codes
from .._preparing.checks.verdicts import AmbiguousError, Doubt
from .._preparing.gaps import TABLE_SCALING
from .._preparing.sheet import Sheet, is_left
from .._report.completion_report import completion_output
from .._report.output import Output, csv_file, source_name
from . import filling
from .loading import FittedReading, save_with_reading

_WIDEST_LIST = 4  # A row, a column, a value and perhaps a time.


def completion(
    file: StrPath,
    reading: ReadOptions,
    alpha: float | None,
    pairs: StrPath | None,
    clip: str | None,
    scale: bool,
) -> Output:
    bounds = _range(clip)
    content = table_or_ratings(file, reading)
    if reading.log:
        note(filling.LOGARITHMS_NOTE)
    asked_scale = scale if scale or is_left(reading.as_is, ["units"]) else None
    with codes_settled():
        observed, scaling = _observed(content, asked_scale, alpha)
    label_names = () if isinstance(content, Sheet) else content.label_names
    labels = np.asarray(observed.row_labels), np.asarray(observed.column_labels)
    asked = None if pairs is None else filling.asked_pairs(pairs, ReadOptions(), *labels, label_names)
    fit, selection = _fit(observed, alpha, scaling | {"clip": bounds})

    fitted = FittedReading(reading.log, reading.na, label_names)
    files: dict[str, Writer] = {SAVED_FIT: lambda path: save_with_reading(fit, path, fitted)}
    gaps = predictions = None
    if isinstance(content, Sheet):
        with codes_settled():
            files["completed.csv"] = csv_file(filling.completed_table(fit, content))
        gaps = filling.gap_counts(content)
    if asked is not None:
        predictions = filling.predicted_pairs(fit, asked)
        files[PREDICTIONS] = csv_file(predictions)
    elif gaps is None:
        note("For predictions, add --pairs FILE, or give the saved fit to `glasswork predict`.")
    count = observed.matrix.nnz
    output = completion_output(source_name(file), fit, selection, gaps, predictions, observed=count)
    return replace(output, facts=_facts(fit, selection, count), files=files)


def table_or_ratings(file: StrPath, reading: ReadOptions) -> Sheet | Ratings:
    content = open_table_or_ratings(file, reading)
    if isinstance(content, Ratings):
        return _without_codes(content, reading)
    sheet = settled(content, reading, Claims(), FOR_ANY_TABLE).sheet
    if reading.input is None and sheet.p <= _WIDEST_LIST and not np.isnan(sheet.values).any():
        listing = argument("input", "ratings")
        note_reading("The table has no gaps. If it lists row, column and value, add " + listing + ".")
    return sheet


def _without_codes(ratings: Ratings, reading: ReadOptions) -> Ratings:
    """A list's values are on one scale, as those of one column are."""
    column = Sheet(ratings.values[:, None], ("value",), as_is=reading.as_is)
    for verdict in missing_codes(column):
        if isinstance(verdict, Doubt):
            raise AmbiguousError.of([verdict], vars(reading))
        kept = ~np.isin(ratings.values, np.array(verdict.told().arguments["na"], float))
        rows, columns, values = ratings.rows[kept], ratings.columns[kept], ratings.values[kept]
        return _without_codes(replace(ratings, rows=rows, columns=columns, values=values), reading)
    return ratings


def _range(clip: str | None) -> tuple[float, float] | None:
    try:
        return checked_range(
            clip if clip is None else [float(end) if end.strip() else None for end in clip.split(",")]
        )
    except ValueError:
        raise ValueError(f"--clip takes a lower and a higher number, such as 1,5; got {clip!r}.") from None


def _observed(
    content: Sheet | Ratings, scale: bool | None, alpha: float | None
) -> tuple[Observed, dict[str, Any]]:
    """The observed entries with their labels, and how to centre and scale them. An alpha is in the units given."""
    if isinstance(content, Ratings):
        shape = len(content.row_labels), len(content.column_labels)
        matrix = sparse.csr_array((content.values, (content.rows, content.columns)), shape)
        observed = Observed(matrix, content.row_labels, content.column_labels)
        if scale is None and alpha is None and (cause := mixed_units(observed)):
            note(Message(cause + " Each was scaled.", "to keep the units, add --as-is units"))
            scale = True
        return observed, TABLE_SCALING if scale else {"center": "both", "scale": scale}
    gaps = np.isnan(content.values)
    names = np.array(content.names, dtype=object)
    if empty_rows := int(gaps.all(axis=1).sum()):
        note(f"Nothing is observed in {counted(empty_rows, 'row')}; they were given the columns' means.")
    return Observed(read_observed(content.values).matrix, filling.row_labels(content), names), TABLE_SCALING


def _fit(
    observed: Observed, alpha: float | None, scaling: dict[str, Any]
) -> tuple[CompletionFit, CompletionChoice | None]:
    if alpha is not None:
        return soft_impute(observed, alpha, **scaling), None
    selection = choose_alpha(observed, CompletionOptions(**scaling))
    return selection.fit, selection


def _facts(fit: CompletionFit, selection: CompletionChoice | None, observed: int) -> dict[str, Any]:
    facts: dict[str, Any] = {"n": fit.shape[0], "p": fit.shape[1], "n_observed": observed}
    facts |= {name: getattr(fit, name) for name in ("alpha", "rank", "objective", "gap", "converged")}
    facts["clip"] = fit.clip and [end if math.isfinite(end) else None for end in fit.clip]
    facts["selection"] = selection and {
        "n_held_out": selection.n_held_out,
        "rmse": selection.rmse.min(),
        "baseline_rmse": selection.rmse[0],  # The path starts where only the means are fitted.
    }
    return facts
