"""Column names, and the choice of columns by name."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Sequence

from ...._base.phrases import listed, quoted
from ..options import ReadOptions


def unique_names(header: Sequence[str] | None, width: int, notes: list[str]) -> list[str]:
    """Unnamed columns become V1, V2, ... by position, and a repeat of "a" becomes "a.1", as in R."""
    if header is None:
        return [f"V{j + 1}" for j in range(width)]
    header = [normal_name(name) for name in header]
    taken, seen, repeats = set(header), set[str](), Counter[str]()
    names, renamed = [], []
    for j, given in enumerate(header):
        name = base = given or f"V{j + 1}"
        if given in seen or not given:
            while name in taken:
                repeats[base] += 1
                name = f"{base}.{repeats[base]}"
            taken.add(name)
            if given:
                renamed.append(name)
        seen.add(given)
        names.append(name)
    if renamed:
        notes.append(f"Repeated column names were numbered: {listed(renamed)}.")
    return names


def normal_name(name: str) -> str:
    """Names that look the same must be the same, whichever system wrote the accents and spaces."""
    if name.isascii() and name.isprintable():
        return name
    return unicodedata.normalize("NFC", " ".join(name.replace("\u200b", "").split()))


def plain_label(label: str) -> str:
    return normal_name(" ".join(label.split()))


def chosen_columns(file: str, names: list[str], options: ReadOptions) -> list[int]:
    """The positions that --columns names, in its order, or else all; less those of --exclude."""
    chosen = find_columns(file, names, options.columns, "--columns") or range(len(names))
    excluded = set(find_columns(file, names, options.exclude, "--exclude"))
    kept = [j for j in chosen if j not in excluded]
    if not kept:
        raise ValueError(f"--exclude leaves no columns of {file}. Exclude fewer.")
    return kept


def find_columns(file: str, names: list[str], asked: Sequence[str], flag: str) -> list[int]:
    """Each entry is a name, or else a comma-separated list of names and FIRST:LAST ranges."""
    if not asked:
        return []
    positions = {name: j for j, name in enumerate(names)}
    found: list[int] = []
    for entry in map(normal_name, asked):
        for item in [entry] if entry in positions else map(str.strip, entry.split(",")):
            first, _, last = item.partition(":")
            if item not in positions and first in positions and last in positions:
                low, high = sorted((positions[first], positions[last]))
                found += range(low, high + 1)
            else:
                found.append(positions[item] if item in positions else find_column(file, names, item, flag))
    return list(dict.fromkeys(found))


def find_column(file: str, names: list[str], name: str, flag: str) -> int:
    if normal_name(name) in names:
        return names.index(normal_name(name))
    by_lower = {known.lower(): known for known in names[:50_000]}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    hint = f"Did you mean {quoted(by_lower[close[0]])}?" if close else f"It has {listed(names)}."
    raise ValueError(f"{file} has no column {quoted(name)} (for {flag}). {hint}")
