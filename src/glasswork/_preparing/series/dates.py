"""Dates that nobody named as the time. Out of order, as those sorted as text are, they hide a series."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..._base.telling import as_note
from ..._base.types import Array
from ..._base.wording import argument
from ..plan import Step
from ..recipe import Recipe
from ..sheet import Sheet
from .order import is_series, possible_dates


@dataclass(frozen=True, eq=False, kw_only=True)
class SortingByDate(Step):
    """Within each subject or group."""

    def apply(self, sheet: Sheet) -> Sheet:
        return sheet if (order := _date_order(sheet)) is None else sheet.with_rows(order)


def sorting_by_date(sheet: Sheet, recipe: Recipe) -> Step | None:
    """It matters if changes or lags are asked for, or if the rows in their true order are a series."""
    if "time" in sheet.labelling or (order := _date_order(sheet)) is None:
        return None
    if not recipe.lags and not recipe.transform.rows_lost:
        top = order[: len(sheet.sample)]
        part = sheet.with_rows(top, sheet.values[:, sheet.sampled][top])
        if not is_series(replace(part, names=sheet.names_at(sheet.sampled))):
            return None
    sentence = "The rows were put in the order of their dates."
    return SortingByDate(overruled_by=argument("time"), method=sentence, note=as_note(sentence))


def _date_order(sheet: Sheet) -> Array | None:
    """None if the rows are in it already, or if dates repeat, as in a panel."""
    dates = sheet.dates
    if dates is None or (dates.is_monotonic_increasing and re.match(r"[12]\d{3}", str(dates[0]))):
        return None
    owners = [own.cells.factorize()[0] for role, own in sheet.labelling.items() if role in ("subject", "by")]
    standing = np.lexsort((np.arange(sheet.n), *owners))
    continues = np.all([np.diff(own[standing]) == 0 for own in (*owners, np.zeros(sheet.n))], axis=0)
    orders = []
    for times in possible_dates(sheet):
        order = np.lexsort((times, *owners))
        if np.diff(times[order])[continues].all():
            orders.append(order)
    # Of several readings, that which moves the rows least apart.
    order = min(orders, key=lambda order: np.abs(np.diff(order)).sum(), default=standing)
    return None if np.array_equal(order, standing) else order
