"""What goes to the terminal. It is plain text, so a name is never taken for markup."""

import re
import shutil
import sys
import textwrap
from typing import Any

from .._io.text import printable, shortened

# The library words its remedies for Python. A test holds each pattern to a message that still exists.
_FLAG_TERMS = {
    r", set penalize_diagonal=True with alpha above zero, or repair S with glasswork\.nearest_psd": (
        ", add --penalize-diagonal or, if values are missing, use --missing impute"
    ),
    r"within the penalty of S, because S": "within the penalty of the correlations, because their matrix",
    r"List the ordinal ones as ordinal=\[\.\.\.\], or use": "Use",
    r'a "pearson", "spearman" or "nonparanormal" correlation of a table without gaps': (
        "--method pearson, spearman or nonparanormal with --missing impute, mean or complete"
    ),
    r"inverse of S, and S is": "inverse of the matrix, which is",
    r"Use other folds, or": "Use",
    r"rescale it or use correlation\(\)": "rescale it or leave out --covariance",
    r'\b(missing|method)="(\w+)"': r"--\1 \2",
    r'\bcriterion="(\w+)"': r"--select \1",
    r"choose by n_edges": "choose by --edges",
    r"a lower gamma or cross-validation is": "--select cv is",
    r"\bn_edges = ": "--edges is ",
    r"\bcv = (\d+) folds(.*); lower cv": r"\1 folds\2; use --select ebic",
    r"\bmax_component\b": "--max-component",
    r"\b([Rr]aise) (?:(?:max_iter|max_rank|tol)(?:, or |, | or )?)+(?:alpha|use larger alphas)": (
        r"\1 --alpha"
    ),
    r"[;.] [Rr]aise max_iter(?: or tol)?\.": ".",
    r" `\.converged` marks them\.": "",
    r"\b(Raise|give|smallest|larger) alpha(?: yourself|(?=,| that fits| helps))": r"\1 --alpha",
    r"pass it to the solver directly": "use --input covariance",
    r"^X ": "The table ",
}


def in_flag_terms(message: str) -> str:
    for pattern, replacement in _FLAG_TERMS.items():
        message = re.sub(pattern, replacement, message)
    return message


def print_error(message: str) -> None:
    print_aside("Error", message)


def print_aside(kind: str, message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)


def print_sentence(text: str) -> None:
    text = printable(text)
    width = min(shutil.get_terminal_size().columns, 100)
    print(textwrap.fill(text, width, break_on_hyphens=False) if sys.stdout.isatty() else text)


def print_table(frame: Any) -> None:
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
