"""The one way by which notes and warnings reach the user.

Whoever finds something tells of it at once, for a later step may refuse the table or take long. With nobody
listening, a warning becomes a Python warning and a note is dropped.
"""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Callable, Iterator
from types import FrameType

from .errors import ConvergenceWarning, DataWarning
from .findings import Finding
from .wording import Message

Listener = Callable[[Finding], None]


def _raise_warning(finding: Finding) -> None:
    """From the caller's own line, however deep in the package the cause lies."""
    if finding.severity != "warning":
        return
    level = 2
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__", "").startswith("glasswork."):
        frame = frame.f_back
        level += 1
    category = ConvergenceWarning if finding.kind == "convergence" else DataWarning
    warnings.warn(finding.message, category, stacklevel=level)


_listener: contextvars.ContextVar[Listener] = contextvars.ContextVar("listener", default=_raise_warning)


def tell(finding: Finding) -> None:
    _listener.get()(finding)


def warn(message: str, category: type[Warning] = DataWarning, *, kind: str = "fit") -> None:
    tell(Finding("convergence" if category is ConvergenceWarning else kind, (), _as_message(message)))


def note(*messages: str, kind: str = "preparation") -> None:
    """Say what was done, set aside or assumed."""
    for message in messages:
        tell(as_note(message, kind))


def as_note(message: str, kind: str = "preparation") -> Finding:
    return Finding(kind, (), _as_message(message), "note")


def _as_message(text: str) -> Message:
    return text if isinstance(text, Message) else Message(text)


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within the block, and on the threads that it starts, findings go to `listener` alone."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def rewording(reword: Callable[[Finding], Finding]) -> contextlib.AbstractContextManager[None]:
    outer = _listener.get()
    return listening(lambda finding: outer(reword(finding)))


def filtered(passes: Callable[[Finding], bool]) -> contextlib.AbstractContextManager[None]:
    outer = _listener.get()
    return listening(lambda finding: outer(finding) if passes(finding) else None)


@contextlib.contextmanager
def collected(*, pass_on: bool = True) -> Iterator[list[Finding]]:
    """A list that gains each different finding of the block."""
    outer = _listener.get()
    findings: list[Finding] = []

    def keep(finding: Finding) -> None:
        if finding not in findings:
            findings.append(finding)
            if pass_on:
                outer(finding)

    with listening(keep):
        yield findings
