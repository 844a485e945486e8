"""Finding columns by their names, as people type them."""

import difflib
import unicodedata
from collections.abc import Sequence

from .phrases import listed, quoted


def normal_name(name: str) -> str:
    """Names that look the same must be the same, whichever system wrote the accents and spaces."""
    if name.isascii() and name.isprintable():
        return name
    return unicodedata.normalize("NFC", " ".join(name.replace("\u200b", "").split()))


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
