"""Headers, set-aside columns, flags and the messages for doubtful tables."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from reading_helpers import read_table, saved

from glasswork._io.reading import ReadOptions

NAN = np.nan


@pytest.mark.parametrize(
    ("content", "flags", "names", "values", "note"),
    [
        ("1.5,2\n3,4\n", {}, "V1 V2", [[1.5, 2], [3, 4]], "header=True"),
        ("ann,1.5,2\nbob,3,4\n", {}, "V2 V3", [[1.5, 2], [3, 4]], "header=True"),
        ("1,,\n3,4,5\n6,7,8\n", {}, "V1 V2 V3", [[1, NAN, NAN], [3, 4, 5], [6, 7, 8]], "header=True"),
        ("0,1\n0.5,2\n3,4\n", {}, "0 1", [[0.5, 2], [3, 4]], ""),
        (",0,1\n0,5,2\n1,3,4\n", {}, "0 1", [[5, 2], [3, 4]], "row names"),
        ("land,2019,2020\nx,5,2\ny,3,4\n", {"header": True}, "2019 2020", [[5, 2], [3, 4]], "'land'"),
        ("land,2019,2020\nx,5,2\ny,3,4\n", {}, "2019 2020", [[5, 2], [3, 4]], "'land'"),
        ("a,a,a.1\n1,2,3\n", {}, "a a.2 a.1", [[1, 2, 3]], "Repeated"),
        ("x\n1.5\n\n2\n", {}, "x", [[1.5], [2]], "Skipped 1 row"),
        ("k,a,b\n#1,1,2\n#2,3,4\n", {}, "a b", [[1, 2], [3, 4]], "'k'"),
        ('k,a\n"x, ""y""\nz",1\nw,2\n', {}, "a", [[1], [2]], "'k'"),
        ("k\ta\tb\nx y\t\t2\nz w\t3\t4\n", {}, "a b", [[NAN, 2], [3, 4]], "'k'"),
        ("a,b\n5%,$1.50\n6%,($2)\n", {}, "a b", [[5, 1.5], [6, -2]], "% sign"),
        ("a,b\nTRUE,1\nFALSE,2-\n", {}, "a b", [[1, 1], [0, -2]], "TRUE as 1"),
        ("a;b\n1.234;1\n2;3\n", {"decimal": ","}, "a b", [[1234, 1], [2, 3]], "thousands"),
        ("a;b\n1.234;1\n2;3\n", {"decimal": "."}, "a b", [[1.234, 1], [2, 3]], ""),
        ("a,b\n-999.0,1\n2,nd\n", {"na": ["-999", "nd"]}, "a b", [[NAN, 1], [2, NAN]], "'nd' as missing"),
        ("a,b,c\n1,,2\n3,NA,4\n", {}, "a c", [[1, 2], [3, 4]], "'b' (empty)"),
        (
            "a,b,c,d\n1,2,4,8\n",
            {"columns": ["d,a:c"], "exclude": ["b"], "log": True},
            "d a c",
            [[3, 0, 2]],
            "",
        ),
        ("id,a\n7,2\n8,3\n", {"columns": ["id", "a"]}, "id a", [[7, 2], [8, 3]], ""),
        ("1.5,2\n3,4\n", {"transpose": True}, "V1 V2", [[1.5, 3], [2, 4]], ""),
        ('"","V1","V2"\n"1",5,2\n"2",3,4\n', {}, "V1 V2", [[5, 2], [3, 4]], "row names"),
        ("s,t\n1,2\n3,4\n", {"transpose": True}, "V1 V2", [[1, 3], [2, 4]], "2 columns as samples"),
        (
            'Start,Q1,Q2\nStart,"How\nold?",Why?\n"{""ImportId"":""a""}",{},{}\n2020-01-02,1,2\n2020-01-03,3,4\n',
            {},
            "Q1 Q2",
            [[1, 2], [3, 4]],
            "Qualtrics",
        ),
        ("я,b\n1,2\n".encode("cp1251"), {"encoding": "cp1251"}, "я b", [[1, 2]], ""),
        ("ikä,päivämäärä\n1,2\n".encode("cp1252"), {}, "ikä päivämäärä", [[1, 2]], "cp1252"),
        ("é,b\n1,2\n".encode("cp1252"), {}, "é b", [[1, 2]], "cp1252"),
        ("\xd710³/µL,b\n1,2\n".encode("cp1252"), {}, "\xd710³/µL b", [[1, 2]], "cp1252"),
    ],
)
def test_what_is_read_and_said(read, content, flags, names, values, note):
    table = read(content, **flags)
    assert table.names == tuple(names.split())
    assert_array_equal(table.values, values)
    assert note in " ".join(table.notes)


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("Title\n\na,b\n1,2\n\n3,oops\n5,6\n", {}, r"(?s)line 6, column 'b': 'oops'.*na=.oops.*exclude="),
        ("a,b\n1,<0.1\n2,<0.1\n3,4\n", {}, r"line 2, column 'b'"),
        ("a,b\n1,2\n3,Inf\n", {}, r"line 3, column 'b'.*infinite"),
        ("a,b\n1,5%\n3,0.2\n", {}, r"line 3, column 'b'.*unit"),
        ("a;b\n1.234;1\n2;3\n", {}, r"line 2, column 'a'.*decimal="),
        ('a,b\n"1,234",1\n2,3\n', {}, r"line 2, column 'a'.*decimal="),
        ("a;b\n1,5;2,5\n1.5;3\n", {}, r"line 3, column 'a'.*decimal="),
        ("a,b\n1,5,2,5\n3,5,4,5\n", {}, r"line 2 has 4 cells under 2 names"),
        ("x\n1,5\n2,5\n", {}, r"line 2.*delimiter="),
        ("1,2,3,4\n2,2,1,4\n3,1,1,1\n", {}, r"(?s)line 1.*header=True.*header=False"),
        ("7157,1956,672,5290\n.2,.1,.5,.3\n.4,.1,.2,.6\n", {}, r"(?s)line 1.*header=True.*header=False"),
        (
            "k,7157,1956,672,5290\nx,.2,.1,.5,.3\ny,.4,.1,.2,.6\n",
            {},
            r"(?s)line 1.*header=True.*header=False",
        ),
        ("1.5,oops,3\n2,2,1\n3,1,1\n", {}, r"(?s)line 1.*header=True.*header=False"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", {}, r"line 3 has 2 cells where the table has 3"),
        ("a,b\n1,2\n4,5,6\n6,7\n8,9\n", {}, r"line 3 has 3 cells.*delimiter="),
        ("a,b,c\n1,2,3\n4,5,6\n7,8", {}, r"line 4.*cut short"),
        ("a,b,c\n1,2,3\n7,8", {}, r"line 3.*cut short"),
        ('a,b\n1,2\n"3,4\n5,6\n7,8\n', {}, r"line 3.*quotation mark"),
        ("a,b\n", {}, "no rows of data"),
        ("a,b\nx,y\nz,w\n", {}, "no columns of numbers"),
        ("a,b\n1,2\n3,0\n", {"log": True}, r"line 3, column 'b'.*log=True"),
        ("alpha,b\n1,2\n", {"exclude": ["Alpha"]}, r"exclude=.*Did you mean 'alpha'"),
        ("k,b\nx,2\ny,3\n", {"columns": ["k"]}, r"column 'k'.*is text"),
        ("é,b\n1,2\n".encode() + b"\xe9,3\n", {}, r"line 3.*encoding="),
        ("id,Рост,b\n1,2,3\n".encode("cp1251"), {}, "line 1.*encoding="),
        ("年齢,身長\n1,2\n".encode("shift_jis"), {}, "line 1.*encoding="),
        ("a,b\n1,2\n", {"n": 5}, "n= is only for"),
        ("a,b\n1,2\n", {"delimiter": "ab"}, "delimiter= must be"),
        ("a,b\n1,2\n", {"encoding": "klingon"}, "encoding="),
    ],
)
def test_doubt_is_an_error_that_names_the_place_and_the_remedy(read, content, flags, message):
    with pytest.raises(ValueError, match=message):
        read(content, **flags)


def test_columns_that_describe_rows_are_set_aside(read):
    table = read("label,subject_id,day,site,lipid\n1,007,2024-01-02,x,5\n1,008,2024-01-03,y,6\n")
    reasons = {column.name: column.role for column in table.described}
    assert reasons == {"label": "label", "subject_id": "ID", "day": "date", "site": "text"}
    assert (table.names, list(table.row_labels)) == (("lipid",), ["007", "008"])
    assert all(repr(name) in " ".join(table.notes) for name in reasons)


def test_transposing_keeps_a_row_of_classes_and_drops_annotation(read):
    table = read("probe,symbol,s1,s2\nclass,,ill,well\np1,A,1,2\np2,B,3,4\n", transpose=True)
    assert table.names == ("p1", "p2")
    assert_array_equal(table.values, [[1, 3], [2, 4]])
    assert list(table.described[1].cells) == ["ill", "well"]
    assert "'symbol'" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Hugo_Symbol,Entrez_Gene_Id,s1,s2\nA,7157,1,2\nB,NA,3,4\n", "A B"),
        ("symbol,GeneID,s1,s2\nA,7157.0,1,2\nB,,3,4\n", "A B"),
        ("ENTREZID,s1,s2\n7157,1,2\n672,3,4\n", "7157 672"),
        ("Geneid,Chr,Start,End,Strand,Length,s1,s2\nA,1,100,900,+,800,1,2\nB,2,50,70,+,20,3,4\n", "A B"),
        ("gene,start,end\nA,1,2\nB,3,4\n", "A B"),
        ("gene,ID_1,ID_2\nA,1,2\nB,3,4\n", "A B"),
    ],
)
def test_numbers_that_describe_a_gene_are_no_sample(read, content, names):
    table = read(content, transpose=True)
    assert table.names == tuple(names.split())
    assert_array_equal(table.values, [[1, 3], [2, 4]])


def test_the_target_is_neither_set_aside_nor_logged(tmp_path):
    table = read_table(saved(tmp_path, "label,a\n0,2\n1,8\n"), ReadOptions(log=True), target="label")
    assert (table.target.values.tolist(), table.values.tolist()) == ([0, 1], [[1], [3]])


def test_a_stray_word_far_down_is_found(read, monkeypatch):
    monkeypatch.setattr("glasswork._io.reading.text.delimited._CELLS_A_CHUNK", 1000)
    with pytest.raises(ValueError, match="line 3002, column 'b'"):
        read("a,b\n" + "1,2\n" * 3000 + "3,x\n")
