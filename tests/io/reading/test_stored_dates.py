"""Dates that SPSS, Stata and SAS store as numbers, and transport files that are cut short."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from glasswork._io.reading import ReadOptions
from glasswork._io.reading.formats.detection import open_content

DAYS = (pd.Timestamp("2015-07-01") - pd.Timestamp("1960-01-01")).days
SPSS_SECONDS = 86_400 * (np.datetime64("2015-07-01") - np.datetime64("1582-10-14")).astype(float)
# By writer: a format, a number, and what it stands for.
FORMATS = {
    "write_dta": [
        ("%tm", 666, "2015-07-01"),
        ("%tmMon_CCYY", -1, "1959-12-01"),
        ("%tq", 222, "2015-07-01"),
        ("%th", 111, "2015-07-01"),
        ("%tw", 52 * 55 + 1, "2015-01-08"),
        ("%ty", 2015, "2015"),
        ("%tdDD/NN/YY", DAYS, "2015-07-01"),
        ("%tcCCYY-NN-DD_HH", DAYS * 86_400e3, "2015-07-01"),
        ("%9.0g", 666, "666"),
    ],
    "write_sav": [
        ("QYR8", SPSS_SECONDS, "2015-07-01"),
        ("MOYR8", SPSS_SECONDS, "2015-07-01"),
        ("WKYR10", SPSS_SECONDS, "2015-07-01"),
    ],
    "write_xport": [
        ("MONYY7", DAYS, "2015-07-01"),
        ("YYQ6", DAYS, "2015-07-01"),
        ("YYMMN6", DAYS, "2015-07-01"),
        ("DTMONYY7", DAYS * 86_400, "2015-07-01"),
        ("MMSS5", 90, "0 days 00:01:30"),
        ("DAYCARE", 3, "3"),
    ],
}


@pytest.mark.parametrize("writer", FORMATS)
def test_a_format_makes_a_date_of_a_number(tmp_path, writer):
    formats, numbers, expected = zip(*FORMATS[writer], strict=True)
    frame = pd.DataFrame([numbers, [np.nan] * len(numbers)]).add_prefix("v").assign(x=[1.5, 2.5])
    getattr(pyreadstat, writer)(
        frame, tmp_path / "input", variable_format=dict(zip(frame, formats, strict=False))
    )
    columns = open_content(tmp_path / "input", ReadOptions()).text(list(range(len(formats))))
    found = [[cell.removesuffix(" 00:00:00") for cell in own.cells()] for own in columns.values()]
    assert found == [[text, ""] for text in expected]


@pytest.mark.parametrize(("version", "width"), [(5, 3), (8, 23)])
def test_a_transport_file_cut_inside_a_row_is_refused(tmp_path, version, width):
    path, frame = tmp_path / "input", pd.DataFrame(np.ones((201, width))).add_prefix("v")
    pyreadstat.write_xport(frame.assign(word="ab"), path, file_format_version=version)
    assert open_content(path, ReadOptions()).shape == (201, width + 1)
    path.write_bytes(path.read_bytes()[:-800])
    with pytest.raises(ValueError, match="cut short"):
        open_content(path, ReadOptions())
