"""Messages whose remedies are worded both for Python and for the command line."""

import json
import shlex
from typing import Self

from .._pickles import Stored


class Wording(str, Stored):
    """Text as Python users read it, with the command line's form in `flags`. Join it with +, not in an f-string."""

    flags: str

    def __new__(cls, python: str, flags: str = "") -> Self:
        """With no `flags`, the command line leaves it out."""
        self = super().__new__(cls, python)
        self.flags = flags
        return self

    def __add__(self, other: str) -> "Wording":
        return Wording(f"{self}{other}", self.flags + for_flags(other))

    def __radd__(self, other: str) -> "Wording":
        return Wording(f"{other}{self}", other + self.flags)


class Message(Wording):
    """A cause, and then in one sentence those of its remedies that the reader can use."""

    cause: str
    remedies: tuple[str, ...]

    def __new__(cls, cause: str, *remedies: str) -> Self:
        flags = _advised(for_flags(cause), *map(for_flags, remedies))
        self = super().__new__(cls, _advised(str(cause), *map(str, remedies)), flags)
        self.cause, self.remedies = cause, remedies
        return self


def _advised(cause: str, *remedies: str) -> str:
    *first, last = [remedy for remedy in remedies if remedy] or [""]
    advice = f"{', '.join(first)}, or {last}" if first else last
    return f"{cause} {advice[0].upper()}{advice[1:]}." if advice else cause


def for_flags(text: str) -> str:
    return text.flags if isinstance(text, Wording) else text


def wording_of(problem: BaseException) -> str:
    """The message of an error or a warning, in both its forms."""
    return problem.args[0] if problem.args and isinstance(problem.args[0], Wording) else str(problem)


def argument(name: str, value: object = None, *, flag: str | None = None) -> Wording:
    """An argument as it is typed in Python and on the command line: `sheet="Data"` and `--sheet Data`."""
    flag = flag or name.replace("_", "-")
    if value is None:
        return Wording(f"{name}=", f"--{flag}")
    if isinstance(value, bool):
        return Wording(f"{name}={value}", f"--{flag}" if value else f"--no-{flag}")
    values = list(value) if isinstance(value, list | tuple) else [value]
    in_python = json.dumps(values[0] if len(values) == 1 else values, ensure_ascii=False, default=_plain)
    return Wording(f"{name}={in_python}", f"--{flag} {shlex.quote(','.join(map(str, values)))}")


def _plain(label: object) -> object:
    return label.item() if hasattr(label, "item") else str(label)


ALPHA, TABLE = Wording("alpha", "--alpha"), Wording("X", "The table")
MAX_COMPONENT = Wording("max_component", "--max-component")
MORE_SWEEPS = Wording("raise max_iter or tol")
