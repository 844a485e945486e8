"""How numbers and missing values are spelled."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

# Lower case. The plain ones need no mention when they are met.
PLAIN_MISSING = frozenset({"", "na", "nan"})
MISSING = PLAIN_MISSING | {
    *("n/a", "n.a.", "n.a", "<na>", "-nan", "null", "none", "nil", "missing", "\\n", "(blank)"),
    *("#n/a", "#na", "#null!", ".", "..", "?", "-", "--", "---", "\u2013", "\u2014"),
}
_UNITS = "%$\u20ac\u00a3\u00a5"
_SPACES = " '\u2019\u00a0\u202f\u2009"
# Typographic minus signs, and the full-width forms of East Asian keyboards.
_PLAIN_SIGNS = {0x2212: "-", 0x2013: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_WRAPPED = re.compile(r'="(.*)"|\'(.*?)\'?')  # Excel's two ways of keeping a number as text.


@dataclass(frozen=True)
class NumberStyle:
    """Until the decimal mark is `settled`, 1,234 is not taken for thousands."""

    decimal: str = "."
    settled: bool = True

    def parse(self, cell: str) -> float | None:
        """The number in a stripped cell, or None."""
        if self.decimal == "." and cell[-1:].isdigit() and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        if wrapped := _WRAPPED.fullmatch(cell):
            cell = wrapped[1] or wrapped[2] or ""
        if not cell.isascii():
            cell = cell.translate(_PLAIN_SIGNS)
        if unit := unit_of(cell):
            cell = re.sub(rf"\s*{re.escape(unit)}\s*", "", cell, count=1)
        if cell.startswith("(") and cell.endswith(")"):  # An accountant's minus.
            cell = "-" + cell[1:-1]
        elif cell.endswith("-"):
            cell = "-" + cell[:-1]
        if cell[-1:].isalpha() and re.fullmatch(r"[+-]?inf(inity)?", cell.lower()):
            return float(cell)
        match = _pattern(self.decimal, self.settled).fullmatch(cell)
        if match is None:
            return None
        whole = re.sub(r"\D", "", match["whole"] or "0")
        return float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{match['power'] or 0}")


POINT, COMMA = NumberStyle("."), NumberStyle(",")


@cache
def _pattern(decimal: str, settled: bool) -> re.Pattern[str]:
    other = {".": ",", ",": "."}[decimal] if settled else ""
    mark = re.escape(decimal)
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    grouped = rf"[1-9]\d{{0,2}}(?:[{_SPACES}{other}]\d{{3}})+{indian}"
    return re.compile(
        rf"(?P<sign>[+-]?)(?={mark}?\d)(?P<whole>\d+|{grouped})?(?:{mark}(?P<fraction>\d*))?"
        r"(?:(?:[eE]|[dD](?=[+-]))(?P<power>[+-]?\d+))?"
    )


def unit_of(cell: str) -> str:
    """The percent or currency sign at either end of a cell, if any."""
    bare = cell.strip("()+-")
    return next((end for end in (bare[:1], bare[-1:]) if end and end in _UNITS), "")


def loose_number(cell: str) -> float | None:
    """The number under either decimal mark, for use before the mark is known."""
    if cell[:1].isalpha() and cell[:3].lower() != "inf" and cell.isascii():
        return None
    number = POINT.parse(cell)
    return COMMA.parse(cell) if number is None else number


def is_missing(cell: str, extra: Iterable[str] = ()) -> bool:
    return cell.lower() in MISSING or cell in extra


def is_word(cell: str, extra_missing: Iterable[str] = ()) -> bool:
    return loose_number(cell) is None and not is_missing(cell, extra_missing)


def detect_style(cells: Sequence[str], delimiter: str) -> NumberStyle:
    """Let the cells that can be read in only one way decide the decimal mark."""
    points = commas = 0
    contested = any("," in cell or cell.count(".") > 1 for cell in cells)
    for cell in cells:
        if "." in cell or "," in cell:
            as_point, as_comma = POINT.parse(cell) is not None, COMMA.parse(cell) is not None
            points += as_point and not as_comma
            commas += as_comma and not as_point
            if points and not contested:
                break
    if points == commas == 0:
        # Semicolons suggest a country where 1.234 is a thousand, so there neither reading is safe.
        return NumberStyle("," if delimiter == ";" else ".", settled=False)
    return NumberStyle("," if commas > points else ".", settled=not (points and commas))
