"""Choosing the parser from a file's content, never from its name."""

import re
from typing import NamedTuple

from ...._base.types import StrPath
from ..cells.grid import CellBlock, Grid
from ..options import ReadOptions
from ..text.decoding import plain_text
from ..text.delimited import text_grid
from ..text.records import detect_delimiter
from . import binary
from .source import NPY_MAGIC, RawFile, load, only_member, zip_members

_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    rb"\$FL[23]": "an SPSS file",
    rb"RD[XA][23]\n|X\n\0\0": "an R data file",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"<stata_dta>": "a Stata file",
    rb"%PDF-": "a PDF file",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\[': "JSON",
}


class Text(NamedTuple):
    """Delimited text in UTF-8, before its layout is known."""

    name: str
    data: bytes
    delimiter: str
    notes: list[str]
    unit: str = "line"


def open_content(path: StrPath, options: ReadOptions) -> Text | Grid | CellBlock:
    source, notes = load(path), list[str]()
    name = source.name
    if source.data.startswith(b"PK\x03\x04"):
        members = zip_members(name, source.data)
        if "xl/workbook.xml" in members:
            return Text(name, binary.workbook_text(source, options.sheet, notes), "\t", notes, "row")
        if members and all(member.endswith(".npy") for member in members):
            return binary.npz_block(source, options.sheet)
        source = RawFile(name, only_member(name, source.data, members))
    if options.sheet is not None:
        raise ValueError(f"--sheet is for xlsx and npz files, and {name} is neither. Leave it out.")
    if source.data.startswith(NPY_MAGIC):
        return binary.npy_block(source)
    if source.data.startswith(b"PAR1\x15"):
        return binary.parquet_grid(source)
    for magic, kind in _FOREIGN.items():
        if re.match(magic, source.data):
            raise ValueError(f"{name} is {kind}, which cannot be read. Save the table as CSV or xlsx.")
    data = plain_text(name, source.data, options.encoding, notes)
    if data[:14].lower() == b"%%matrixmarket":
        return binary.market_block(RawFile(name, data))
    if declared := re.match(rb'"?sep=([\t -/:-@|])"?[,;\t]*\n', data):  # Excel's own hint.
        return Text(name, data[declared.end() - 1 :], options.delimiter or declared[1].decode(), notes)
    if re.match(rb"\w+::\w+::", data) and b"\t" not in data:  # MovieLens' ratings.dat.
        return Text(name, data.replace(b"::", b"\t"), "\t", notes)
    return Text(name, data, options.delimiter or detect_delimiter(name, data), notes)


def laid_out(content: Text | Grid | CellBlock, options: ReadOptions) -> Grid | CellBlock:
    if not isinstance(content, Text):
        return content
    return text_grid(content.name, content.data, content.delimiter, options, content.notes, content.unit)
