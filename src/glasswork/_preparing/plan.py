"""What is done to a table, as data. The notes, the methods paragraph and the treatments are all written from it."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from .._base.findings import Finding
from .._base.telling import tell
from .._base.types import Array
from .recipe import Recipe
from .sheet import Sheet


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """One thing that is done, with every choice in it made.

    A plain `Step` changes no value: it stands for what the reader did, or for what each estimate does anew.
    """

    treatment: str = ""  # What it does to a column, in a few words.
    overruled_by: str = ""  # The argument.
    columns: tuple[Hashable, ...] | None = None  # Those that it treats, unless it is every variable.
    method: str = ""  # A sentence for the methods paragraph.
    note: Finding | None = None  # What the user is told when it is decided.

    def apply(self, sheet: Sheet) -> Sheet:
        return sheet

    def told(self) -> Self:
        if self.note is not None:
            tell(self.note)
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class SetAside(Step):
    """Its columns are no variables from here on."""

    places: Array  # Of those that are numbers.

    @classmethod
    def of(
        cls,
        sheet: Sheet,
        places: Array,
        why: str,
        overruled_by: str,
        *,
        method: str = "",
        note: Finding | None = None,
    ) -> Self:
        treatment, columns = f"set aside {why}", sheet.names_at(places)
        return cls(
            places=places,
            treatment=treatment,
            overruled_by=overruled_by,
            columns=columns,
            method=method,
            note=note,
        )

    def apply(self, sheet: Sheet) -> Sheet:
        kept = np.ones(sheet.p, bool)
        kept[self.places] = False
        if sheet.categories:
            left = tuple(own for own in sheet.categories if own.name not in (self.columns or ()))
            sheet = replace(sheet, categories=left)
        return sheet.keeping_columns(kept)


class Plan(NamedTuple):
    """The steps in their order, and the recipe with what the table settled, such as its pseudocount."""

    recipe: Recipe
    steps: tuple[Step, ...] = ()

    def apply(self, sheet: Sheet) -> Sheet:
        """To any rows with the same columns."""
        for step in self.steps:
            sheet = step.apply(sheet)
        return sheet

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.method for step in self.steps if step.method))
