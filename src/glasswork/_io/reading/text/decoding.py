"""From text in any encoding and with any line end to UTF-8 with line feeds."""

import codecs
import re

from ...._base.phrases import quoted
from ..formats.source import empty

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def plain_text(name: str, data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    if encoding is None and b"\0" in data:
        raise _not_text(name)
    if encoding is not None or not data.isascii():
        # Joined files carry a byte-order mark in the middle too.
        data = _decoded(name, data, encoding, notes).replace("\ufeff", "").encode()
    if b"\0" in data:
        raise _not_text(name)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a")  # The end-of-file mark of old instruments.
    if not data or data.isspace():
        raise empty(name)
    return data if data.endswith(b"\n") else data + b"\n"


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators in UTF-16 leave every second byte zero."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _decoded(name: str, data: bytes, encoding: str | None, notes: list[str]) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    failure = ValueError(
        f"{name}, line {line}: this is not {encoding or 'UTF-8 or Windows-1252'} text, or it is cut short. "
        "Name its encoding with --encoding, or save it as UTF-8."
    )
    if encoding is not None:
        raise failure
    if not data.decode(errors="ignore").isascii():
        raise ValueError(
            f"{name}, line {line}: this is not UTF-8, though other parts of the file could be. "
            "Retype that line, or name the file's encoding with --encoding."
        )
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise failure from None
    # Digits are the same in every code page, so a wrong guess can only garble names. Show one.
    example = re.findall(r"\w{0,15}[^\0-\x7f]\w{0,15}", text.split("\n", line)[line - 1])[0]
    notes.append(
        f"The file is not UTF-8, so it was read as Windows-1252. If {quoted(example)} on line {line} "
        "looks wrong, name the right code page with --encoding."
    )
    return text


def _not_text(name: str) -> ValueError:
    return ValueError(
        f"{name} is damaged or in a format that cannot be read. Save it as CSV, xlsx or Parquet."
    )
