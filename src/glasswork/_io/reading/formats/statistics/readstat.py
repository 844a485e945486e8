"""SPSS (sav, zsav), Stata (dta) and SAS (sas7bdat, xpt) files, which pyreadstat parses."""

import pickle
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from ....._base.phrases import listed
from ....._base.wording import argument
from ... import limits
from ...cells.grid import FrameGrid
from ...notes import note_reading
from ..parsing import optional
from ..source import RawFile, damaged
from .date_formats import as_dates
from .variables import Variable, labelled_grid

if TYPE_CHECKING:
    from pyreadstat import metadata_container


class Format(NamedTuple):
    program: str
    magic: bytes
    reader: str


_FORMATS = (
    Format("SPSS", rb"\$FL[23]@\(#\)", "read_sav"),
    Format("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "read_dta"),  # Or: version, byte order, 1.
    Format("SAS", rb"\0{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    Format("SAS transport", rb"HEADER RECORD\*{7}LIB(?:RARY|V8)", "read_xport"),
)
_TRANSPORT_RECORD = 80

# The parser is written in C, and one damaged byte can crash it, so it gets a process of its own.
# Only SPSS has missing values that are numbers; the others' it may blank itself.
_PARSE = """
import pickle, sys, pyreadstat
print("started", flush=True)
reader, path, encoding, most_cells = sys.argv[1:]
read = getattr(pyreadstat, reader)
options = {"encoding": encoding or None} | ({"user_missing": True} if reader == "read_sav" else {})
parsed = read(path, metadataonly=True, **options)
if (parsed[1].number_rows or 0) * parsed[1].number_columns <= int(most_cells):
    parsed = read(path, **options)
with open(path, "wb") as file:
    pickle.dump(parsed, file)
"""


def readstat_format(data: bytes) -> Format | None:
    return next((each for each in _FORMATS if re.match(each.magic, data)), None)


def readstat_grid(source: RawFile, kind: Format, encoding: str | None) -> FrameGrid:
    optional("pyreadstat", source.name)
    _check_whole(source, kind)
    frame, about = _parsed(source, kind, encoding)
    limits.check_shape(source.name, about.number_rows or 0, about.number_columns or 0, packed=source.size)
    if kind.reader == "read_xport":
        _check_last_row(source, sum(about.variable_storage_width.values()))
    grid = labelled_grid(
        source.name, [_variable(name, column, about, kind.program) for name, column in frame.items()]
    )
    # Stata keeps value labels last, and allows a variable to name some that do not exist. SAS names only formats.
    if kind.program == "Stata" and (
        lacking := [
            name for name, labels in about.variable_to_label.items() if labels not in about.value_labels
        ]
    ):
        note_reading(
            f"The file lacks the value labels of {listed(lacking)}. Check that it was copied in full."
        )
    return grid


def _check_whole(source: RawFile, kind: Format) -> None:
    """What the parser would read without complaint, though wrongly or for ever."""
    data = source.data
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-100:]:
        raise damaged(source.name, kind.program)
    if kind.reader == "read_xport":
        if len(data) % _TRANSPORT_RECORD:
            raise damaged(source.name, kind.program)
        if data.count(b"HEADER RECORD*******MEMB") > 1:
            raise ValueError(
                f"{source.name} holds several SAS data sets. Export the one that you want alone."
            )
    if data.startswith(b"$FL3") and len(data) > 200:
        # A zsav need not state its rows, but it ends with the place and size of its last block.
        unpacked_at, packed_at, unpacked, packed = struct.unpack(
            ("<" if data[64] else ">") + "qqii", data[-24:]
        )
        if 0 < packed_at < packed_at + packed < len(data):
            limits.check_bytes(source.name, unpacked_at + unpacked, len(data))


def _check_last_row(source: RawFile, row_size: int) -> None:
    """In a transport file, blanks follow the last row. Only version 8 may say how many rows there are."""
    data = source.data
    start = data.find(b"HEADER RECORD*******OBS") + _TRANSPORT_RECORD
    rows, rest = divmod(len(data) - start, max(row_size, 1))
    stated = re.search(rb"!+ +(\d+)", data[start - _TRANSPORT_RECORD : start])
    if data[len(data) - rest :].strip(b" \0") or (stated and int(stated[1]) > rows):
        raise damaged(source.name, "SAS transport")


def _parsed(source: RawFile, kind: Format, encoding: str | None) -> tuple[pd.DataFrame, "metadata_container"]:
    """The frame is empty if the declared shape is past the limits."""
    most_cells = min(limits.MAX_CELLS, limits.Allowance(source.name, source.size).left)
    try:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "data")  # The bytes may have been piped or packed.
            copy.write_bytes(source.data)
            arguments = [kind.reader, str(copy), encoding or "", str(most_cells)]
            command = [sys.executable or "", "-P", "-c", _PARSE, *arguments]
            parser = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
            if parser.returncode == 0 and b"started" in parser.stdout:
                return pickle.loads(copy.read_bytes())
    except OSError as error:
        raise _cannot_start(source, kind, error.strerror or str(error)) from None
    complaint = parser.stderr.strip().rpartition(b"\n")[2]
    if b"started" not in parser.stdout:
        raise _cannot_start(
            source, kind, complaint.decode(errors="replace") or f"exit code {parser.returncode}"
        )
    if re.search(rb"codec|encoding|character set", complaint):
        raise ValueError(
            f"{source.name} holds text that is not in {encoding or 'the encoding that it states'}. "
            "Name the right one, as in " + argument("encoding", "latin1") + "."
        )
    if b"MemoryError" in complaint or parser.returncode == -9:  # Killed by the system.
        raise limits.no_room(source.name)
    raise damaged(source.name, kind.program)


def _cannot_start(source: RawFile, kind: Format, reason: str) -> ValueError:
    return ValueError(
        f"{source.name} may be sound, but the process that parses {kind.program} files could not start ({reason}). "
        "Allow Python to start another, or save the table as CSV."
    )


def _variable(name: str, column: pd.Series, about: "metadata_container", program: str) -> Variable:
    label = about.column_names_to_labels.get(name) or ""
    ranges = [
        (each["lo"], each["hi"]) for each in about.missing_ranges.get(name, ()) if isinstance(each, dict)
    ]
    if pd.api.types.infer_dtype(column) not in ("integer", "floating", "mixed-integer-float"):
        return Variable(name, column.mask(column.isin([low for low, _ in ranges])), label)
    value_labels = about.variable_value_labels.get(name, {})
    variable = Variable(
        name,
        column.astype(float),
        label,
        {code: text for code, text in value_labels.items() if not isinstance(code, str)},
        [(float(low), float(high)) for low, high in ranges],
        about.variable_measure.get(name) == "ordinal",
    )
    return as_dates(variable, program, about.original_variable_types.get(name) or "")
