"""Correlation tables as journals print them, and ratings as people keep them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from reading_helpers import DELIMITERS, SEEDS, measurements, quoted_text, read_table_or_ratings, saved

from glasswork._base.telling import collected
from glasswork._io.reading import ReadOptions, open_table_or_ratings, read_matrix, read_pairs
from glasswork._preparing.sheet import Sheet

NAMES = ("Anxiety", "Low mood", "Sleep", "Fatigue", "Focus")


@given(
    st.sampled_from(["\u2014", "-", "--", "", "1", "(.85)"]),
    st.sampled_from(["", "*", "***", " **", "\u2020"]),
    st.sampled_from(["{k}", "{k}.", "({k})", "{name}"]),
    st.sampled_from(["{k}. {name}", "{k} {name}", "{name}", "{k}|{name}"]),
    st.sets(st.sampled_from(["upper", "means", "short", "ragged", "notes", "means below"])),
    DELIMITERS,
    SEEDS,
)
def test_a_published_correlation_table(tmp_path, diagonal, stars, column, label, traits, mark, seed):
    matrix, rows = np.corrcoef(measurements(seed, 5, 30)).round(2), []
    if column == "{name}":
        label, diagonal = column, diagonal.replace("1", "-")
    shown = range(4 if "short" in traits and "upper" not in traits else 5)
    for i, name in enumerate(NAMES):
        cells = [f"{value:.2f}".replace("0.", ".").replace("-", "\u2212") + stars for value in matrix[i]]
        cells = [diagonal if i == j else cells[j] * ((j > i) == ("upper" in traits)) for j in shown]
        rows.append(
            [*label.format(k=i + 1, name=name).split("|"), *["3.41", "0.82"] * ("means" in traits), *cells]
        )
        while "ragged" in traits and not rows[-1][-1]:
            rows[-1].pop()
    header = ["Variable", *[""] * ("|" in label), *["M", "SD"] * ("means" in traits)]
    rows += [["Mean", *header[1:], *["2.5"] * len(shown)]] * ("means below" in traits)
    rows.insert(0, header + [column.format(k=j + 1, name=NAMES[j]) for j in shown])
    if "notes" in traits:
        rows = [["Table 2"], *rows, ["Note. N = 300. *p < .05."]]
    read = read_matrix(saved(tmp_path, quoted_text(rows, mark)))
    assert tuple(read) == NAMES
    assert_array_equal(read.values, matrix)


def test_reliabilities_on_the_diagonal_are_pointed_out(tmp_path):
    content = "Variable,1,2\n1. a,.81,\n2. b,.30*,.90\n"
    with collected() as notes:
        read_matrix(saved(tmp_path, content))
    assert "put them in brackets" in str(notes)
    bracketed = content.replace(".81", "(.81)").replace(".90", "(.90)")
    assert read_matrix(saved(tmp_path, bracketed)).values.tolist() == [[1, 0.3], [0.3, 1]]


def test_covariances_cannot_do_without_their_diagonal(tmp_path):
    with pytest.raises(ValueError, match="row 'a', column 'a'"):
        read_matrix(saved(tmp_path, ",a,b\na,-,\nb,3.5,-\n"))


@given(
    st.sampled_from([",.", ";,", "\t,", ";."]),
    st.sampled_from(["user {}", "u{}", "{}"]),
    st.sampled_from(["rating", "Note", "score"]),
    st.lists(st.sampled_from([("Remarks", "checked"), ("Seen", "2024-03-01"), ("Spare", "")]), unique=True),
    st.sampled_from([" ", "\xa0", "  ", "\u202f", " \u200b"]),
    SEEDS,
)
def test_ratings_in_any_spelling(tmp_path, marks, user, title, extras, space, seed):
    rng = np.random.default_rng(seed)
    users, items = np.divmod(np.sort(rng.choice(30, 24, replace=False)), 5)
    values = rng.integers(1, 11, 24) / 2
    rows = [["user", "item", title, *dict(extras)]]
    for k, (i, j, value) in enumerate(zip(users, items, values, strict=True)):
        label = user.format(i).replace(" ", space if k % 3 else " ")
        rows.append([label, f"film {j}", str(value).replace(".", marks[1]), *dict(extras).values()])
    ratings = read_table_or_ratings(saved(tmp_path, quoted_text(rows, marks[0])))
    assert_array_equal(ratings.values, values)
    assert list(ratings.row_labels[ratings.rows]) == [user.format(i) for i in users]


def test_a_table_with_two_columns_of_words_is_no_list(tmp_path):
    content = "site,arm,rating,age\nx,a,1,30\nx,b,,41\ny,a,3,\ny,b,4,52\n"
    assert isinstance(read_table_or_ratings(saved(tmp_path, content)), Sheet)


def test_labels_that_differ_in_case_are_pointed_out(tmp_path):
    with collected() as notes:
        ratings = open_table_or_ratings(saved(tmp_path, "user,item,rating\nAnn,x,1\nann,y,2\nBob,x,3\n"))
    assert len(ratings.row_labels) == 3
    assert "'Ann', 'ann' in 'user' were kept apart" in str(notes[-1])


def test_pairs_are_spelled_as_the_fit_spells_them(tmp_path):
    pairs = read_pairs(
        saved(tmp_path, "user,item\nu 1,a\xa0b\n"), known_rows=["u\xa01"], known_columns=["a b"]
    )
    assert (list(pairs["row"]), list(pairs["column"])) == (["u\xa01"], ["a b"])


def test_ratings_in_words_behind_a_remark(tmp_path):
    content = "Remarks,rating,item,user\nok,Poor,x,ann\nok,Good,y,ann\nok,Excellent,x,bob\n"
    ratings = read_table_or_ratings(saved(tmp_path, content), ReadOptions(input="ratings"))
    assert (ratings.label_names, ratings.values.tolist()) == (["item", "user"], [1, 3, 5])
