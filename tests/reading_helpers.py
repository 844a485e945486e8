"""The ways in which people and programs spell one and the same table."""

import csv
import gzip
import io
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from glasswork._base.telling import collected
from glasswork._intake.claims import Claims
from glasswork._intake.incomplete import opened_incomplete, table_with_gaps
from glasswork._intake.layout import rows_of_words, words_among_numbers
from glasswork._intake.settling import settled
from glasswork._io.reading import ReadOptions, open_table

DETECT = ReadOptions()


def read_table(path, options=DETECT, **claims):
    """The fields of the table's sheet, with its notes and its target."""
    with collected(pass_on=False) as findings:
        sheet, _, target, categories, grid, *_ = settled(
            open_table(path, options), options, Claims(**claims), (rows_of_words, words_among_numbers)
        )
    notes = tuple(finding.message for finding in findings)
    return SimpleNamespace(**vars(sheet) | {"categories": categories}, notes=notes, target=target, grid=grid)


def read_table_or_ratings(path, options=DETECT):
    with collected(pass_on=False):
        content, options = opened_incomplete(path, vars(options))
        return table_with_gaps(content, options).sheet if callable(content) else content


def text(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def _cells(rows, change, columns=slice(None)):
    changed = [list(row) for row in rows]
    for row in changed[1:]:
        row[columns] = map(change, row[columns])
    return changed


def _commas(rows):
    return _cells(rows, lambda cell: cell.replace(".", ","))


def _grouped(cell):
    return re.sub(r"^\d+(?=\.)", lambda whole: f"{int(whole[0]):,}", cell)


def _quoted(rows):
    return [[f'"{cell}"' for cell in row] for row in rows]


def _missing_as(spelling):
    return lambda rows: text(_cells(rows, lambda cell: spelling if cell == "NA" else cell))


def _binary(method):
    def write(rows):
        stream = io.BytesIO()
        frame = pd.read_csv(io.StringIO(text(rows)))
        getattr(frame, method)(stream, index=False)
        return stream.getvalue()

    return write


def _numbered(rows, corner, start):
    return [[*corner, *rows[0]], *([str(i), *row] for i, row in enumerate(rows[1:], start))]


TEXT_SPELLINGS = {
    "clean": text,
    "tabs": lambda rows: text(rows, "\t"),
    "pipes": lambda rows: text(rows, "|"),
    "spaces": lambda rows: text(rows, " "),
    "aligned": lambda rows: text([[cell.rjust(30) for cell in row] for row in rows], " "),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "Windows code page": lambda rows: ("Données brutes\n" + text(rows)).encode("cp1252"),
    "semicolons": lambda rows: text(rows, ";"),
    "decimal commas": lambda rows: text(_commas(rows), ";"),
    "decimal commas and tabs": lambda rows: text(_commas(rows), "\t"),
    "decimal commas in quotes": lambda rows: text(_quoted(_commas(rows))),
    "thousands": lambda rows: text(_quoted(_cells(rows, _grouped))),
    "thousands points": lambda rows: text(
        _cells(rows, lambda cell: _grouped(cell).translate(str.maketrans(".,", ",."))), ";"
    ),
    "sep line": lambda rows: "sep=;\n" + text(rows, ";"),
    "title": lambda rows: "Results of run 3\nExported, in part\n\n" + text(rows),
    "padded title": lambda rows: "Results" + "," * (len(rows[0]) - 1) + "\n" + text(rows),
    "comments": lambda rows: "# a, b\n" + text(rows[:2]) + "# checked\n" + text(rows[2:]),
    "GEO": lambda rows: '!Series_title\t"x"\n' * 120 + text(rows, "\t") + "!series_matrix_table_end\n",
    "commented header": lambda rows: "# " + text(rows, " "),
    "footnote": lambda rows: text(rows) + "\nSource: the lab\n",
    "code fence": lambda rows: "```csv\n" + text(rows) + "```\n",
    "units": lambda rows: text([rows[0], ["(mg)"] * len(rows[0]), *rows[1:]]),
    "blank rows": lambda rows: "\n" + text(rows, end="\n\n") + "," * (len(rows[0]) - 1) + "\n  \n",
    "trailing separators": lambda rows: text(rows, end=",\n"),
    "trailing separators below": lambda rows: text(rows[:1]) + text(rows[1:], end=",\n"),
    "trailing separator above": lambda rows: text(rows[:1], end=",\n") + text(rows[1:]),
    "stray spaces": lambda rows: text(rows, " , ", " \n"),
    "CRLF": lambda rows: text(rows, end="\r\n"),
    "CR": lambda rows: text(rows, end="\r"),
    "no last line end": lambda rows: text(rows)[:-1],
    "R write.csv": lambda rows: text(_numbered(rows, ['""'], 1)),
    "R write.table": lambda rows: text(_numbered(rows, [], 1), " "),
    "pandas index": lambda rows: text(_numbered(rows, [""], 0)),
    "pandas index, twice saved": lambda rows: text(_numbered(rows, ["Unnamed: 0"], 0)),
    **{f"missing as {mark!r}": _missing_as(mark) for mark in ("", ".", "#N/A", "NULL", "?")},
}
SPELLINGS = TEXT_SPELLINGS | {"xlsx": _binary("to_excel"), "Parquet": _binary("to_parquet")}


def saved(folder, content):
    """A file whose name says nothing of its format."""
    path = folder / "input"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def quoted_text(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue()


def measurements(seed, height, width):
    return np.random.default_rng(seed).normal(size=(height, width)).round(3)


def beside(labels, values):
    """Rows of a label, or of several, and numbers."""
    return [[*np.atleast_1d(label), *row] for label, row in zip(labels, values.tolist(), strict=True)]


SEEDS = st.integers(0, 10**6)
DELIMITERS = st.sampled_from(",;\t")
