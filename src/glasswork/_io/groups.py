"""The file that says which group each variable is in."""

from collections.abc import Hashable, Sequence

from .._base.phrases import counted, listed, quoted
from .._base.types import StrPath
from .._base.wording import argument
from .reading.cells.naming import unique_names
from .reading.formats.detection import Text, list_grid, open_content
from .reading.notes import note_reading
from .reading.options import ReadOptions
from .reading.text.records import opening


def read_groups(path: StrPath, names: Sequence[Hashable]) -> dict[Hashable, str]:
    """Groups by name. One column holds the variables' names, and the next their groups."""
    content, known = open_content(path, ReadOptions()), set(map(str, names))
    header = None
    if isinstance(content, Text):  # Names and groups are all words, so only a known name marks a first row.
        first = opening(content.name, content.data, content.delimiter, most=1)[-1:]
        header = not any(len(known.intersection(cells)) in (1, 2) for _, cells in first)
    grid = list_grid(content, ReadOptions(header=header))
    columns = [coded.cells() for coded in grid.text(list(range(grid.shape[1]))).values()]
    spelled = [[unique_names([cell], 1)[0] for cell in column] for column in columns[:-1]]
    matches = [len(known.intersection(column)) for column in spelled]
    if not any(matches):
        raise ValueError(
            f"{grid.name} gives no group for any variable, such as {quoted(names[0])}. "
            + argument("groups")
            + " needs two columns: the variable's name, then its group."
        )
    at = matches.index(max(matches))
    groups: dict[str, str] = {}
    for row, (name, group) in enumerate(zip(spelled[at], columns[at + 1], strict=True)):
        if name in known and group and groups.setdefault(name, group) != group:
            raise ValueError(f"{grid.name}, {grid.place(row)}: {quoted(name)} has a second group. Keep one.")
    if without := [name for name in names if str(name) not in groups]:
        note_reading(
            f"{grid.name} gives no group for {counted(len(without), 'variable')}: {listed(without)}."
        )
    return {name: groups[str(name)] for name in names if str(name) in groups}
