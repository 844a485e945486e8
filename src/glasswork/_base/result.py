"""What every result shares: saving, loading and its look in a notebook.

A dataclass is saved field by field, under the field's name less any leading underscore. The annotation says how,
so it is part of the saved format, and may not be quoted. Any of these may also be `| None`.

    Annotation                                 Manifest  Arrays
    n: numbers, text, or containers of them    n
    why: Message                               why
    labels: Array                                        labels
    coef: csr_array (square)                             coef_data, coef_indices, coef_indptr
    _curve: dict[str, Array]                             curve/*
    fit: a result, or any other dataclass      fit       fit/*
    fits: a list or a tuple of those           fits      fit0.*, fit1.*, ...

A nested result comes back as the annotated class. A field that an older file lacks takes its default, unless
`_migrations.py` knows better. A pickle holds the same fields and arrays, without the detour through JSON.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import MISSING
from functools import cache, partial
from html import escape
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, ClassVar, Self, Union, get_args, get_origin

from scipy.sparse import csr_array

from .._migrations import upgraded
from .._pickles import Stored
from . import archive
from .archive import Arrays, Fields, as_tuples, prefixed, under
from .types import Array, StrPath
from .wording import Message, Wording, for_flags

if TYPE_CHECKING:
    import pandas as pd

PREVIEW_ROWS = 10  # Few enough to read without scrolling.


class Result(Stored):
    """A subclass gives `_kind`, `_facts`, and `_headline` or its own repr.

    For an odd layout, it overrides `_to_archive` and `_from_archive`, and leaves the rest to `pack` and `unpack`.
    """

    _kind: ClassVar[str]  # Its key in `_analysis/loading.py`.
    _headline: ClassVar[str]  # The text of its repr, with the names of facts in braces.

    def save(self, path: StrPath) -> None:
        """Write a file that `glasswork.load` opens."""
        archive.write_archive(path, self._kind, *self._to_archive())

    def _to_archive(self) -> tuple[Fields, Arrays]:
        return pack(self)

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        return unpack(cls, fields, arrays)

    def __getstate__(self) -> object:
        return archive.FORMAT_VERSION, *self._to_archive()

    def __setstate__(self, state: Fields | tuple[int, Fields, Arrays]) -> None:
        if isinstance(state, dict):  # Up to 0.3.0, its attributes.
            super().__setstate__(state)
        else:
            version, fields, arrays = state
            if version > archive.FORMAT_VERSION:
                raise archive.too_new("The pickle", version)
            vars(self).update(vars(self._from_archive(fields, arrays)))

    def _facts(self) -> Mapping[str, object]:
        """What a notebook lists."""
        raise NotImplementedError

    def _preview(self) -> "pd.DataFrame | None":
        """The table below the facts."""
        return self.edges().head(PREVIEW_ROWS) if hasattr(self, "edges") else None

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._headline.format_map(self._facts())}>"

    def _repr_html_(self) -> str:
        title = escape(type(self).__name__)
        rows = "".join(
            f'<tr><th style="text-align:left">{escape(name)}</th><td>{escape(str(value))}</td></tr>'
            for name, value in self._facts().items()
        )
        table = self._preview()
        below = "" if table is None else table.to_html(index=False, escape=True, float_format="{:.4g}".format)
        return f'<div class="tex2jax_ignore mathjax_ignore"><b>{title}</b><table>{rows}</table>{below}</div>'


def pack(record: object, skip: Collection[str] = ()) -> tuple[Fields, Arrays]:
    """The manifest fields and the arrays of a dataclass. The caller sees to the fields in `skip`."""
    fields: Fields = {}
    arrays: Arrays = {}
    cls: type = type(record)
    for attribute, slot in _slots(cls).items():
        if attribute not in skip:
            slot.write(getattr(record, attribute), fields, arrays)
    return fields, arrays


def unpack(cls: type, fields: Fields, arrays: Arrays, /, **values: object) -> Any:
    """Undo `pack`. The caller gives the `values` of the fields that it skipped."""
    in_arrays = {name.partition("/")[0].removesuffix("_indptr") for name in arrays}
    for attribute, slot in _slots(cls).items():
        has_arrays = slot.name in in_arrays
        if attribute in values or (slot.has_default and slot.name not in fields and not has_arrays):
            continue
        is_none = slot.is_optional and fields.get(slot.name) is None and not has_arrays
        values[attribute] = None if is_none else slot.read(fields, arrays)
    return cls(**upgraded(cls, values))


def pack_each(records: Iterable[object], prefix: str) -> tuple[list[Fields], Arrays]:
    """Several results or dataclasses. Their arrays start with `prefix`, where {} stands for the position."""
    each = []
    arrays: Arrays = {}
    for position, record in enumerate(records):
        fields, own = record._to_archive() if isinstance(record, Result) else pack(record)
        each.append(fields)
        arrays |= prefixed(prefix.format(position), own)
    return each, arrays


def unpack_each(cls: type, each: list[Fields], arrays: Arrays, prefix: str) -> list[Any]:
    """Undo `pack_each`. The last character of `prefix` is nowhere else in it."""
    read = cls._from_archive if issubclass(cls, Result) else partial(unpack, cls)
    by_prefix: defaultdict[str, Arrays] = defaultdict(dict)
    for name, array in arrays.items():
        head, mark, rest = name.partition(prefix[-1])
        by_prefix[head + mark][rest] = array
    return [read(fields, by_prefix[prefix.format(position)]) for position, fields in enumerate(each)]


class _Slot:
    """How one field of a dataclass is saved."""

    def __init__(self, field: dataclasses.Field) -> None:
        parts = get_args(field.type)
        self.name = field.name.lstrip("_")
        self.has_default = field.default is not MISSING or field.default_factory is not MISSING
        self.is_optional = get_origin(field.type) in (Union, UnionType) and parts[1:] == (NoneType,)
        self._hint: Any = parts[0] if self.is_optional else field.type
        self._form = _form_of(self._hint)
        self._prefix = self.name.removesuffix("s") + "{}." if self._form == "records" else f"{self.name}/"

    def write(self, value: Any, fields: Fields, arrays: Arrays) -> None:
        name = self.name
        match self._form:
            case "plain" | "labels" | "tuple":
                fields[name] = value
            case _ if value is None:
                pass  # Its absence says so.
            case "message":
                fields[name] = [(str(part), for_flags(part)) for part in (value.cause, *value.remedies)]
            case "array":
                arrays[name] = value
            case "sparse":
                arrays |= archive.sparse_to_arrays(name, value)
            case "arrays":
                arrays |= prefixed(self._prefix, value)
            case "record":
                (fields[name],), own = pack_each([value], self._prefix)
                arrays |= own
            case "records":
                fields[name], own = pack_each(value, self._prefix)
                arrays |= own
            case _:
                raise TypeError(f"There is no saved form for {name}: {self._hint}.")

    def read(self, fields: Fields, arrays: Arrays) -> object:
        name, hint = self.name, self._hint
        match self._form:
            case "labels":
                return [as_tuples(label) for label in fields[name]]
            case "tuple":
                return as_tuples(fields[name])
            case "message":
                return Message(*(Wording(*part) for part in fields[name]))
            case "array":
                return arrays[name]
            case "sparse":
                return archive.sparse_from_arrays(name, arrays)
            case "arrays":
                return under(self._prefix, arrays)
            case "record":
                return unpack_each(hint, [fields[name]], arrays, self._prefix)[0]
            case "records":
                return get_origin(hint)(unpack_each(get_args(hint)[0], fields[name], arrays, self._prefix))
        return fields[name]


@cache
def _slots(cls: type) -> dict[str, _Slot]:
    return {field.name: _Slot(field) for field in dataclasses.fields(cls)}


def _form_of(hint: object) -> str | None:
    if hint == list[Hashable]:
        return "labels"
    if _is_plain(hint):
        return "tuple" if get_origin(hint) is tuple or hint is Hashable else "plain"
    if _is_record(hint):
        return "record"
    if get_origin(hint) in (list, tuple) and _is_record(get_args(hint)[0]):
        return "records"
    return {Message: "message", Array: "array", csr_array: "sparse", dict[str, Array]: "arrays"}.get(hint)


def _is_plain(hint: object) -> bool:
    if get_origin(hint) is dict and get_args(hint)[0] is not str:
        return False  # JSON would turn its keys into text.
    if get_origin(hint) in (list, tuple, dict, Union, UnionType):
        return all(map(_is_plain, get_args(hint)))
    return hint in (bool, int, float, str, NoneType, Hashable, Any, object, ...)


def _is_record(hint: object) -> bool:
    return isinstance(hint, type) and (issubclass(hint, Result) or dataclasses.is_dataclass(hint))
