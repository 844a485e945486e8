"""Choosing the parser from a file's content, never from its name."""

import re
from typing import NamedTuple

from ...._base.arrays import is_sparse
from ...._base.types import StrPath
from ...._base.wording import argument
from .. import limits
from ..cells.grid import ArrayGrid, Grid
from ..options import ReadOptions
from ..text.decoding import plain_text
from ..text.delimited import text_grid
from ..text.records import detect_delimiter
from .arrays import market_grid, npy_array, npz_array
from .genomics.gct import GCT_MAGIC, gct_grid
from .genomics.hdf5 import biom_refused, hdf5_grid
from .genomics.tenx import tenx_files, tenx_grid
from .parquet import parquet_grid
from .source import HDF5_MAGIC, NPY_MAGIC, RawFile, load, only_member, zip_members
from .statistics.r_data import R_MAGIC, r_content
from .statistics.readstat import readstat_format, readstat_grid
from .workbook import workbook_text

_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file",
    rb"\0{12}\xc2\xea\x81\x63": "a SAS catalog of formats",
    rb"%PDF-": "a PDF file",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\[': "JSON",
}


class Text(NamedTuple):
    """Delimited text in UTF-8, before its layout is known."""

    name: str
    data: bytes
    delimiter: str
    unit: str = "line"


def open_content(path: StrPath, options: ReadOptions) -> Text | Grid:
    if files := tenx_files(path):
        return tenx_grid(files, options.sheet)
    source = load(path)
    name = source.name
    if source.data.startswith(b"PK\x03\x04"):
        members = zip_members(name, source.data)
        if "xl/workbook.xml" in members:
            return Text(name, workbook_text(source, options.sheet), "\t", "row")
        if members and all(member.endswith(".npy") for member in members):
            return ArrayGrid(name, npz_array(source, options.sheet))
        source = RawFile(name, only_member(name, source.data, members))
    if source.data.startswith(HDF5_MAGIC):
        return hdf5_grid(source, options.sheet)
    if R_MAGIC.match(source.data):
        return r_content(source, options)
    if options.sheet is not None:
        raise ValueError(
            argument("sheet") + f" is for files that hold several tables, and {name} is none. Leave it out."
        )
    if statistical := readstat_format(source.data):
        return readstat_grid(source, statistical, options.encoding)
    if source.data[257:262] == b"ustar":
        raise ValueError(
            f"{name} is a tar archive. Unpack it, and name the table or the 10x folder inside it."
        )
    if source.data.startswith(NPY_MAGIC):
        return ArrayGrid(name, npy_array(source))
    if source.data.startswith(b"PAR1\x15"):
        return parquet_grid(source, options)
    if re.match(rb'(?s)\s*\{.{0,2000}?"format":\s*"Biological Observation Matrix', source.data):
        raise biom_refused(name)
    for magic, kind in _FOREIGN.items():
        if re.match(magic, source.data):
            raise ValueError(f"{name} is {kind}, which cannot be read. Save the table as CSV or xlsx.")
    data = plain_text(name, source.data, options.encoding)
    if data[:14].lower() == b"%%matrixmarket":
        return market_grid(RawFile(name, data))
    limits.check_lines(name, data)
    if GCT_MAGIC.match(data):
        return gct_grid(name, data, options)
    if declared := re.match(rb'"?sep=([\t -/:-@|])"?[,;\t]*\n', data):  # Excel's own hint.
        return Text(name, data[declared.end() - 1 :], options.delimiter or declared[1].decode())
    if re.match(rb"\w+::\w+::", data) and b"\t" not in data:  # MovieLens' ratings.dat.
        return Text(name, data.replace(b"::", b"\t"), "\t")
    return Text(name, data, options.delimiter or detect_delimiter(name, data))


def laid_out(content: Text | Grid, options: ReadOptions) -> Grid:
    if not isinstance(content, Text):
        return content
    return text_grid(content.name, content.data, content.delimiter, options, content.unit)


def list_grid(content: Text | Grid, options: ReadOptions) -> Grid:
    """A list has few columns, and is read as text."""
    if isinstance(content, ArrayGrid) and is_sparse(content.values):
        raise ValueError(f"{content.name} is a sparse matrix, not a list. Save the list as CSV.")
    return content.as_table(in_memory=False) if isinstance(content, ArrayGrid) else laid_out(content, options)
