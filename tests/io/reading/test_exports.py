"""What programs add to a table: bookkeeping, annotation, more header rows and more tables."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from reading_helpers import DELIMITERS, SEEDS, beside, measurements, quoted_text, read_table, saved

from glasswork._preparing.checks.bookkeeping import find_bookkeeping

EXPORTS = [
    (
        ["Duration (in seconds)", "RecordedDate"],
        ["Status", "Progress", "Finished", "LocationLatitude", "Q7_Page Submit"],
    ),
    (["TIME_SUM", "LASTPAGE"], ["TIME001", "TIME002", "FINISHED", "MISSING", "MISSREL", "DEG_TIME"]),
    (["lastpage", "interviewtime"], ["seed", "groupTime12", "G01Q02Time"]),
    (["lfdn", "dispcode"], ["duration", "quality", "rts1234"]),
    (["record_id", "redcap_repeat_instance"], ["mood_complete", "mood_timestamp"]),
    (["IID", "PAT", "MAT"], ["FID"]),
]
RESPELLINGS = [
    str,
    str.lower,
    str.upper,
    lambda name: re.sub(r"\W", ".", name),
    lambda name: name.replace(" ", "_"),
]
HONEST = (
    "STATUS PAGE1 TIME1 TIME001 LAT REF MODE MAT FID duration length progress finished seed quality year X"
)


@given(st.sampled_from(EXPORTS), st.sampled_from(RESPELLINGS), DELIMITERS, SEEDS, st.data())
def test_bookkeeping_is_set_aside_listed_and_can_be_brought_back(read, export, respell, mark, seed, data):
    added = [
        respell(name) for name in export[0] + data.draw(st.lists(st.sampled_from(export[1]), unique=True))
    ]
    names = data.draw(st.permutations([*added, "age", "Q1", "Q2"]))
    frame = pd.DataFrame(np.random.default_rng(seed).integers(0, 99, (12, len(names))), columns=names)
    table = read(frame.to_csv(index=False, sep=mark))
    assert sorted(table.names) == ["Q1", "Q2", "age"]
    assert_array_equal(table.values, frame[list(table.names)])
    assert all(repr(name) in " ".join(table.notes) for name in added)
    assert sorted(names[j] for j in find_bookkeeping(names, lambda j: frame.iloc[:, j].to_numpy())) == sorted(
        added
    )
    assert read(frame.to_csv(index=False, sep=mark), columns=[added[0], "Q1"]).names == (added[0], "Q1")


@given(
    st.lists(st.sampled_from(HONEST.split()), min_size=2, unique=True),
    SEEDS,
    st.sampled_from([0, 1, 9, 1990, 200001]),
)
def test_a_clean_table_loses_nothing(read, names, seed, level):
    values = measurements(seed, 30, len(names))
    values = np.random.default_rng(seed).poisson(level, values.shape) if level else values
    table = read(quoted_text([names, *values.tolist()]))
    assert (table.names, table.notes) == (tuple(names), ())
    assert_array_equal(table.values, values)


@given(
    st.sampled_from(["%Y YS", "%Y%m MS", "%Y%m QS", "%Y%m%d B"]),
    st.integers(1926, 2020),
    st.sampled_from([1, -1]),
    st.booleans(),
)
def test_dates_written_as_numbers_label_the_rows(read, style, year, direction, headed):
    form, step = style.split()
    dates, values = (
        pd.date_range(str(year), periods=15, freq=step).strftime(form)[::direction],
        measurements(year, 15, 3),
    )
    table = read(quoted_text([["t", "a", "b", "c"]] * headed + beside(dates, values)))
    assert_array_equal(table.values, values)
    assert (table.described[0].role, list(table.row_labels)) == ("date", list(dates))


ANNOTATION = {
    "Length": ["2624", "701"],
    "gene_length": ["10", "20"],
    "effective_length": ["10.5", "20.25"],
    "GC content": ["0.41", "0.5"],
    "Chr,Start,End,Strand": ["1,5,90,-", "2,1;7,4;9,-"],
    "row m/z,row retention time": ["100.07,1.5", "230.1,2.5"],
    "mz,rt": ["100.07,1.5", "230.1,2.5"],
}


@given(
    st.lists(st.sampled_from(list(ANNOTATION)), min_size=1, max_size=3, unique=True),
    st.sampled_from(RESPELLINGS[:3]),
    SEEDS,
    st.data(),
)
def test_annotation_is_no_sample(read, kinds, respell, seed, data):
    counts = np.random.default_rng(seed).poisson(30, (8, 4))
    columns = [[f"s{j}", *map(str, counts[:, j])] for j in range(4)]
    for kind in kinds:
        usual, rare = ANNOTATION[kind]
        columns.insert(data.draw(st.sampled_from([0, len(columns)])), [respell(kind), *[usual] * 7, rare])
    rows = zip(["gene", *"ABCDEFGH"], *columns, strict=True)
    table = read("".join("\t".join(row).replace(",", "\t") + "\n" for row in rows), transpose=True)
    assert table.names == tuple("ABCDEFGH")
    assert_array_equal(table.values, counts.T)


def test_a_name_after_the_position_names_the_rows(read):
    table = read(
        "#chr\tstart\tend\tgene_id\ts1\ts2\nchr1\t1\t5\tA\t1\t2\nchr1\t7\t9\tB\t3\t4\n", transpose=True
    )
    assert (table.names, table.values.tolist()) == (("A", "B"), [[1, 3], [2, 4]])


@given(st.sampled_from(["Class", "Label", "diet"]), st.integers(4, 12), DELIMITERS, SEEDS)
def test_a_row_of_classes_asks_for_transposing(read, title, width, mark, seed):
    values = measurements(seed, 9, width)
    rows = [["Sample", *(f"d{j}" for j in range(width))], [title, *np.resize(["ill", "well"], width)]]
    content = quoted_text(rows + beside([f"acid {k}" for k in range(9)], values), mark)
    with pytest.raises(ValueError, match=r"(?s)line 2.*transpose=True.*header_rows=2"):
        read(content)
    assert_array_equal(read(content, transpose=True).values, values.T)
    assert read(content, header_rows=2).names[:2] == ("d0_ill", "d1_well")


@given(
    st.sampled_from([["A", "B", "C"], [1, 2, 3]]),
    st.sampled_from(["Date", None]),
    st.integers(1, 2),
    DELIMITERS,
    SEEDS,
)
def test_levels_of_names_are_joined(read, inner, index, depth, mark, seed):
    levels = [*[["Close", "Open"], ["x", "y"]][:depth], inner]
    columns = pd.MultiIndex.from_product(levels, names=[*["Price", "Part"][:depth], "Ticker"])
    frame = pd.DataFrame(
        measurements(seed, 8, len(columns)), pd.date_range("2024", periods=8, name=index), columns
    )
    flags = {"header_rows": depth + 1} if index is None and inner[0] == 1 else {}
    table = read(frame.to_csv(sep=mark), **flags)
    assert table.names == tuple("_".join(map(str, name)) for name in columns)
    assert_array_equal(table.values, frame)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",Pre,,Post,\nid,a,b,a,b\n", "Pre_a Pre_b Post_a Post_b"),
        ("Respondent ID,Age,Mood,,\n,,calm,sad,glad\n", "Age Mood_calm Mood_sad Mood_glad"),
        ("Price,Close,High,Low,Open\nTicker,A,A,A,A\nDate,,,,\n", "Close High Low Open"),
        ("Exported,today,,,\nid,a,b,c,d\n", "a b c d"),
        ("id,a,a,b,c\n,mg,kg,g,g\n", "a_mg a_kg b_g c_g"),
        ("V1,V2,V3,V4,Q1\nResponseID,StartDate,Status,Finished,How old?\n", "Q1"),
    ],
)
def test_headers_of_several_rows(read, header, names):
    values = measurements(0, 6, 4)
    table = read(header + quoted_text(beside(range(101, 107), values)))
    assert table.names == tuple(names.split())
    assert_array_equal(table.values, values[:, -len(table.names) :])


@given(st.sampled_from(['{{"ImportId":"{}"}}', "{{'ImportId': '{}'}}", ""]), st.booleans(), DELIMITERS, SEEDS)
def test_questions_under_the_names_become_labels(read, identifier, worded, mark, seed):
    names, codes = ["StartDate", "Q1", "Q2", "Q3"], np.random.default_rng(seed).integers(2, size=(12, 3))
    rows = [names, ["Start Date", "Are you calm?", "Sad, at times?", "Do you\nsleep?"]]
    rows += [[identifier.format(name) for name in names]] * bool(identifier)
    dates = [f"2024-03-{day:02}" for day in range(1, 13)]
    table = read(quoted_text(rows + beside(dates, np.array(["No", "Yes"])[codes] if worded else codes), mark))
    assert_array_equal(table.values, codes)
    assert table.labels["Q2"] == "Sad, at times?"


@given(
    st.sampled_from(["\n", "\n\n", ",,,\n"]),
    st.sampled_from(["", " Annual Factors: January-December \n", "Equal, 10 firms\n"]),
    st.integers(2, 5),
    st.integers(3, 30),
)
def test_only_the_first_of_several_tables_is_read(read, gap, title, width, height):
    values = measurements(height, 10, 3)
    first = "Made up.\n\n" + quoted_text([["", *"abc"], *beside(range(200001, 200011), values)]) + gap
    second = quoted_text(
        [["", *"abcde"[:width]], *beside(range(1990, 1990 + height), measurements(0, height, width))]
    )
    table = read(first + title + second + "\nCopyright 2024\n")
    assert_array_equal(table.values, values)
    assert f"second table starts on line {first.count(chr(10)) + 1}," in table.notes[0]
    assert read(title + second).values.shape == (height, width)


@given(st.lists(st.integers(1, 9999), min_size=2, max_size=9, unique=True), st.sampled_from("\t ,"), SEEDS)
def test_names_that_all_carry_a_hash_lose_it(read, regions, mark, seed):
    values = measurements(seed, 6, len(regions))
    table = read(quoted_text([[f"#{region}" for region in regions], *values.tolist()], mark))
    assert table.names == tuple(map(str, regions))
    assert_array_equal(table.values, values)


@given(SEEDS, st.integers(10, 40))
def test_identifiers_over_counts_are_names_but_a_deep_sample_is_not(read, seed, width):
    rng = np.random.default_rng(seed)
    means, names = rng.lognormal(4, 1.5, width), rng.choice(np.arange(10**5, 10**6), width, replace=False)
    counts = rng.poisson(means, (20, width)).tolist()
    content = quoted_text([names, *counts])
    assert read(content).names == tuple(map(str, names))
    assert len(read(content, header=False).values) == 21
    assert len(read(quoted_text([rng.poisson(50 * means), *counts])).values) == 21


def test_days_as_excel_counts_them(read):
    rows = beside(
        (pd.bdate_range("2024", periods=12) - pd.Timestamp("1899-12-30")).days, measurements(0, 12, 2)
    )
    assert read(quoted_text([["when", "a", "b"], *rows])).names == ("a", "b")


def test_a_row_of_codes_after_an_empty_line_starts_no_table(read):
    assert len(read("a,b\n1,2\n3,4\n5,6\n\nnd,nd\n7,8\n", na=["nd"]).values) == 5


def test_categories_that_look_the_same_are_one(tmp_path):
    path = saved(tmp_path, "site,y,a\nNew York,no ill,1\nNew\xa0York,no\xa0ill,2\nOslo,ill,3\n")
    table = read_table(path, target="y", adjust=["site"])
    assert (list(table.covariate_columns["site"].cat.categories), table.target.values.tolist()) == (
        ["New York", "Oslo"],
        [1, 1, 0],
    )
