"""Files in the shape of real exports, and real tables that must lose nothing."""

import pytest
from numpy.testing import assert_array_equal
from reading_helpers import read_table, read_table_or_ratings
from shared_data import shared_path, shared_table

from glasswork._io.reading import ReadOptions, read_matrix


@pytest.mark.parametrize(
    ("file", "transpose", "shape", "first", "note"),
    [
        ("counts_length.txt", True, (8, 60), "G0", "before transposing: 'Length'"),
        ("featurecounts_mixed.txt", True, (6, 30), "G0", "'Chr', 'Start', 'End', 'Strand', 'Length'"),
        ("metaboanalyst.csv", True, (20, 40), "compound 0", "'Class'"),
        ("qualtrics_meta.csv", False, (120, 6), "Age", "'Progress', 'Duration (in seconds)'"),
        ("qualtrics_2016.csv", False, (120, 6), "Age", "'LocationLongitude'"),
        (
            "qualtrics_words.csv",
            False,
            (120, 6),
            "Age",
            "1 = 'Strongly disagree', 2 = 'Disagree', 3 = 'Neutral'",
        ),
        ("sosci.csv", False, (100, 5), "A101_01", "'TIME001'"),
        ("french_noheader.csv", False, (60, 4), "V2", "'V1' (date)"),
        ("french_sections.csv", False, (60, 4), "Food", "second table starts on line 68"),
        ("rois_aal.1D", False, (80, 8), "2001 2002 2101", ""),
        ("genes.gct", False, (8, 30), "1000_at", "8 columns as samples"),
        ("yfinance.csv", False, (250, 6), "Close_AAA", "Joined lines 1 to 3"),
    ],
)
def test_exports(file, transpose, shape, first, note):
    table = read_table(shared_path(f"inputs/{file}"), ReadOptions(transpose=transpose))
    assert table.values.shape == shape
    assert " ".join(table.names).startswith(first)
    assert note in " ".join(table.notes)


@pytest.mark.parametrize("file", ["corr_apa.csv", "corr_apa_nostars.csv"])
def test_published_matrices(file):
    published, plain = (read_matrix(shared_path(f"inputs/{name}")) for name in (file, "corr_lower.csv"))
    assert list(published) == list(plain)
    assert_array_equal(published.values, plain.values)


@pytest.mark.parametrize("kind", ["decimal_comma", "extra_column", "nbsp"])
def test_ratings(kind):
    ratings = read_table_or_ratings(shared_path(f"inputs/ratings_{kind}.csv"))
    assert (len(ratings.values), len(ratings.row_labels), ratings.values[0]) == (75, 12, 2.5)


@pytest.mark.parametrize(
    "file",
    [
        "sachs.csv",
        "colon.csv",
        "bfi.csv",
        "fmri.csv.gz",
        "stocks.csv.gz",
        "american_gut.csv.gz",
    ],
)
def test_real_tables_lose_no_column(file):
    names = shared_table(f"data/{file}", nrows=0).columns.str.strip()
    assert read_table(shared_path(f"data/{file}")).names == tuple(
        names.drop(["label", "subject"], errors="ignore")
    )
