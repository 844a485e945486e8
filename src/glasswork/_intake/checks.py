"""Which checks a table passes as it is read, and in what order."""

from collections.abc import Callable, Iterable

from .._preparing.checks.verdicts import Verdict
from .._preparing.recipe import Recipe
from .._preparing.sheet import Sheet
from .settling import Check


def _of_sheet(check: Callable[[Sheet], Iterable[Verdict]]) -> Check:
    """Such a check needs some numbers."""
    return lambda received: check(received.sheet) if received.sheet.p else ()


# Which cells are the samples and the variables.
_LAYOUT: tuple[Check, ...] = ()

# What the cells mean.
_CELLS: tuple[Check, ...] = ()

# Which columns label the rows.
_ROWS: tuple[Check, ...] = ()

FOR_ANY_TABLE = (*_LAYOUT, *_CELLS)
FOR_REGRESSION = (*FOR_ANY_TABLE, *_ROWS)


def for_graph(recipe: Recipe) -> tuple[Check, ...]:
    return (*FOR_ANY_TABLE, *_ROWS)
