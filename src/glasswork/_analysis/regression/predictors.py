"""A table's predictors as one matrix without gaps, and the plan that makes it again from new rows."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.phrases import counted, quoted
from ..._base.telling import as_note, note
from ..._base.types import Array, Rectangle
from ..._base.wording import Message, argument
from ..._intake.fitted import FittedReading
from ..._intake.gathering import Received
from ..._preparing.gaps import describe_gaps, gaps_of
from ..._preparing.plan import Step
from ..._preparing.sheet import Sheet
from .categories import indicators_of, levels_of, with_indicators
from .filling import Filling

MISSING = ("auto", "impute", "mean", "complete")


@dataclass(frozen=True, eq=False)
class RowPlan:
    """What new rows need besides the coefficients. Of all this, a fit of 0.3.0 or earlier has only its `reading`."""

    reading: FittedReading = field(default_factory=FittedReading)
    ends: Array | None = None  # The least and the greatest of each column of numbers.
    filling: Filling | None = None  # Without one, a row with a gap gets no prediction.
    offset_role: str = "offset"  # Or "exposure".
    offset_column: str | None = None
    least: float | None = None  # No prediction is lower.


class Predictors(NamedTuple):
    """`names` are None for a bare array. `factors` are zero for the unpenalised."""

    X: Rectangle
    names: list[str] | None
    factors: Array
    plan: RowPlan
    steps: list[Step]


def rows_allowed(sheet: Sheet, missing: str) -> Array:
    """A gap in words is a category, and costs no row."""
    if missing != "complete" or (gaps := gaps_of(sheet)) is None:
        return np.ones(sheet.n, bool)
    complete = np.asarray(gaps.sum(axis=1) == 0)
    note(
        f"{describe_gaps(sheet, gaps)} Only the {counted(int(complete.sum()), 'complete row')} can be used.",
        kind="gaps",
    )
    return complete


def predictors_of(received: Received, used: Array, missing: str) -> Predictors:
    sheet = received.sheet if len(used) == received.sheet.n else received.sheet.with_rows(used)
    categories = {str(own.name): levels_of(own) for own in sheet.categories}
    indicators, numbers = indicators_of(categories), list(map(str, sheet.names))
    if clashes := sorted(indicators.keys() & numbers):
        raise ValueError(f"{quoted(clashes[0])} names both a column and a category. Rename the column.")
    X = with_indicators(sheet.values, {str(own.name): own.cells() for own in sheet.categories}, categories)
    filling = None if missing == "complete" else Filling.of(X, by_others=missing != "mean")

    description = received.description
    kept = {str(description.names[j]) for j in description.unpenalised}
    # A category's other levels leave nothing to its commonest, which is thus the reference.
    free = [name in kept for name in numbers]
    free += [name in kept and level != categories[name][0] for name, level in indicators.values()]
    plan = RowPlan(replace(FittedReading.of(received), categories=categories), np.array(sheet.ends), filling)
    if offset := received.offset:
        plan = replace(plan, offset_role=offset.role, offset_column=offset.column)
    return Predictors(
        X if filling is None else filling.filled(X),
        [*numbers, *indicators] if sheet.named or indicators or description.claimed.of("target") else None,
        1.0 - np.array(free),
        plan,
        _steps(received, sheet, missing),
    )


def _steps(received: Received, sheet: Sheet, missing: str) -> list[Step]:
    description = received.description
    treated = [
        ("coded as numbers", "levels", tuple(sheet.codings)),
        ("log2", "log", tuple(sheet.names) if sheet.logged else ()),
        ("a 0 or 1 for each level", "levels", tuple(own.name for own in sheet.categories)),
        ("unpenalised", "adjust", tuple(description.names[j] for j in description.unpenalised)),
    ]
    steps = [
        Step(treatment=what, overruled_by=argument(name), columns=own) for what, name, own in treated if own
    ]
    judged = received.sheet if missing == "complete" else sheet
    if (gaps := gaps_of(judged)) is None:
        return steps
    gapped = Step(overruled_by=argument("missing"), columns=judged.names_at(np.flatnonzero(gaps.sum(axis=0))))
    if missing == "complete":
        return [*steps, replace(gapped, treatment="rows with gaps left out")]
    how = "with the mean" if missing == "mean" or is_sparse(sheet.values) else "from the other predictors"
    leaving = "to leave such rows out, add " + argument("missing", "complete")
    told = Message(
        f"{describe_gaps(sheet, gaps)} They were filled {how}.", leaving if missing == "auto" else ""
    )
    return [*steps, replace(gapped, treatment=f"gaps filled {how}", note=as_note(told, "gaps")).told()]
