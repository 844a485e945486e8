"""Excel files."""

import io
import zipfile
from collections.abc import Iterator
from itertools import islice
from types import ModuleType
from typing import TYPE_CHECKING

from ...._base.errors import TooLargeError
from .. import limits
from ..cells.grid import spelled
from ..cells.numbers import loose_number
from ..text.records import written
from .parsing import choose, note_choice, optional, parsing
from .source import RawFile, RefusedError

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_MOST_ROWS = 2**20  # Of any sheet that Excel can open.


def workbook_text(source: RawFile, sheet: str | None) -> bytes:
    """One sheet as tab-separated text, so that titles, headers and labels follow the rules for text."""
    openpyxl = optional("openpyxl", source.name)
    with parsing(source.name, "xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # Some programs state a wrong size, which would cut the table.
        used = [
            page.title
            for page in book.worksheets
            if any(any(map(spelled, row)) for row in _rows(source, page))
        ]
        shown = [title for title in used if book[title].sheet_state == "visible"]
        tables = [title for title in shown if _holds_numbers(book[title])]
        title = choose(source.name, "sheet", used if sheet else tables or shown or used, sheet)
        rows, width = [], 0
        for row in _rows(source, book[title]):
            cells = [spelled(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            rows.append(cells)
            width = max(width, len(cells))
            limits.check_shape(source.name, len(rows), width, packed=source.size)
        _check_formulas_have_values(openpyxl, source, title, rows)
    note_choice("sheet", title, used)
    margin = min(next(j for j, cell in enumerate(cells) if cell) for cells in rows if cells)
    padded = ((cells + [""] * (width - len(cells)))[margin:] if cells else [] for cells in rows)
    return written([" ".join(cell.splitlines()) for cell in cells] for cells in padded)


def _rows(source: RawFile, page: "ReadOnlyWorksheet") -> Iterator[tuple[object, ...]]:
    """One cell with a large row number stands for all the empty rows above it."""
    for count, row in enumerate(page.values):
        if count == _MOST_ROWS:
            raise TooLargeError(
                f"{source.name} has more rows than Excel's limit of {_MOST_ROWS:,}. Save it as CSV."
            )
        yield row


def _holds_numbers(page: "ReadOnlyWorksheet") -> bool:
    """Tells a sheet of data from one of notes."""
    rows = ([spelled(cell) for cell in row[:100]] for row in islice(page.values, 200))
    return sum(any(loose_number(cell) is not None for cell in row) for row in rows) > 1


def _check_formulas_have_values(
    openpyxl: ModuleType, source: RawFile, title: str, rows: list[list[str]]
) -> None:
    """A formula that no spreadsheet has calculated would pass for a missing cell."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        pages = (archive.read(member) for member in archive.namelist() if "worksheets/" in member)
        if not any(
            gap in page for page in pages for gap in (b"</f><v /", b"</f><v/", b"</f><v></v", b"</f></c")
        ):
            return
    page = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True)[title]
    for cells, row in zip(rows, page.iter_rows(), strict=False):
        for j, cell in enumerate(row):
            if cell.data_type == "f" and not any(cells[j : j + 1]) and '""' not in str(cell.value):
                raise RefusedError(
                    f"{source.name}, cell {cell.coordinate}: the formula has no stored result. "
                    "Open the file in a spreadsheet and save it again."
                )
