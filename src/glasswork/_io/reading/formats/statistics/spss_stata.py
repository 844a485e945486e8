"""SPSS (sav, zsav) and Stata (dta) files."""

import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from ...cells.grid import FrameGrid
from ..parsing import RefusedError, optional, parsing
from ..source import RawFile
from .variables import Variable, labelled_grid

SPSS_MAGIC = re.compile(rb"\$FL[23]@\(#\)")
STATA_MAGIC = re.compile(
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"
)  # Before Stata 13: version, byte order, 1.


def spss_or_stata_grid(source: RawFile, encoding: str | None) -> FrameGrid:
    pyreadstat, spss = optional("pyreadstat", source.name), SPSS_MAGIC.match(source.data)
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
    return labelled_grid(source.name, [_variable(name, column, about) for name, column in frame.items()])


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
