"""The steps that transform the rows, and that leave out those which cannot be used."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import is_sparse
from .._base.types import Array
from .._base.wording import argument
from .gaps import rows_with_covariates
from .plan import Step
from .recipe import Recipe
from .sheet import Sheet
from .transforms import Transform


@dataclass(frozen=True, eq=False, kw_only=True)
class Transforming(Step):
    """It comes before any row is left out, so that no change spans a row that is gone."""

    transform: Transform
    fills: bool  # Whether a row may have a gap in a covariate.
    floors_zeros: bool = False

    @classmethod
    def of(cls, recipe: Recipe) -> "Transforming":
        transform, fills = recipe.transform, recipe.fills
        if transform.name is None:
            return cls(transform=transform, fills=fills)
        return cls(
            transform=transform,
            fills=fills,
            floors_zeros=transform.name == "clr" and recipe.chooses_scales,
            treatment=transform.name,
            overruled_by=argument("transform"),
            columns=tuple(name for part in transform.parts for name in part.names) or None,
            method=transform.description(),
        )

    def apply(self, sheet: Sheet) -> Sheet:
        transform, ready = self.transform, sheet
        if transform.name is not None:
            values = transform.applied(sheet.values, sheet.given_names)
            if self.floors_zeros and not is_sparse(values):
                _floor_zeros(values, sheet, set(self.columns or ()))
            ready = sheet.keeping_rows(np.arange(sheet.n) >= transform.rows_lost, values)
            if sheet.covariates is not None:
                ready = replace(ready, covariates=transform.covariates(sheet.covariates))
        usable = rows_with_covariates(ready, self.fills)
        if transform.rows_lost and sheet.occasions is not None:
            usable &= np.diff(sheet.occasions) == 1
        if ready.weights is not None:
            usable &= ready.weights > 0
        if usable.sum() < 2:
            lack = "a weight above zero" if sheet.occasions is None else "a weight, and a row right before it"
            raise ValueError(f"Only {usable.sum()} of the {sheet.n:,} rows has {lack}; two are needed.")
        return ready.keeping_rows(usable)

    def before(self, given: Sheet, ready: Sheet) -> Sheet:
        """The rows of `given` that became `ready`."""
        if self.transform.name is None or ready.kept is None:
            return ready
        return given.keeping_rows(ready.kept | (np.arange(given.n) < self.transform.rows_lost))


def _floor_zeros(log_ratios: Array, given: Sheet, parts: set[Hashable]) -> None:
    """In place. A zero's log-ratio tells only of its row's depth, which would join all the rare parts."""
    is_zero = (given.values.toarray() if is_sparse(given.values) else given.values) == 0
    if parts:
        is_zero &= [name in parts for name in given.names]
    np.copyto(log_ratios, np.fmin.reduce(log_ratios, axis=0), where=is_zero)
