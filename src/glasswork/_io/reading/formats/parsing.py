"""What the parsers of binary formats share."""

import contextlib
import importlib
import warnings
from collections.abc import Iterable, Iterator
from types import ModuleType

from ...._base.errors import TooLargeError
from ...._base.phrases import listed, quoted
from ...._base.wording import Message, argument
from .. import limits
from ..notes import note_reading
from .source import RefusedError, damaged, empty


@contextlib.contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Parsers fail on damaged files with errors of every type; the user needs just one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (RefusedError, TooLargeError):
        raise
    except MemoryError:
        raise limits.no_room(name) from None
    except Exception as error:
        raise damaged(name, kind) from error


def optional(module: str, name: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"Reading {name} needs another package: pip install {module.split('.')[0]}"
        ) from None


def choose(name: str, noun: str, present: list[str], asked: str | None) -> str:
    if asked is None and len(present) == 1:
        return present[0]
    if asked in present:
        return str(asked)
    if not present:
        raise empty(name)
    problem = f"has several {noun}s" if asked is None else f"has no {noun} {quoted(asked)}"
    raise RefusedError(f"{name} {problem}. Choose from {listed(present, 10)} with " + argument("sheet") + ".")


def note_choice(noun: str, chosen: str, present: Iterable[str]) -> None:
    if others := [other for other in present if other != chosen]:
        cause = f"Read the {noun} {quoted(chosen)}, not {listed(others)}."
        note_reading(Message(cause, "choose another with " + argument("sheet")))
