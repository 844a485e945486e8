"""Column names, and the choice of columns by name."""

from collections import Counter
from collections.abc import Collection, Sequence

from ...._base.naming import find_columns, normal_name
from ...._base.types import Names
from ..options import COLUMNS, EXCLUDE, ReadOptions


def unique_names(header: Sequence[str] | None, width: int) -> list[str]:
    """Unnamed columns become V1, V2, ... by position, and a repeat of "a" becomes "a.1", as in R."""
    if header is None:
        return [f"V{j + 1}" for j in range(width)]
    header = [normal_name(name) for name in header]
    taken, seen, repeats = set(header), set[str](), Counter[str]()
    names = []
    for j, given in enumerate(header):
        name = base = given or f"V{j + 1}"
        if given in seen or not given:
            while name in taken:
                repeats[base] += 1
                name = f"{base}.{repeats[base]}"
            taken.add(name)
        seen.add(given)
        names.append(name)
    return names


def plain_label(label: str) -> str:
    return normal_name(" ".join(label.split()))


def chosen_columns(
    file: str, names: Names, options: ReadOptions, never: Collection[int] = (), wanted_by: str = COLUMNS
) -> list[int]:
    """The positions that --columns names, in its order, or else all; less those of --exclude, and the `never`."""
    chosen = list(range(len(names)))
    if never:
        chosen = [j for j in chosen if j not in never]
    if options.columns:
        chosen = [
            chosen[k] for k in find_columns(file, [names[j] for j in chosen], options.columns, wanted_by)
        ]
    if excluded := set(find_columns(file, names, options.exclude, EXCLUDE)):
        chosen = [j for j in chosen if j not in excluded]
        if not chosen:
            raise ValueError(EXCLUDE + f" leaves no columns of {file}. Exclude fewer.")
    return chosen
