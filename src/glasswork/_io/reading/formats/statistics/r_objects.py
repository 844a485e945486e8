"""R's objects as rdata parses them. Its own conversion drops the attributes that hold labels."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np


class RObject:
    def __init__(self, parsed: Any, encoding: str) -> None:
        self._parsed, self._encoding = parsed.referenced_object or parsed, encoding
        self.type: str = self._parsed.info.type.name

    @cached_property
    def attributes(self) -> dict[str, "RObject"]:
        return dict(self._pairs(self._parsed.attributes))

    @property
    def classes(self) -> list[str]:
        return self.attribute("class")

    @property
    def is_numeric(self) -> bool:
        return self.type in ("REAL", "INT", "LGL")

    def attribute(self, name: str) -> Any:
        """Its values, or an empty list."""
        return self.attributes[name].values() if name in self.attributes else []

    def members(self) -> dict[str, "RObject"]:
        """The objects of a workspace or a list, by name, or else by their number."""
        if self.type != "VEC":
            return dict(self._pairs(self._parsed)) if self.type == "LIST" else {}
        names = self.attribute("names") or [None] * len(self.values())
        return {
            name or str(k): member
            for k, (name, member) in enumerate(zip(names, self.values(), strict=True), 1)
        }

    def values(self) -> Any:
        """Floats with NaN for NA, strings with None for NA, or the objects of a list."""
        if self.is_numeric:
            return np.ma.filled(self._parsed.value.astype(float), np.nan)
        if self.type == "STR":
            return [self._text(each) for each in self._parsed.value]
        return [RObject(each, self._encoding) for each in self._parsed.value] if self.type == "VEC" else []

    def _pairs(self, link: Any) -> Iterator[tuple[str, "RObject"]]:
        while link is not None and link.info.type.name == "LIST":
            symbol = link.tag and (link.tag.referenced_object or link.tag)
            first, link = link.value
            yield (symbol and self._text(symbol.value)) or "", RObject(first, self._encoding)

    def _text(self, string: Any) -> str | None:
        if string.value is None:
            return None
        marked = "latin1" if string.info.gp & 4 else "utf-8" if string.info.gp & 8 else self._encoding
        try:
            return string.value.decode(marked)
        except (UnicodeDecodeError, LookupError):
            return string.value.decode("latin1")
