"""Dates that SPSS, Stata and SAS store as numbers, and transport files that are cut short."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from glasswork._io.reading import ReadOptions
from glasswork._io.reading.formats.detection import open_content

DAYS = (pd.Timestamp("2015-07-01") - pd.Timestamp("1960-01-01")).days
SPSS_SECONDS = 86_400 * (np.datetime64("2015-07-01") - np.datetime64("1582-10-14")).astype(float)


def written(path, writer, number, own_format):
    frame = pd.DataFrame({"when": [number, np.nan], "x": [1.5, 2.5]})
    getattr(pyreadstat, writer)(frame, path, variable_format={"when": own_format})
    return open_content(path, ReadOptions()).text([0])[0].cells().tolist()


@pytest.mark.parametrize(
    ("writer", "own_format", "number", "expected"),
    [
        ("write_dta", "%tm", 666, "2015-07-01"),
        ("write_dta", "%tmMon_CCYY", -1, "1959-12-01"),
        ("write_dta", "%tq", 222, "2015-07-01"),
        ("write_dta", "%th", 111, "2015-07-01"),
        ("write_dta", "%tw", 52 * 55 + 1, "2015-01-08"),
        ("write_dta", "%ty", 2015, "2015"),
        ("write_dta", "%tdDD/NN/YY", DAYS, "2015-07-01"),
        ("write_dta", "%tcCCYY-NN-DD_HH", DAYS * 86_400e3, "2015-07-01"),
        ("write_sav", "QYR8", SPSS_SECONDS, "2015-07-01"),
        ("write_sav", "MOYR8", SPSS_SECONDS, "2015-07-01"),
        ("write_sav", "WKYR10", SPSS_SECONDS, "2015-07-01"),
        ("write_xport", "MONYY7", DAYS, "2015-07-01"),
        ("write_xport", "YYQ6", DAYS, "2015-07-01"),
        ("write_xport", "YYMMN6", DAYS, "2015-07-01"),
        ("write_xport", "DTMONYY7", DAYS * 86_400, "2015-07-01"),
        ("write_xport", "MMSS5", 90, "0 days 00:01:30"),
        ("write_xport", "DAYCARE", 3, "3"),
        ("write_dta", "%9.0g", 666, "666"),
    ],
)
def test_a_format_makes_a_date_of_a_number(tmp_path, writer, own_format, number, expected):
    first, gap = written(tmp_path / "input", writer, number, own_format)
    assert (first.removesuffix(" 00:00:00"), gap) == (expected, "")


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("width", [3, 7, 23])
def test_a_transport_file_cut_inside_a_row_is_refused(tmp_path, version, width):
    path, frame = tmp_path / "input", pd.DataFrame(np.ones((201, width))).add_prefix("v")
    pyreadstat.write_xport(frame.assign(word="ab"), path, file_format_version=version)
    assert open_content(path, ReadOptions()).shape == (201, width + 1)
    path.write_bytes(path.read_bytes()[:-800])
    with pytest.raises(ValueError, match="cut short"):
        open_content(path, ReadOptions())
