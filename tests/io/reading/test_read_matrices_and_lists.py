"""Covariance matrices, ratings and asked pairs."""

import pytest
from numpy.testing import assert_array_equal
from reading_helpers import read_table_or_ratings, saved

from glasswork._io.reading import Ratings, ReadOptions, read_matrix, read_pairs
from glasswork._preparing.sheet import Sheet


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("a,b,c\n4,1,0.5\n1,5,2\n0.5,2,6\n", "a b c"),
        (",a,b,c\na,4,1,0.5\nb,1,5,2\nc,0.5,2,6\n", "a b c"),
        (",a,b,c\nc,0.5,2,6\na,4,1,0.5\nb,1,5,2\n", "a b c"),
        ("a b c\na 4 1 0.5\nb 1 5 2\nc 0.5 2 6\n", "a b c"),
        ("0,1,2\n4,1,0.5\n1,5,2\n0.5,2,6\n", "0 1 2"),
        ("4 1 0.5\n1 5 2\n0.5 2 6\n", "V1 V2 V3"),
        ("4\n1 5\n0.5 2 6\n", "V1 V2 V3"),
        ("Table 2\n4\n1,5\n0.5,2,6\n", "V1 V2 V3"),
        ("4\n1;5\n0,5;2;6\n", "V1 V2 V3"),
        ("a,b,c\n4\n1,5\n0.5,2,6\n", "a b c"),
        ("a 4\nb 1 5\nc 0.5 2 6\n", "a b c"),
        (",a,b,c\na,4,,\nb,1,5,\nc,0.5,2,6\n", "a b c"),
        (",a,b,c\na,4,1,0.5\nb,,5,2\nc,,,6\n", "a b c"),
        ("a,b,c\n4,NA,NA\n1,5,NA\n0.5,2,6\n", "a b c"),
        ("4,0,0\n1,5,0\n0.5,2,6\n", "V1 V2 V3"),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n"
            "3 3 6\n1 1 4\n2 1 1\n2 2 5\n3 1 .5\n3 2 2\n3 3 6\n",
            "V1 V2 V3",
        ),
    ],
)
def test_spellings_of_a_matrix(tmp_path, content, names):
    matrix = read_matrix(saved(tmp_path, content), ReadOptions(input="covariance"))
    assert_array_equal(matrix.values, [[4, 1, 0.5], [1, 5, 2], [0.5, 2, 6]])
    assert list(matrix) == names.split()


def test_columns_cut_both_sides_of_a_matrix(tmp_path):
    matrix = read_matrix(saved(tmp_path, "a,b,c\n4\n1,5\n3,2,6\n"), ReadOptions(exclude=("b",)))
    assert_array_equal(matrix.values, [[4, 3], [3, 6]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n3,4\n5,6\n", "3 rows and 2 columns"),
        ("a,b\n1,2\n3,4\n", "not symmetric: row 'a', column 'b'"),
        ("a,b\n1,2\n2,NA\n", "row 'b', column 'b'.*missing"),
        ("a,b,c\n4\n1,5\n3,x,6\n", "line 4, column 'b'"),
    ],
)
def test_what_is_no_covariance_matrix(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read_matrix(saved(tmp_path, content))


def read_ratings(path):
    return read_table_or_ratings(path, ReadOptions(input="ratings"))


def triples(ratings):
    labels = ratings.row_labels[ratings.rows], ratings.column_labels[ratings.columns]
    return list(zip(*labels, ratings.values, strict=True))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("u,i,r\n007,NA,0\n7,NA,2\n", [("007", "NA", 0), ("7", "NA", 2)]),
        ("ann,Up,4\nbob,Up,2\n", [("ann", "Up", 4), ("bob", "Up", 2)]),
        ("rating,u,i\n4,1.0,5.0\n2,2.0,5.0\n", [("1", "5", 4), ("2", "5", 2)]),
        ("196\t242\t3\t881250949\n186\t302\t3\t891717742\n", [("196", "242", 3), ("186", "302", 3)]),
        ("1::31::5::978300760\n1::66::3::978302109\n", [("1", "31", 5), ("1", "66", 3)]),
        (
            "%%MatrixMarket matrix coordinate real general\n2 3 2\n1 3 0\n2 1 4\n",
            [("1", "3", 0), ("2", "1", 4)],
        ),
    ],
)
def test_ratings_keep_their_labels_and_zeros(tmp_path, content, expected):
    assert triples(read_ratings(saved(tmp_path, content))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u,i,r\na,x,1\nb,x,2\na,x,3\n", r"\('a', 'x'\) is on both line 2 and line 4"),
        ("u,i,r\na,x,1\n,x,2\n", "line 3, column 'u'.*empty"),
        ("u,i,r\na,x,1\nb,x,good\nc,x,2\n", "line 3, column 'r'"),
        ("u,r\na,1\n", "needs 3 columns"),
    ],
)
def test_faulty_ratings(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read_ratings(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "flag", "kind"),
    [
        ("1,10,4\n1,11,3\n2,10,5\n", None, Ratings),
        ("1,10,4\n1,11,3\n2,10,5\n", "table", Sheet),
        ("a,b,c\n1,2,NA\n1,3,4\n2,2,5\n", None, Sheet),
        ("name,a,b\nann,1,\nbob,,2\n", None, Sheet),
        ("name,age,score\nann,31,4\nbob,45,\ncy,28,3\n", None, Sheet),
        ("a,b,c\n1.5,2,3\n2.5,2,4\n", "ratings", Ratings),
    ],
)
def test_table_or_ratings(tmp_path, content, flag, kind):
    assert isinstance(read_table_or_ratings(saved(tmp_path, content), ReadOptions(input=flag)), kind)


def test_a_table_to_complete_keeps_empty_rows(tmp_path):
    table = read_table_or_ratings(saved(tmp_path, "name,a,b,c\nann,,,\nbob,1,,2\ncy,3,,\n"))
    assert (table.names, list(table.row_labels)) == (("a", "c"), ["ann", "bob", "cy"])


@pytest.mark.parametrize("header", ["", "user,film\n"])
@pytest.mark.parametrize("pairs", [[("ann", "Toy Story 2"), ("bob", "Up")], [("1", "31"), ("2", "007")]])
def test_pairs_with_and_without_a_header(tmp_path, header, pairs):
    path = saved(tmp_path, header + "".join(f"{row},{column}\n" for row, column in pairs))
    asked = read_pairs(path, known_rows={"ann", "1"})
    assert list(zip(asked["row"], asked["column"], strict=True)) == pairs
