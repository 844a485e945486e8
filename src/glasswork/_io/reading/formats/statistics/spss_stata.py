"""SPSS (sav, zsav) and Stata (dta) files."""

import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from ...cells.grid import FrameGrid
from ...wording import listed
from ..parsing import RefusedError, optional, parsing
from ..source import RawFile, damaged
from .variables import Variable, labelled_grid

SPSS_MAGIC = re.compile(rb"\$FL[23]@\(#\)")
STATA_MAGIC = re.compile(
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"
)  # Before Stata 13: version, byte order, 1.


def spss_or_stata_grid(source: RawFile, encoding: str | None) -> FrameGrid:
    pyreadstat, spss = optional("pyreadstat", source.name), SPSS_MAGIC.match(source.data)
    if source.data.startswith(b"<stata_dta>") and b"</stata_dta>" not in source.data[-100:]:
        raise damaged(source.name, "Stata")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "data")  # The parser wants a path, and the bytes may have been piped or packed.
        copy.write_bytes(source.data)
        with parsing(source.name, "SPSS" if spss else "Stata"):
            read = pyreadstat.read_sav if spss else pyreadstat.read_dta
            try:
                # Stata's missing values are never numbers, so there the parser may blank them itself.
                frame, about = read(str(copy), encoding=encoding, user_missing=bool(spss))
            except (UnicodeError, pyreadstat.ReadstatError) as error:
                if not re.search("codec|encoding|character set", str(error)):
                    raise
                raise RefusedError(
                    f"{source.name} holds text that is not in {encoding or 'the encoding that it states'}. "
                    "Name the right one with --encoding, such as latin1."
                ) from None
    grid = labelled_grid(source.name, [_variable(name, column, about) for name, column in frame.items()])
    # Stata keeps value labels last, and allows a variable to name some that do not exist.
    if lacking := [
        name for name, labels in about.variable_to_label.items() if labels not in about.value_labels
    ]:
        grid.notes.append(
            f"The file lacks the value labels of {listed(lacking)}. Check that it was copied in full."
        )
    return grid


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
