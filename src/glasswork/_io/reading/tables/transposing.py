"""Turning a table whose variables are in rows."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import islice

from ...._checks.bookkeeping import named_role
from ..cells.grid import Grid
from ..cells.numbers import is_word, loose_number
from ..text.delimited import TextGrid
from ..text.records import records
from ..wording import counted, listed

# Whole numbers under these names describe a gene. As a sample, they would correlate every gene with the rest.
_FEATURE_ID = re.compile(r"(?i)(?:(?:entrez|ncbi|gene|probe|probeset|feature|variable)[ ._-]?)+(?:id)?")
_CHROMOSOME = re.compile(r"(?i)#?chr(?:om|omosome)?")
_LOCATION = re.compile(r"(?i)start|end|stop|pos|position|length")


def transposed(grid: Grid, decimal: str | None) -> Grid:
    """The cells are turned as text, so that a row of class labels becomes a label column like any other."""
    height, width = grid.shape
    text = grid if isinstance(grid, TextGrid) else _as_text(grid)
    sample = [row.cells for row in islice(records(grid.name, text.body, text.delimiter), 50)]
    naming = [j for j in range(width) if _names_rows(grid.header, j, [row[j] for row in sample])]
    kept = [j for j in range(width) if j not in naming]
    header = None
    if naming:
        header = list(text.text(naming[:1])[naming[0]].cells())
    if grid.header is not None:
        if naming[1:]:
            grid.notes.append(
                f"Set aside before transposing: {listed([grid.header[j] for j in naming[1:]])}."
            )
        header = ["", *(header or (f"V{i + 1}" for i in range(height)))]
    elif naming[1:]:
        grid.notes.append(
            f"Set aside before transposing: the text in columns {listed([j + 1 for j in naming[1:]])}."
        )
    if not kept:
        raise ValueError(f"{grid.name} has no columns of numbers. Check --delimiter and --decimal.")
    if grid.header is not None:
        samples = [grid.header[j] for j in kept]
        grid.notes.append(f"Read {counted(len(kept), 'column')} as samples: {listed(samples)}.")
    pieces = [[] if grid.header is None else [_joined([grid.header[j]])] for j in kept]
    rows = (row.cells for row in records(grid.name, text.body, text.delimiter))
    # A block at a time, since a Python string for every cell would take ten times the file's size.
    while block := list(islice(rows, max(1, 2**20 // width))):
        columns = list(zip(*block, strict=True))
        for piece, j in zip(pieces, kept, strict=True):
            piece.append(_joined(columns[j]))
    body = "".join("\t".join(piece) + "\n" for piece in pieces).encode()
    turned = TextGrid(
        grid.name,
        header,
        height + (grid.header is not None),
        body,
        "\t",
        [j + 1 for j in kept],
        grid.notes,
        decimal=decimal,
        unit="sample in column",
    )
    turned.style = text.style
    return turned


def _names_rows(header: list[str] | None, column: int, cells: list[str]) -> bool:
    if sum(map(is_word, cells)) > sum(loose_number(cell) is not None for cell in cells):
        return True
    if header is None:
        return False
    return _is_annotation(header, column) and all(
        cell.removesuffix(".0").isdigit() or loose_number(cell) is None for cell in cells
    )


def _is_annotation(header: list[str], column: int) -> bool:
    title = header[column]
    if column == 0 and (not title or named_role(title)):
        return True
    if _LOCATION.fullmatch(title):
        return any(map(_CHROMOSOME.fullmatch, header))
    return bool(_FEATURE_ID.fullmatch(title) or _CHROMOSOME.fullmatch(title))


def _joined(cells: Sequence[str]) -> str:
    line = io.StringIO()
    csv.writer(line, delimiter="\t", lineterminator="\n").writerow(cells)
    return line.getvalue()[:-1]


def _as_text(grid: Grid) -> TextGrid:
    height, width = grid.shape
    columns = [column.cells() for column in grid.text(list(range(width))).values()]
    body = "".join(_joined(row) + "\n" for row in zip(*columns, strict=True)).encode()
    return TextGrid(grid.name, grid.header, width, body, "\t", range(height), grid.notes, decimal=".")
