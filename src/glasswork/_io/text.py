"""Keeping users' names as text, wherever they are written."""

import re

# Control characters, the marks that reverse the direction of text, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")


def printable(name: object) -> str:
    """For a terminal, XML or a plot: characters that would act, and not show, are spelled out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(name))


def shortened(name: object, most: int = 28) -> str:
    """Cut in the middle, since long names often differ only at one end."""
    text = printable(name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def spreadsheet_safe(cell: object) -> object:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""
    runs = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell
