"""SPSS (sav, zsav) and Stata (dta) files."""

import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from ....._base.phrases import listed
from ...cells.grid import FrameGrid
from ..parsing import optional
from ..source import RawFile, damaged
from .variables import Variable, labelled_grid

SPSS_MAGIC = re.compile(rb"\$FL[23]@\(#\)")
STATA_MAGIC = re.compile(
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"
)  # Before Stata 13: version, byte order, 1.


# The parser is written in C, and one damaged byte can crash it, so it gets a process of its own.
# Stata's missing values are never numbers, so there it may blank them itself.
_PARSE = """
import pickle, sys, pyreadstat
kind, path, encoding = sys.argv[1:]
read = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_dta
parsed = read(path, encoding=encoding or None, user_missing=kind == "SPSS")
with open(path, "wb") as file:
    pickle.dump(parsed, file)
"""


def spss_or_stata_grid(source: RawFile, encoding: str | None) -> FrameGrid:
    frame, about = _parsed(source, "SPSS" if SPSS_MAGIC.match(source.data) else "Stata", encoding)
    grid = labelled_grid(source.name, [_variable(name, column, about) for name, column in frame.items()])
    # Stata keeps value labels last, and allows a variable to name some that do not exist.
    if lacking := [
        name for name, labels in about.variable_to_label.items() if labels not in about.value_labels
    ]:
        grid.notes.append(
            f"The file lacks the value labels of {listed(lacking)}. Check that it was copied in full."
        )
    return grid


def _parsed(source: RawFile, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    optional("pyreadstat", source.name)
    if source.data.startswith(b"<stata_dta>") and b"</stata_dta>" not in source.data[-100:]:
        raise damaged(source.name, kind)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "data")  # The bytes may have been piped or packed.
        copy.write_bytes(source.data)
        command = [sys.executable, "-P", "-c", _PARSE, kind, str(copy), encoding or ""]
        parser = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        if parser.returncode == 0:
            return pickle.loads(copy.read_bytes())
    complaint = parser.stderr.strip().rpartition(b"\n")[2]
    if re.search(rb"codec|encoding|character set", complaint):
        raise ValueError(
            f"{source.name} holds text that is not in {encoding or 'the encoding that it states'}. "
            "Name the right one with --encoding, such as latin1."
        )
    if b"MemoryError" in complaint or parser.returncode == -9:  # Killed by the system.
        raise MemoryError
    raise damaged(source.name, kind)


def _variable(name: str, column: pd.Series, about: Any) -> Variable:
    label, ranges = about.column_names_to_labels.get(name) or "", about.missing_ranges.get(name, ())
    if pd.api.types.infer_dtype(column) not in ("integer", "floating", "mixed-integer-float"):
        return Variable(name, column.mask(column.isin([each["lo"] for each in ranges])), label)
    value_labels = about.variable_value_labels.get(name, {})
    return Variable(
        name,
        column.astype(float),
        label,
        {code: text for code, text in value_labels.items() if not isinstance(code, str)},
        [(each["lo"], each["hi"]) for each in ranges],
        about.variable_measure.get(name) == "ordinal",
    )
