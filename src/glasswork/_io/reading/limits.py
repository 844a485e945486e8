"""Sizes past which a file is refused before it can exhaust memory."""

from ..._base.errors import TooLargeError
from ..._runtime.limits import ALWAYS_FREE, available_bytes
from ..._runtime.memory import describe_bytes

MAX_BYTES = 4 * 2**30
MAX_CELLS = 10**9
MAX_COLUMNS = 10**7
MAX_SPARSE_ROWS = 10**8
# Real tables shrink 3 to 50 times. A far higher ratio lets us refuse without unpacking gigabytes.
MAX_EXPANSION = 500
EXPANSION_CHECKED_FROM = 2**28
BYTES_A_LABEL = 64  # As a Python string.


def check_bytes(name: str, size: int, packed: int | None = None) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{name} holds more than the limit of {MAX_BYTES / 2**30:g} GiB, uncompressed. "
            "Save it as an npy file, which is read in place, or use part of it."
        )
    if packed is not None:
        Allowance(name, packed).spend(size)


def check_shape(
    name: str, rows: int, columns: int, stored: int | None = None, *, packed: int | None = None
) -> None:
    """`stored` counts the entries of a sparse matrix. Against the file's `packed` size, a cell counts as a byte."""
    cells = rows * columns if stored is None else stored
    most_rows = MAX_CELLS if stored is None else MAX_SPARSE_ROWS
    for count, limit, noun in (
        (cells, MAX_CELLS, "cells"),
        (columns, MAX_COLUMNS, "columns"),
        (rows, most_rows, "rows"),
    ):
        if count > limit:
            raise TooLargeError(f"{name} has {count:,} {noun}; the limit is {limit:,}. Use part of it.")
    if packed is not None:
        Allowance(name, packed).spend(cells)


def check_lines(name: str, text: bytes) -> None:
    """Count the separators of any line that is long enough to have too many, since splitting it takes gigabytes."""
    end = 0
    while (inside := end + MAX_COLUMNS) < len(text):
        start, end = text.rfind(b"\n", 0, inside) + 1, text.index(b"\n", inside)
        *marks, spaces, doubled = (
            text.count(mark, start, end) for mark in (b"\t", b";", b",", b"|", b" ", b"  ")
        )
        check_shape(name, 1, 1 + max(*marks, spaces - 2 * doubled))


def check_memory(name: str, what: str, needed: int) -> None:
    if needed > ALWAYS_FREE and needed > (free := available_bytes()):
        raise TooLargeError(
            f"{name} has {what}, which need about {describe_bytes(needed)} of memory, and {describe_bytes(free)} "
            "is free. Use part of it, or a larger machine."
        )


def no_room(name: str) -> TooLargeError:
    return TooLargeError(f"Memory ran out while {name} was being read. Use part of it, or a larger machine.")


class Allowance:
    """The bytes that may still be unpacked from a file whose parts each declare their own size."""

    def __init__(self, name: str, packed: int) -> None:
        self._name = name
        self.left = max(EXPANSION_CHECKED_FROM, MAX_EXPANSION * packed)

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise TooLargeError(
                f"{self._name} unpacks to over {MAX_EXPANSION} times its size, which is the limit. "
                "If it is a real table, save it uncompressed."
            )
