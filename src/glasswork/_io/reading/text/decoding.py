"""From text in any encoding and with any line end to UTF-8 with line feeds."""

import codecs
import math
import re

from ...._base.wording import Message, argument
from ..formats.source import empty
from ..notes import note_reading

# Left free, the library takes Western names for those of other code pages. A table in UTF-16 or 32 has zero bytes.
_WIDE, _NARROW = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"], ["cp1252"]
# Windows-1252 decodes nearly any bytes. These are UTF-8, or a word of nothing but accents, as Cyrillic becomes.
_GARBLED = re.compile(
    rb"[\xc0-\xff](?:(?<=[\xc2-\xdf])[\x80-\xbf]|[\x80-\xbf]{2}|(?<![A-Za-z\xc0-\xff].)[\xc0-\xff]{2,}+(?![A-Za-z]))"
)


def plain_text(name: str, data: bytes, encoding: str | None) -> bytes:
    if encoding is not None or not data.isascii() or b"\0" in data:
        # Joined files carry a byte-order mark in the middle too.
        data = _decoded(name, data, encoding).replace("\ufeff", "").encode()
    if b"\0" in data:
        raise _not_text(name)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a")  # The end-of-file mark of old instruments.
    if not data or data.isspace():
        raise empty(name)
    return data if data.endswith(b"\n") else data + b"\n"


def _decoded(name: str, data: bytes, encoding: str | None) -> str:
    """In the encoding that is named, or else in UTF-8, or else in what the library finds.

    The library would take one UTF-8 header in twenty, such as "age,IL-1β,≥5", for Windows-1252.
    """
    if data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = None
    is_wide, line = b"\0" in data, 1
    if encoding or not is_wide:
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            line += data.count(b"\n", 0, error.start)
    if encoding is None:
        from charset_normalizer import from_bytes

        # Its own threshold depends on the share of digits, and would refuse a short table in Finnish.
        found = from_bytes(data, cp_isolation=_WIDE if is_wide else _NARROW, threshold=math.inf).best()
        if is_wide and not (found and re.search("[\r\n]", str(found))):
            raise _not_text(name)
        if found and (is_wide or not _GARBLED.search(data)):
            doubt = "if a name looks wrong, give " + argument("encoding")
            note_reading(Message(f"Read the file as {found.encoding}.", doubt))
            return str(found)
    cause = f"{name}, line {line}: the text is not all {encoding or 'UTF-8, nor all Windows-1252'}."
    raise ValueError(
        Message(cause, "name the encoding, as in " + argument("encoding", "cp1251"), "save it as UTF-8")
    )


def _not_text(name: str) -> ValueError:
    cause = f"{name} is damaged, or in a format or an encoding that cannot be read."
    return ValueError(Message(cause, "save it as CSV, xlsx or Parquet", "give " + argument("encoding")))
