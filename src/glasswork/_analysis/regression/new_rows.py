"""Predictions for raw new rows, which are read and prepared as the fitted ones were."""

import numbers
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._base.arrays import dense_floats
from ..._base.naming import find_column, normal_name
from ..._base.phrases import counted, listed, quoted
from ..._base.telling import note
from ..._base.types import Array, ColumnsOrValues, Rectangle, StrPath, TableLike
from ..._base.wording import Message, argument
from ..._intake.gathering import Received, rows_of
from ..._intake.labels import row_labels
from ..._intake.reading import opened
from ..._intake.target import offset_of
from ..._regression.families import MODELS
from ..._regression.inputs import check_offset
from ..._regression.result import RegressionSurface
from .categories import indicators_of, with_indicators
from .predictors import RowPlan

NewOffset = ColumnsOrValues | float | None


def predictions_table(
    surface: RegressionSurface,
    plan: RowPlan,
    file: StrPath,
    reading: Mapping[str, object],
    offsets: Mapping[str, NewOffset],
) -> pd.DataFrame:
    """That of predictions.csv, where a logistic fit also names the likelier class."""
    if surface.cv is None and surface.objective.size > 1:
        raise ValueError("The saved surface has no chosen model. Fit it with `glasswork regress`.")
    values, received = predicted(surface, plan, file, reading, offsets)
    table = pd.DataFrame({"row": row_labels(received.sheet), "prediction": values})
    if surface.family == "cox":
        note(
            "Each prediction is a log relative hazard: the higher it is, the sooner the event. "
            "Only the differences between rows have a meaning."
        )
    if surface.classes is None:
        return table
    note(f"Each probability is that of {quoted(str(surface.classes[1]))}.")
    likelier = surface.classes.astype(object)[(values > 0.5).astype(int)]
    return table.assign(prediction=np.where(np.isnan(values), None, likelier), probability=values)  # type: ignore[call-overload]


def predicted(
    surface: RegressionSurface,
    plan: RowPlan,
    data: StrPath | TableLike,
    reading: Mapping[str, object],
    offsets: Mapping[str, NewOffset],
) -> tuple[Array, Received]:
    """`offsets` has what was given as "offset" and as "exposure"."""
    coef = surface.coef()
    used = np.flatnonzero(coef)  # A gap in an unused predictor does no harm.
    received, X = _read(surface, used, plan, data, reading)
    if (gaps := np.isnan(dense_floats(X[:, used]))).any():
        names, rows = surface.names, counted(int(gaps.any(axis=1).sum()), "row")
        found = f"{rows} with a gap under {listed([names[j] for j in used[gaps.any(axis=0)]], 3)}"
        note(
            f"Filled {found}, as in the fit." if plan.filling else f"No prediction for {found}.", kind="gaps"
        )
        X = plan.filling.filled(X) if plan.filling else X
    linear = X[:, used] @ coef[used] + surface.intercept() + _offset(surface, plan, received, offsets)
    values = MODELS[surface.family].predicted(linear)
    return values if plan.least is None else np.maximum(values, plan.least), received


def _read(
    surface: RegressionSurface,
    used: Array,
    plan: RowPlan,
    data: StrPath | TableLike,
    flags: Mapping[str, object],
) -> tuple[Received, Rectangle]:
    """With a column for each of the fit's. One that the model does not use may be lacking, and is then all gaps."""
    reading, (layout, options) = plan.reading, opened(data, flags)
    if (names := surface._names) is None:
        width = len(surface.names)
        received = reading.read(reading.arranged(layout, options, width), width, ends=plan.ends)
        return received, received.sheet.values
    indicators = indicators_of(reading.categories)
    columns = [name for name in names if name not in indicators]
    needed = {indicators.get(names[j], [names[j]])[0] for j in used}
    table, lacking = reading.arranged(layout, options, [*columns, *reading.categories]), set()
    if table.grid is not None and table.grid.header is not None:  # Without one, they may go by position.
        held = {normal_name(str(name)) for name in table.grid.names}
        lacking = {name for name in (*columns, *reading.categories) if normal_name(name) not in held} - needed
    places = [j for j, name in enumerate(columns) if name not in lacking]
    worded = [name for name in reading.categories if name not in lacking]
    ends = None if plan.ends is None else plan.ends[:, places]
    received = reading.read(table, [columns[j] for j in places], worded, ends=ends)
    values = received.sheet.values
    if len(places) < len(columns):
        values = np.full((received.sheet.n, len(columns)), np.nan)
        values[:, places] = dense_floats(received.sheet.values)
    found = {normal_name(str(name)): own.to_numpy() for name, own in received.categories.items()}
    cells = {name: found[normal_name(name)] for name in worded}
    return received, with_indicators(values, cells, reading.categories)


def _offset(
    surface: RegressionSurface, plan: RowPlan, received: Received, offsets: Mapping[str, NewOffset]
) -> Array | float:
    given = {role: own for role, own in offsets.items() if own is not None}
    if len(given) > surface._has_offset:
        spare = argument(next(iter(given)))
        raise ValueError(
            f"The fit has {'one' if surface._has_offset else 'no'} offset. Leave out " + spare + "."
        )
    if not surface._has_offset:
        return 0.0
    role, source = next(iter(given.items()), (plan.offset_role, plan.offset_column))
    grid, n = received.grid, received.sheet.n
    if source is None or (not given and normal_name(str(source)) not in map(str, grid.names)):
        where = "" if source is None else f", and {grid.name} has no column {quoted(source)}"
        unit = argument(role, int(role == "exposure"))
        raise ValueError(
            Message(
                f"The fit has an {role}{where}.", "give these rows' with " + argument(role), "add " + unit
            )
        )
    place = [find_column(grid.name, grid.names, source, argument(role))] if isinstance(source, str) else []
    source = np.full(n, source) if isinstance(source, numbers.Real) else source
    values = offset_of(role, source, place, grid, received.options, rows_of(grid, received.sheet)).values
    check_offset(np.where(np.isfinite(values), values, 0), n, surface.family)
    if lacking := int(np.isnan(values).sum()):
        note(f"No prediction for {counted(lacking, 'row')} with no {role}.", kind="gaps")
    return values
