"""Signs that a table cannot be used as it stands."""

from collections import Counter
from collections.abc import Collection

from .._base.phrases import listed, quoted
from .._base.wording import Message, argument
from .._io.reading.cells.grid import Grid
from .._io.reading.options import COLUMNS


def no_numbers(grid: Grid) -> ValueError:
    checking = "" if grid.keys is not None else "check " + argument("delimiter")
    cause = f"{grid.name} has no columns of numbers to use; it has {listed(grid.names)}."
    return ValueError(Message(cause, checking, "name the columns with " + COLUMNS))


def refuse_repeated_names(grid: Grid, variables: list[int], named: Collection[int]) -> None:
    """A file's have been numbered. Arguments found the `named` columns by text, in which 1 and "1" are the same."""
    if not isinstance(grid.keys, list):
        return
    names = list(map(str, grid.keys)) if named else grid.keys
    if len(set(names)) < len(names):
        counts = Counter(names[j] for j in {*variables, *named})
        for name in (names[j] for j in variables if counts[names[j]] > 1):
            raise ValueError(f"Several columns are named {quoted(name)}. Make the names distinct.")
