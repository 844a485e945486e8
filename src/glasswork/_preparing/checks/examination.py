"""The checks that run while a table is prepared, once it has been read."""

from collections.abc import Iterable

import numpy as np

from ..._base.telling import tell
from ..._base.types import Array
from ..plan import Step
from ..recipe import Recipe
from ..sheet import Sheet
from ..transforms import Transform
from .unsuited.constants import nearly_constant, rare_columns, without_constants, without_rare
from .unsuited.counts import strangers
from .unsuited.derived import Derivations, derivations_in
from .unsuited.derived_steps import derived_though_chosen, shares_as_they_stand
from .unsuited.zeros import distant_zeros
from .verdicts import AmbiguousError, Arguments, Doubt


class Examination:
    """Each check gives what is to be set aside, or stops the run."""

    def __init__(self, recipe: Recipe, given: Arguments | None = None) -> None:
        self._given = given or {}  # The lists to which a reading may add.
        self._recipe = recipe

    def constants(self, sheet: Sheet, constant: Array | None = None) -> Step | None:
        return without_constants(sheet, ~sheet.varying if constant is None else constant)

    def nearly_constant(self, sheet: Sheet) -> Step | None:
        """A filter of the user's own takes the place of setting them aside."""
        if not len(rare := np.flatnonzero(nearly_constant(sheet))):
            return None
        if self._recipe.transform.min_prevalence is None and sheet.p - len(rare) > 1:
            return without_rare(sheet, rare)
        tell(rare_columns(sheet, rare))
        return None

    def derivations(self, sheet: Sheet, *, as_categories: bool) -> Derivations:
        """Its shares are those that are to get log-ratios unasked. Covariances are in the data's own units."""
        with np.errstate(all="ignore"):
            found = derivations_in(sheet, as_categories=as_categories)
        if sheet.chosen:  # A copy then stays. It is joined to its original alone, and makes no false edge.
            if derived := {j: parts for j, parts in found.derived.items() if len(parts) > 1}:
                self._stop_at([derived_though_chosen(sheet, derived)])
            found = found._replace(derived={})
        recipe = self._recipe
        if (
            recipe.chooses_transform
            and recipe.standardize
            and recipe.method != "polychoric"
            and sheet.ordinal is None
        ):
            return found
        if found.shares and recipe.transform.name in (None, "log"):
            tell(shares_as_they_stand(found.shares))
        return found._replace(shares=[])

    def _stop_at(self, doubts: Iterable[Doubt]) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            if found := list(doubts):
                raise AmbiguousError.of(found, self._given)

    def rows(self, given: Sheet, ready: Sheet, transform: Transform) -> None:
        """The same rows before the transform, and after it."""
        for part in transform.parts or [None]:
            own = np.ones(given.p, bool) if part is None else part.among(given.names)
            self._as_counted(
                given.keeping_columns(own), ready.keeping_columns(own), part.transform if part else transform
            )

    def _as_counted(self, given: Sheet, ready: Sheet, transform: Transform) -> None:
        self._stop_at(distant_zeros(given, transform))
        if transform.name == "clr" and not self._recipe.chooses_transform:
            self._stop_at(strangers(given, ready))
