"""Importing and compiling make millions of objects that last, and seeking garbage among them is slow."""

import contextlib
import gc
from collections.abc import Iterator

_OBJECTS_BETWEEN_COLLECTIONS = 500_000


@contextlib.contextmanager
def rarely_collecting() -> Iterator[None]:
    usual = gc.get_threshold()
    is_ours = 0 < usual[0] < _OBJECTS_BETWEEN_COLLECTIONS  # Not if it is off, or another block has raised it.
    if is_ours:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        if is_ours:
            gc.set_threshold(*usual)
