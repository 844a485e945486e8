"""Finding columns by their names, as people type them."""

import difflib
import fnmatch
import re
import unicodedata
from collections.abc import Sequence

from .phrases import listed, quoted
from .types import Names


def normal_name(name: str) -> str:
    """Names that look the same must be the same, whichever system wrote the accents and spaces."""
    if name.isascii() and name.isprintable():
        return name
    return unicodedata.normalize("NFC", " ".join(name.replace("\u200b", "").split()))


def find_columns(file: str, names: Names, asked: Sequence[str], flag: str, noun: str = "column") -> list[int]:
    """Each entry is a name, or else a comma-separated list of names, FIRST:LAST ranges and patterns with *."""
    if not asked:
        return []
    positions = {normal_name(str(name)): j for j, name in enumerate(names)}
    found: list[int] = []
    for entry in map(normal_name, asked):
        for item in [entry] if entry in positions else map(str.strip, entry.split(",")):
            first, _, last = item.partition(":")
            if item in positions:
                found.append(positions[item])
            elif first in positions and last in positions:
                low, high = sorted((positions[first], positions[last]))
                found += range(low, high + 1)
            else:
                found += matching(names, item) or [find_column(file, names, item, flag, noun)]
    return list(dict.fromkeys(found))


def matching(names: Sequence[object], pattern: object) -> list[int]:
    """The positions of the names that fit a pattern, in which * stands for any text and all else for itself."""
    if not isinstance(pattern, str) or "*" not in pattern:
        return []
    fits = re.compile(fnmatch.translate(re.sub(r"[?[]", r"[\g<0>]", pattern))).match
    return [j for j, name in enumerate(names) if fits(str(name))]


def find_column(file: str, names: Names, name: str, flag: str, noun: str = "column") -> int:
    """`flag` says what wants it."""
    spelled = [normal_name(str(known)) for known in names]
    if normal_name(name) in spelled:
        return spelled.index(normal_name(name))
    by_lower = {known.lower(): known for known in spelled[:50_000]}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    hint = f"Did you mean {quoted(by_lower[close[0]])}?" if close else f"It has {listed(spelled)}."
    raise ValueError(f"{file} has no {noun} {quoted(name)} (for " + flag + f"). {hint}")
