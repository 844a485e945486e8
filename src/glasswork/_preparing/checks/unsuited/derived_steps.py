"""What becomes of columns that are functions of one another, and what the user is told.

A total, a mean, a ratio or a copy is set aside. Indicators become their category, and shares are a composition.
"""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...._base.findings import Finding
from ...._base.phrases import counted, listed
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...category import Category
from ...plan import SetAside
from ...sheet import Sheet
from ..verdicts import Doubt, Reading, left_as_is, typed
from .derived import KIND

_EXPLAINED = 4  # So many derived columns have their parts named.


def _made_from(sheet: Sheet, derived: dict[int, Array]) -> str:
    def shown(places: Array) -> str:
        if not sheet.named:
            return sheet.listing(places, 3)
        return listed([re.split("[|;]", str(name))[-1].strip() for name in sheet.names_at(places)], 3)

    each = [f"{shown(np.array([j]))} from {shown(derived[j])}" for j in sorted(derived)[:_EXPLAINED]]
    more = f"; and {len(derived) - _EXPLAINED:,} more" * (len(derived) > _EXPLAINED)
    return f"{counted(len(derived), 'column')} that can be worked out from others ({'; '.join(each)}{more})"


def _kept(sheet: Sheet, places: Array) -> tuple[Hashable, ...]:
    return sheet.names_at(places) if len(places) <= _EXPLAINED else (KIND,)


def without_derived(sheet: Sheet, derived: dict[int, Array]) -> SetAside | None:
    if not len(places := np.array(sorted(derived), int)):
        return None
    message = Message(
        f"Set aside {_made_from(sheet, derived)}. Such a column makes false edges among its parts.",
        "to keep it, add " + typed(left_as_is(*_kept(sheet, places))),
    )
    return SetAside.of(
        sheet,
        places,
        "as a function of other columns",
        argument("as_is"),
        method=f"Columns that were functions of others were left out ({len(places):,} of {sheet.p:,}).",
        note=Finding(KIND, sheet.names_at(places), message, "note"),
    )


def derived_though_chosen(sheet: Sheet, derived: dict[int, Array]) -> Doubt:
    places = np.array(sorted(derived), int)
    cause = (
        f"The chosen columns include {_made_from(sheet, derived)}. That makes false edges among the parts."
    )
    readings = (
        Reading("the parts are wanted", {"exclude": tuple(map(str, sheet.names_at(places)))}),
        Reading("all are wanted even so", left_as_is(*_kept(sheet, places))),
    )
    return Doubt(KIND, cause, readings, sheet.names_at(places))


@dataclass(frozen=True, eq=False, kw_only=True)
class _AsOneCategory(SetAside):
    name: str
    highs: Array

    def apply(self, sheet: Sheet) -> Sheet:
        is_high = sheet.columns(self.places) == self.highs
        levels = np.array([*map(str, self.columns or ()), None], object)
        category = Category.of(
            self.name, levels[np.where(is_high.sum(axis=1) == 1, is_high.argmax(axis=1), -1)]
        )
        order = list(sheet.variables)
        order.insert(order.index(sheet.names[self.places[0]]), self.name)
        return super().apply(replace(sheet, categories=(*sheet.categories, category), order=order))


def as_one_category(sheet: Sheet, names: tuple[Hashable, ...]) -> SetAside:
    places = np.array([sheet.names.index(name) for name in names])
    name = "/".join(map(str, names))
    message = Message(
        f"Each row has one of {listed(names)}, so they were taken as the levels of one category.",
        "to keep them apart, add " + typed(left_as_is(names[0])),
    )
    return _AsOneCategory(
        places=places,
        name=name,
        highs=sheet.ends[1][places],
        treatment="a level of one category",
        overruled_by=argument("as_is"),
        columns=names,
        method="Indicators that covered all the levels of one thing were joined into a category.",
        note=Finding(KIND, names, message, "note"),
    )


def shares_as_they_stand(shares: list[tuple[Hashable, ...]]) -> Finding:
    """Where an argument keeps them from becoming log-ratios."""
    cause = (
        f"{'; '.join(listed(own, 4) for own in shares[:3])} add up to about the same total in every row. Taken as "
        "they stand, as asked, one part rises as the others fall."
    )
    sets = {"compositions": tuple(",".join(map(str, own)) for own in shares)}
    remedy = "for the edges among their ratios, give " + typed(sets) + " instead"
    return Finding("composition", tuple(chain(*shares)), Message(cause, remedy), "note")
