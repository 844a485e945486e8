"""Sharing memory among work that runs at once."""

import contextlib
import os
import threading
from collections.abc import Iterator

from .limits import ALWAYS_FREE, available_bytes
from .parallel import check_cancelled

_room = threading.Condition()
_reserved, _budget = 0.0, 0.0


@contextlib.contextmanager
def reserved(count: float) -> Iterator[None]:
    """Wait until `count` bytes fit beside the other reservations of this process, or there are none."""
    global _reserved, _budget
    if count < ALWAYS_FREE:
        yield
        return
    with _room:
        while _reserved and _reserved + count > _budget:
            _room.wait(0.25)
            check_cancelled()
        _budget = _budget if _reserved else available_bytes()
        _reserved += count
    try:
        yield
    finally:
        with _room:
            _reserved -= count
            _room.notify_all()


def _forget_reservations() -> None:
    """The threads that held them are not in a forked child."""
    global _room, _reserved
    _room, _reserved = threading.Condition(), 0.0


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_reservations)


def describe_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"
