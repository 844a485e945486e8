"""Every spelling of a file gives its clean twin's result."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from reading_helpers import SPELLINGS, TEXT_SPELLINGS, read_table, read_table_or_ratings, saved, text
from shared_data import shared_path, shared_table

from glasswork._io.reading import ReadOptions, read_matrix


@functools.cache
def sample(file, step):
    frame = shared_table(f"data/{file}", dtype=str, keep_default_na=False).iloc[::step]
    return [list(frame.columns), *frame.to_numpy().tolist()]


def numbers(rows):
    return np.array([[np.nan if cell == "NA" else float(cell) for cell in row] for row in rows[1:]])


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("file", "step"), [("sachs.csv", 100), ("bfi.csv", 50)])
def test_real_tables(tmp_path, file, step, spelling):
    rows = sample(file, step)
    table = read_table(saved(tmp_path, SPELLINGS[spelling](rows)))
    assert table.names == tuple(rows[0])
    assert_array_equal(table.values, numbers(rows))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_ratings_list(tmp_path, spelling):
    rows = [["user", "film", "rating"], *([f"u{k % 7}", str(100 + k), str(k % 10 / 2)] for k in range(30))]
    ratings = read_table_or_ratings(saved(tmp_path, SPELLINGS[spelling](rows)))
    found = zip(ratings.row_labels[ratings.rows], ratings.column_labels[ratings.columns], strict=True)
    assert list(found) == [(row[0], row[1]) for row in rows[1:]]
    assert ratings.values.tolist() == [float(row[2]) for row in rows[1:]]


def test_the_widest_real_file():
    table = read_table(shared_path("data/nakayama.csv.gz"), ReadOptions(log=True))
    assert table.values.shape == (105, 22283)
    assert table.values[0, 0] == pytest.approx(np.log2(85.9))
    assert [(column.name, column.cells[0]) for column in table.described] == [("label", "synovial sarcoma")]


def test_movielens_is_taken_for_ratings():
    ratings = read_table_or_ratings(shared_path("data/movielens_small.csv.gz"))
    assert (len(ratings.values), len(ratings.row_labels), len(ratings.column_labels)) == (100_004, 671, 9066)


CELLS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.integers(-(10**6), 10**6).map(str),
    st.integers(-(10**8), 10**8).map(lambda k: f"{k / 100:.2f}"),
    st.just("NA"),
)


@st.composite
def tables(draw):
    width = draw(st.integers(3, 6))
    rows = draw(st.lists(st.lists(CELLS, min_size=width, max_size=width), min_size=2, max_size=8))
    # One plain row: it settles the decimal mark, and leaves no column empty.
    whole = [row for row in rows if set(row) != {"NA"}]
    return [[f"x{j}" for j in range(width)], ["0.25"] * width, *whole, ["0.5"] * width]


@settings(max_examples=100)
@given(rows=tables(), spelling=st.sampled_from(sorted(TEXT_SPELLINGS)))
def test_any_table_is_read_exactly(tmp_path, rows, spelling):
    table = read_table(saved(tmp_path, SPELLINGS[spelling](rows)))
    assert table.names == tuple(rows[0])
    assert_array_equal(table.values, numbers(rows))


@given(rows=tables())
def test_transposing_undoes_a_transposed_file(tmp_path, rows):
    labelled = [[f"s{i}" if i else "gene", *row] for i, row in enumerate(rows)]
    table = read_table(saved(tmp_path, text(zip(*labelled, strict=True))), ReadOptions(transpose=True))
    assert table.names == tuple(rows[0])
    assert_array_equal(table.values, numbers(rows))
    assert list(table.row_labels) == [row[0] for row in labelled[1:]]


@settings(max_examples=150)
@given(
    pieces=st.lists(st.sampled_from([*'\n\n\n,,,;\t "#-a', "1", "2.5", "NA", "é", "id"]), max_size=30),
    read=st.sampled_from([read_table, read_matrix, read_table_or_ratings]),
    transpose=st.booleans(),
)
def test_any_text_gives_numbers_or_a_short_message_about_the_file(tmp_path, pieces, read, transpose):
    path = saved(tmp_path, "".join(pieces))
    try:
        values, message = read(path, ReadOptions(transpose=transpose)).values, None
    except ValueError as error:
        values, message = None, str(error)
    if message is None:
        assert values.size > 0
        assert not np.isinf(values).any()
    else:
        assert path.name in message
        assert "\n" not in message
