"""Excel, Parquet, NumPy and Matrix Market files."""

import contextlib
import csv
import importlib
import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...._base.errors import TooLargeError
from .. import limits
from ..cells.grid import CellBlock, FrameGrid, spelled
from ..cells.numbers import loose_number
from ..wording import listed, quoted
from .source import RawFile, damaged, empty


class _RefusedError(ValueError):
    """A message of ours, raised where a library's own errors are being translated."""


@contextlib.contextmanager
def _parsing(name: str, kind: str) -> Iterator[None]:
    """Parsers fail on damaged files with errors of every type; the user needs just one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (_RefusedError, TooLargeError, MemoryError):
        raise
    except Exception as error:
        raise damaged(name, kind) from error


def _optional(module: str, name: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"Reading {name} needs another package: pip install {module.split('.')[0]}"
        ) from None


def _choose(name: str, noun: str, present: list[str], asked: str | None) -> str:
    if asked is None and len(present) == 1:
        return present[0]
    if asked in present:
        return str(asked)
    if not present:
        raise _RefusedError(str(empty(name)))
    problem = f"has several {noun}s" if asked is None else f"has no {noun} {quoted(asked)}"
    raise _RefusedError(f"{name} {problem}. Choose from {listed(present, 10)} with --sheet.")


def workbook_text(source: RawFile, sheet: str | None, notes: list[str]) -> bytes:
    """One sheet as tab-separated text, so that titles, headers and labels follow the rules for text."""
    openpyxl = _optional("openpyxl", source.name)
    with _parsing(source.name, "xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # Some programs state a wrong size, which would cut the table.
        used = [page.title for page in book.worksheets if any(any(map(spelled, row)) for row in page.values)]
        shown = [title for title in used if book[title].sheet_state == "visible"]
        tables = [title for title in shown if _holds_numbers(book[title])]
        title = _choose(source.name, "sheet", used if sheet else tables or shown or used, sheet)
        rows, width = [], 0
        for row in book[title].values:
            cells = [spelled(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            rows.append(cells)
            width = max(width, len(cells))
            limits.check_shape(source.name, len(rows), width)
        _check_formulas_have_values(openpyxl, source, title, rows)
    if len(used) > 1:
        others = listed([other for other in used if other != title])
        notes.append(f"Read the sheet {quoted(title)}, not {others}. Choose another with --sheet.")
    margin = min(next(j for j, cell in enumerate(cells) if cell) for cells in rows if cells)
    text = io.StringIO()
    padded = ((cells + [""] * (width - len(cells)))[margin:] if cells else [] for cells in rows)
    one_line = ([" ".join(cell.splitlines()) for cell in cells] for cells in padded)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(one_line)
    return text.getvalue().encode()


def _holds_numbers(page: Any) -> bool:
    """Tells a sheet of data from one of notes."""
    rows = ([spelled(cell) for cell in row[:100]] for row in islice(page.values, 200))
    return sum(any(loose_number(cell) is not None for cell in row) for row in rows) > 1


def _check_formulas_have_values(openpyxl: Any, source: RawFile, title: str, rows: list[list[str]]) -> None:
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
                raise _RefusedError(
                    f"{source.name}, cell {cell.coordinate}: the formula has no stored result. "
                    "Open the file in a spreadsheet and save it again."
                )


def parquet_grid(source: RawFile) -> FrameGrid:
    parquet = _optional("pyarrow.parquet", source.name)
    with _parsing(source.name, "Parquet"):
        file = parquet.ParquetFile(io.BytesIO(source.data))
        about = file.metadata
        limits.check_shape(source.name, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_bytes(source.name, sum(group.total_byte_size for group in groups))
        frame = file.read().to_pandas()
    header = [str(column) for column in frame.columns]
    if frame.index.name is not None or not frame.index.equals(pd.RangeIndex(len(frame))):
        header = ["" if level is None else str(level) for level in frame.index.names] + header
        frame = frame.reset_index(allow_duplicates=True)
    if frame.empty:
        raise empty(source.name)
    return FrameGrid(source.name, frame, header, [])


def npy_block(source: RawFile) -> CellBlock:
    with _parsing(source.name, "npy"):
        if source.mappable is None:
            _check_array_header(source.name, io.BytesIO(source.data))
            return _block(source.name, np.load(io.BytesIO(source.data), allow_pickle=False))
        with source.mappable.open("rb") as stream:
            _check_array_header(source.name, stream, mapped=True)
        return _block(source.name, np.load(source.mappable, mmap_mode="r", allow_pickle=False))


def npz_block(source: RawFile, member: str | None) -> CellBlock:
    import scipy.sparse

    with _parsing(source.name, "npz"), np.load(io.BytesIO(source.data), allow_pickle=False) as arrays:
        sparse = {"format", "shape", "data"} <= set(arrays.files)
        chosen = arrays.files if sparse else [_choose(source.name, "array", arrays.files, member)]
        for key in chosen:
            with arrays.zip.open(f"{key}.npy") as stream:
                _check_array_header(source.name, stream)
        if not sparse:
            return _block(source.name, arrays[chosen[0]])
        rows, columns = map(int, arrays["shape"])
        limits.check_shape(source.name, rows, columns, stored=0)
        matrix = scipy.sparse.load_npz(io.BytesIO(source.data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return _block(source.name, scipy.sparse.coo_array(matrix))


def market_block(source: RawFile) -> CellBlock:
    import scipy.io
    import scipy.sparse

    with _parsing(source.name, "Matrix Market"):
        rows, columns, entries, form, _, _ = scipy.io.mminfo(io.BytesIO(source.data))
        sparse = form == "coordinate"
        limits.check_shape(source.name, rows, columns, stored=entries if sparse else None)
        if entries > 2 * len(source.data):  # Refuse before room is made for entries that are not there.
            raise EOFError
        matrix = scipy.io.mmread(io.BytesIO(source.data))
        return _block(source.name, scipy.sparse.coo_array(matrix) if sparse else matrix)


def _check_array_header(name: str, stream: Any, mapped: bool = False) -> None:
    first_version = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise _RefusedError(
            f"{name} holds pickled Python objects, which are never loaded. Save numbers instead."
        )
    if 0 in shape and len(shape) > 1:
        raise _RefusedError(str(empty(name)))
    limits.check_shape(name, 0 if mapped else math.prod(shape[:1]), math.prod(shape[1:]))


def _block(name: str, values: Any) -> CellBlock:
    if values.ndim not in (1, 2) or values.dtype.kind not in "biuf":
        raise _RefusedError(
            f"{name} holds an array of shape {values.shape} and type {values.dtype}. "
            "Save a two-dimensional array of real numbers."
        )
    if 0 in values.shape:
        raise _RefusedError(str(empty(name)))
    return CellBlock(name, values.reshape(-1, 1) if values.ndim == 1 else values)
