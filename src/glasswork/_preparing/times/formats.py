"""The formats in which a date could be written, in strptime's letters."""

import re
from itertools import product

# Two short numbers could be anything, so one of them must be a name.
_ORDERS = ("Ymd", "mdY", "dmY", "ymd", "mdy", "dmy", "Ym", "mY")
_ORDERS_WITH_A_NAME = (*_ORDERS, "my", "ym", "md", "dm")
_PACKED = [
    order + clock for order in _ORDERS for clock in ("", "H", "HM", "HMS") if "d" in order or not clock
]
_CLOCK = re.compile(r"(?i)(?<!\d)\d\d?:\d\d(?:(:\d\d)([.,]\d+)?)?( ?[ap]m)?( ?(?:z|[+-]\d\d:?\d\d)$)?")
_MONTH = re.compile(r"(?i)(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*")
_WEEKDAY = re.compile(r"(?i)(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")


def standard_format(label: str) -> str | None:
    """That of a label which follows ISO 8601."""
    if week := re.fullmatch(r"\d{4}(-?)W\d\d", label):
        return f"%G{week[1]}W%V"
    return "ISO8601" if re.match(r"\d{4}[-/.]\d\d?[-/.]\d|\d{8}T", label) else None


def candidate_formats(label: str) -> list[str]:
    """Every way to give the label's numbers and words a meaning. Few of them will parse a whole column."""
    if "%" in label or len(_CLOCK.findall(label)) > 1 or len(_WEEKDAY.findall(label)) > 1:
        return []
    pieces = re.findall(r"%.|\d+|[A-Za-z]+|.", _CLOCK.sub(_clock_format, label))
    fields = [k for k, piece in enumerate(pieces) if piece.isdigit() or _MONTH.fullmatch(piece)]
    named = [k for k in fields if not pieces[k].isdigit()]
    if not fields:
        return ["".join(pieces)] if _CLOCK.fullmatch(label) else []
    choices: list[tuple[str, ...]] = [
        ("%a", "%A") if _WEEKDAY.fullmatch(piece) else (piece,) for piece in pieces
    ]
    formats: list[str] = []
    if len(fields) == 1 and not named:
        width = len(pieces[fields[0]])
        packed = (
            own
            for own in (_PACKED if label.isdigit() else _ORDERS)
            if 2 * len(own) + 2 * ("Y" in own) == width
        )
        choices[fields[0]] = tuple("%" + "%".join(own) for own in packed)
        formats += map("".join, product(*choices))
    for order in _ORDERS_WITH_A_NAME if named else _ORDERS:
        if len(order) == len(fields) and named in ([], [fields[order.index("m")]]):
            for k, letter in zip(fields, order, strict=True):
                choices[k] = ("%b", "%B") if k in named else (f"%{letter}",)
            formats += map("".join, product(*choices))
    return [own for own in formats if own.startswith("%")]  # After a word, numbers are likelier a code.


def is_unmistakable(label: str) -> bool:
    """Whether the year and the month are plain, so that the rest can only be the day and the time."""
    return bool(standard_format(label) or (_MONTH.search(label) and re.search(r"\b\d{4}\b", label)))


def _clock_format(clock: re.Match[str]) -> str:
    seconds, fraction, half_day, zone = clock.groups("")
    parts = (
        "%I:%M" if half_day else "%H:%M",
        seconds and ":%S",
        fraction and fraction[0] + "%f",
        half_day and " " * (" " in half_day) + "%p",
        zone and " " * (" " in zone) + "%z",
    )
    return "".join(parts)
