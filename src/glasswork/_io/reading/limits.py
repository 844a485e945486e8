"""Sizes past which a file is refused before it can exhaust memory."""

from ..._base.errors import TooLargeError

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
