"""How a check ends: with arguments that mend the table, or with readings that only the user can choose between."""

import itertools
import shlex
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from ..._base.findings import Finding
from ..._base.wording import Message, Wording, argument, for_flags
from ..._pickles import Stable
from ..plan import Step

Arguments = Mapping[str, object]  # Of `network`, by name. A tuple adds its entries to those that were given.
_FLAGS = {"compositions": "composition"}
_MOST_COMMANDS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Rereading(Step):
    """The cause is clear, so the table is read as if `arguments` had been given: reading flags, subject or time."""

    arguments: Arguments

    @classmethod
    def of(
        cls,
        kind: str,
        done: str,
        arguments: Arguments,
        *,
        columns: Sequence[Hashable] = (),
        treatment: str = "",
        method: str = "",
        as_is: Sequence[Hashable] = (),
    ) -> Self:
        """`done` says what was found and done. It is overruled by the entries `as_is`, or else by its kind."""
        overruling = "to overrule that, add " + typed(left_as_is(*(as_is or [kind])))
        return cls(
            arguments=arguments,
            treatment=treatment,
            overruled_by=argument("as_is"),
            columns=tuple(columns),
            method=method,
            note=Finding(kind, tuple(columns), Message(done, overruling), "note"),
        )


class Reading(NamedTuple):
    """`meaning` follows "if", as in "9 means missing"."""

    meaning: str
    arguments: Arguments


class Doubt(NamedTuple):
    """Each of the readings is likely. One that `hides_the_rest` must be settled before other checks make sense."""

    kind: str
    cause: str
    readings: tuple[Reading, ...]
    columns: tuple[Hashable, ...] = ()
    hides_the_rest: bool = False

    @property
    def finding(self) -> Finding:
        remedies = (f"if {own.meaning}, add " + typed(own.arguments) for own in self.readings)
        return Finding(self.kind, self.columns, Message(self.cause, *remedies))


Verdict = Rereading | Doubt


class Misread(ValueError):
    """The reader cannot go on, and knows why. Where the verdict is overruled, this is an error like any other."""

    def __init__(self, message: str, verdict: Verdict) -> None:
        super().__init__(message)
        self.verdict = verdict


class AmbiguousError(ValueError, metaclass=Stable):
    """A table can be read in several ways, and its values do not say which is meant.

    `findings` has the causes. `readings` has, for each way, the arguments to add to the call.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> X = np.random.default_rng(0).integers(1, 8, size=(300, 4))
    >>> X[::20] = 9
    >>> try:
    ...     gw.network(X)
    ... except gw.AmbiguousError as error:
    ...     print(error.readings)
    [{'na': ('9',)}, {'as_is': ('9',)}]
    """

    findings: Sequence[Finding] = ()
    readings: Sequence[dict[str, object]] = ()
    _doubts: Sequence[Doubt] = ()

    @classmethod
    def of(cls, doubts: Sequence[Doubt], given: Arguments) -> Self:
        """`given` holds the call's lists, to which a reading may add."""
        error = cls()
        error._doubts = doubts
        error.findings = [doubt.finding for doubt in doubts]
        error.readings = [
            {name: joined(given, own.arguments)[name] for name in own.arguments} for own in _choices(doubts)
        ]
        error.args = (Wording("\n".join(error._lines(None)), "\n".join(error._lines(""))),)
        return error

    @classmethod
    def of_all(cls, stops: Iterable[Self], given: Arguments) -> Self:
        """Doubts that the same arguments would end are one."""
        doubts = (doubt for stop in stops for doubt in stop._doubts)
        return cls.of(list({repr(doubt.readings[-1].arguments): doubt for doubt in doubts}.values()), given)

    def _lines(self, command: str | None) -> list[str]:
        """With no `command`, for Python."""
        causes = " ".join(str(own.cause) if command is None else for_flags(own.cause) for own in self._doubts)
        lines = [causes]
        for choice, arguments in zip(_choices(self._doubts), self.readings, strict=True):
            way = (
                f"add {typed(arguments)}"
                if command is None
                else f"{command} {typed(choice.arguments).flags}".strip()
            )
            lines += [f"If {choice.meaning}:", f"  {way}"]
        return lines


def with_whole_commands(error: AmbiguousError, command: Sequence[str]) -> list[str]:
    """The lines of its message, for whoever typed that command."""
    return error._lines(shlex.join(command))


def _choices(doubts: Sequence[Doubt]) -> list[Reading]:
    """Each settles every doubt. Where they would be too many, each departs from the first readings in one only."""
    every = [doubt.readings for doubt in doubts]
    chosen = list(itertools.islice(itertools.product(*every), _MOST_COMMANDS + 1))
    if len(chosen) > _MOST_COMMANDS:
        first = chosen[0]
        departing = [(*first[:k], other, *first[k + 1 :]) for k, own in enumerate(every) for other in own[1:]]
        chosen = [first, *departing]
    return [
        Reading(", and ".join(own.meaning for own in each), joined(*(own.arguments for own in each)))
        for each in chosen
    ]


def left_as_is(*entries: Hashable) -> Arguments:
    """Each is a kind of finding, a column or a number."""
    return {"as_is": tuple(map(str, entries))}


def joined(*several: Arguments) -> dict[str, object]:
    found: dict[str, object] = {}
    for name, value in (item for arguments in several for item in arguments.items()):
        before = found.get(name)
        if isinstance(before, tuple) and isinstance(value, tuple):
            value = (*before, *(entry for entry in value if entry not in before))
        found[name] = value
    return found


def typed(arguments: Arguments) -> Wording:
    """As the user would type them. Each entry of a tuple has a flag of its own, since it may hold commas."""
    flags = (flag for name, value in arguments.items() for flag in _flags(name, value))
    in_python = (
        f"{name}={list(value)!r}" if isinstance(value, tuple) and value[1:] else argument(name, value)
        for name, value in arguments.items()
    )
    return Wording(", ".join(in_python), " ".join(flags))


def _flags(name: str, value: object) -> Iterable[str]:
    for entry in value if isinstance(value, tuple) else [value]:
        flag = argument(name, entry, flag=_FLAGS.get(name)).flags
        yield flag.replace(" ", "=", 1) if str(entry).startswith("-") else flag
