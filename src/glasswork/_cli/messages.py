"""What goes to the terminal. It is plain text, so a name is never taken for markup."""

import shutil
import sys
import textwrap
from typing import TYPE_CHECKING

from .._io.text import printable, shortened

if TYPE_CHECKING:
    import pandas as pd


def print_aside(kind: str, *lines: str) -> None:
    print(f"{kind}:", "\n".join(map(printable, lines)), file=sys.stderr, flush=True)


def print_sentence(text: str) -> None:
    text = printable(text)
    width = min(shutil.get_terminal_size().columns, 100)
    print(textwrap.fill(text, width, break_on_hyphens=False) if sys.stdout.isatty() else text)


def print_table(frame: "pd.DataFrame") -> None:
    from rich.cells import cell_len

    from .._report.wording import cells, headings

    rows = [[shortened(cell, 32) for cell in row] for row in (headings(frame), *cells(frame))]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    print()
    for row in rows:
        line = ""
        for cell, width, dtype in zip(row, widths, frame.dtypes, strict=True):
            padding = " " * (width - cell_len(cell))
            line += "  " + (padding + cell if dtype.kind in "iuf" else cell + padding)
        print(line.rstrip())
    print()
