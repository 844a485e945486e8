"""R's objects as rdata parses them. Its own conversion drops the attributes that hold labels."""

import io
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ....._base.arrays import with_quiet_gaps
from ....._base.types import Array
from ... import limits

if TYPE_CHECKING:
    from rdata.parser import RData
    from rdata.parser import RObject as Parsed

_RAW = 24
_HAS_ATTRIBUTES = 1 << 9
# R stores some vectors in a short form (ALTREP). These are left so until they are needed, and known to fit.
_SEQUENCES = {"compact_intseq": "INT", "compact_realseq": "REAL"}
_NUMBERS_AS_TEXT = "deferred_string"


def parsed(data: bytes) -> "RData":
    from rdata.parser import parse_data

    is_workspace = data.startswith(b"RD")
    try:
        return parse_data(data, expand_altrep=False, extension=".rda" if is_workspace else ".rds")
    except NotImplementedError:
        if not (body := data[len(b"RDX3\n") * is_workspace :]).startswith(b"X\n"):
            raise
        return _parsed_past_raw_vectors(body[2:])


def _parsed_past_raw_vectors(body: bytes) -> "RData":
    """rdata stops at a vector of bytes, and has no public way round one."""
    import rdata
    from rdata.parser._xdr import ParserXDR

    class Parser(ParserXDR):
        def parse_R_object(
            self,
            reference_list: "list[Parsed] | None" = None,
            bytecode_rep_list: "list[Parsed | None] | None" = None,
            info_int: int | None = None,
        ) -> "Parsed":
            head = self.file.read(4)
            if head[3:] != bytes([_RAW]):
                self.file.seek(-len(head), io.SEEK_CUR)
                return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
            self.file.read(self.parse_int())
            if int.from_bytes(head) & _HAS_ATTRIBUTES:
                self.parse_R_object(reference_list, bytecode_rep_list)
            info = rdata.parser.RObjectInfo(rdata.parser.RObjectType(_RAW), False, False, False, 0, 0)
            return rdata.parser.RObject(info, None, None)

    return Parser(memoryview(body), expand_altrep=False, altrep_constructor_dict={}).parse_all()


class RObject:
    def __init__(self, parsed: "Parsed", encoding: str, allowance: limits.Allowance) -> None:
        self._parsed = parsed.referenced_object or parsed
        self._encoding = encoding
        self._allowance = allowance
        self.type: str = self._parsed.info.type.name
        self._attributes = self._parsed.attributes
        self._short_form = ""
        if self.type == "ALTREP":
            about, state, self._attributes = self._parsed.value
            self._short_form = self._name(about.value[0])
            # Any form but a sequence begins with the vector that it stands for.
            self._source = self._child(state.value[0] if state.info.type.name == "LIST" else state)
            if self._short_form.startswith("wrap_"):
                self.type = self._source.type
            else:
                self.type = (_SEQUENCES | {_NUMBERS_AS_TEXT: "STR"}).get(self._short_form, self.type)

    @property
    def length(self) -> int:
        """Of a vector, without making it."""
        if self._short_form in _SEQUENCES:
            return int(self._source.values()[0])
        return self._source.length if self._short_form else len(self._parsed.value)

    @cached_property
    def attributes(self) -> dict[str, "RObject"]:
        return dict(self._pairs(self._attributes))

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
        if self._short_form:
            return self._expanded()
        if self.is_numeric:
            return with_quiet_gaps(np.ma.filled(self._parsed.value.astype(float), np.nan))
        if self.type == "STR":
            return [self._text(each) for each in self._parsed.value]
        return list(map(self._child, self._parsed.value)) if self.type == "VEC" else []

    def bits(self) -> Array:
        """The doubles as 64-bit integers."""
        return self._source.bits() if self._short_form else self._parsed.value.view(np.int64)

    def _expanded(self) -> Any:
        if self._short_form in _SEQUENCES:
            count, start, step = self._source.values()
            self._allowance.spend(8 * max(int(count), 0))
            return start + step * np.arange(count)
        if self._short_form == _NUMBERS_AS_TEXT:
            self._allowance.spend(limits.BYTES_A_LABEL * max(self.length, 0))
            return [None if np.isnan(number) else f"{number:.15g}" for number in self._source.values()]
        return self._source.values() if self.type != "ALTREP" else []

    def _child(self, parsed: "Parsed") -> "RObject":
        return RObject(parsed, self._encoding, self._allowance)

    def _name(self, symbol: "Parsed | None") -> str:
        return (symbol and self._text((symbol.referenced_object or symbol).value)) or ""

    def _pairs(self, link: "Parsed | None") -> Iterator[tuple[str, "RObject"]]:
        while link is not None and link.info.type.name == "LIST":
            yield self._name(link.tag), self._child(link.value[0])
            link = link.value[1]

    def _text(self, string: "Parsed") -> str | None:
        if string.value is None:
            return None
        marked = "latin1" if string.info.gp & 4 else "utf-8" if string.info.gp & 8 else self._encoding
        try:
            return string.value.decode(marked)
        except (UnicodeDecodeError, LookupError):
            return string.value.decode("latin1")
