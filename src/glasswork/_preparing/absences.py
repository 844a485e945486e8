"""Columns that some levels of a category lack altogether, as a habitat lacks some taxa."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.telling import as_note
from .._base.types import Array
from .._base.wording import Message, argument
from .._covariance.confounders.removal import residuals
from .category import Category
from .plan import Step
from .sheet import Sheet

_ABSENT = 0.95  # Of a level's rows.
_FEWEST_VALUES = 11  # More than answers on a scale have.
_LEAST_SHARE = 0.1  # Of the cells. With fewer absent, depth is near enough to one hidden factor.


def absent_from_levels(values: Array, categories: Sequence[Category]) -> Array:
    """A mask of the cells at their column's floor, in levels that have next to nothing else.

    The category explains those, so the column's scale is that of its other rows, if they have one.
    """
    at_floor = values == np.fmin.reduce(values)
    is_absent = np.zeros(values.shape, bool)
    for own in categories:
        indicators = 1.0 * (own.codes[:, None] == np.arange(len(own.levels)))
        is_absent |= indicators @ (indicators.T @ at_floor >= _ABSENT * indicators.T @ (values == values)) > 0
    is_absent &= at_floor
    for j in np.flatnonzero(is_absent.any(axis=0)):
        is_absent[:, j] &= len(np.unique(values[~is_absent[:, j], j])) > _FEWEST_VALUES
    return is_absent


@dataclass(frozen=True, eq=False, kw_only=True)
class TakingOutDepth(Step):
    """Depth moves only the counts that a row's level has, which no hidden factor does. So it is a random effect."""

    def apply(self, sheet: Sheet) -> Sheet:
        assert sheet.scored is not None
        if sheet.scored.is_absent is None:
            return sheet
        present = ~sheet.scored.is_absent & ~np.isnan(sheet.values)
        left = np.where(
            present, residuals(sheet.values, np.full(sheet.n, 1 / sheet.n), sheet.explaining), 0.0
        )
        deviations = np.sqrt(np.sum(left**2, axis=0) / present.sum(axis=0).clip(1))
        z = left / deviations.clip(1e-9)
        counts, sums = present.sum(axis=1).clip(1), z.sum(axis=1)
        shared = np.clip((sums @ sums - np.sum(z**2)) / max(counts @ (counts - 1), 1), 0.0, 0.99)
        # This share of a row's mean leaves its cells uncorrelated (Fuller and Battese 1973).
        taken = 1 - np.sqrt((1 - shared) / (1 - shared + counts * shared))
        return replace(sheet, values=sheet.values - present * np.outer(taken * sums / counts, deviations))


def taking_out_depth(sheets: Sequence[Sheet]) -> Step | None:
    """For counts that have been scored."""
    masks = [sheet.scored.is_absent for sheet in sheets if sheet.scored is not None]
    if not any(mask is not None and mask.mean() > _LEAST_SHARE for mask in masks):
        return None
    cause = (
        "Some levels of a category lack some counts, so each row's depth was taken out of those that it has."
    )
    return TakingOutDepth(
        treatment="depth taken out",
        overruled_by=argument("factors"),
        columns=tuple(sheets[0].names),
        method="Each row's depth was taken out, as a random effect, of the counts that its levels had.",
        note=as_note(Message(cause, "to keep it, add " + argument("factors", 0)), "factors"),
    )
