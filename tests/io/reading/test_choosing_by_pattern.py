"""Patterns in --columns and --exclude, --rows and --exclude-rows, and tables that need them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from reading_helpers import DELIMITERS, SEEDS, beside, measurements, quoted_text, saved

import glasswork as gw

STEMS = st.sampled_from(["q", "a.b", "x[1]", "why?", "(kg) ", "a+", "größe_", "k__A|s__"])


@given(SEEDS, STEMS, st.booleans(), DELIMITERS)
def test_a_pattern_chooses_alike_whichever_way_the_table_lies(tmp_path, seed, stem, turned, delimiter):
    names = [f"{stem}1", "other", f"{stem}2", f"{stem}2b"]
    samples = ["ill 1", "well 1", "ill 2", "ill blank", "ill 3"]
    frame = pd.DataFrame(measurements(seed, 5, 4), samples, names)
    path = saved(tmp_path, (frame.T if turned else frame).to_csv(sep=delimiter))
    chosen = {"columns": f"{stem}*", "exclude": "*b", "rows": "ill*", "exclude_rows": "*blank"}
    table = gw.read_table(path, transpose=turned, **chosen)
    assert (list(table.index), list(table)) == (samples[::2], names[::2])
    assert_array_equal(table, frame.iloc[::2, ::2])
    in_memory = gw.network(frame, alpha=0.9, columns=chosen["columns"], exclude="*b")
    assert list(in_memory.fit.names) == names[::2]


PEOPLE = "id,sex,site,a,b\n1,f,x,1,2\n2,m,x,3,oops\n3,f,y,5,6\n4,f,z,7,8\n"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({"rows": "sex=f"}, [1, 5, 7]),
        ({"rows": ["sex=f", "site=x,z"]}, [1, 7]),
        ({"rows": ["site=y", "site=z"]}, [5, 7]),
        ({"rows": "3:4"}, [5, 7]),
        ({"exclude_rows": ["b=oops", "4"]}, [1, 5]),
    ],
)
def test_rows_by_label_or_by_value(tmp_path, flags, expected):
    assert gw.read_table(saved(tmp_path, PEOPLE), **flags)["a"].tolist() == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"rows": "sex=w"}, "no row whose sex is 'w'"),
        ({"rows": "gender=f"}, "no column 'gender'"),
        ({"exclude_rows": "s*"}, r"no sample 's\*'"),
        ({"exclude_rows": "*"}, "leave no row"),
        ({"columns": "z*"}, r"no column 'z\*'"),
        ({"exclude_rows": "1"}, "line 3, column 'b'"),
    ],
)
def test_choices_that_fit_nothing_are_errors(tmp_path, flags, message):
    with pytest.raises(ValueError, match=message):
        gw.read_table(saved(tmp_path, PEOPLE), **flags)


def test_rows_of_an_array_and_of_a_long_table(tmp_path):
    np.save(tmp_path / "a.npy", np.arange(8.0).reshape(4, 2))
    assert gw.read_table(tmp_path / "a.npy", rows="2:3")["V1"].tolist() == [2, 4]
    long = "run,who,what,value\n1,a,x,1\n1,a,y,2\n1,b,x,3\n1,b,y,4\n2,a,x,9\n"
    assert gw.read_table(saved(tmp_path, long), long="who,what,value", rows="run=1")["x"].tolist() == [1, 3]


@given(
    SEEDS,
    st.sampled_from(
        [
            ("Peptides {}", "Intensity {}", "LFQ intensity {}"),
            ("Intensity.{}", "iBAQ.{}"),
            ("{} Spectral Count", "{} Intensity", "{} MaxLFQ Intensity"),
            ("{}_count", "{}_TPM"),
        ]
    ),
    st.booleans(),
)
def test_several_measures_of_each_sample_are_named_with_the_flags_for_one(tmp_path, seed, forms, turned):
    header = ["Protein IDs", "Score", *(form.format(f"s{k}") for form in forms for k in range(4))]
    values = measurements(seed, 6, len(header) - 1)
    path = saved(tmp_path, quoted_text([header, *beside([*"ABCDE", "REV__F"], values)], "\t"))
    with pytest.raises(ValueError, match="several columns for each sample") as refusal:
        gw.read_table(path, transpose=turned)
    assert_array_equal(gw.read_table(path, **refusal.value.readings[0]), values[:5, -4:].T)


@given(SEEDS, st.integers(0, 2), st.booleans(), DELIMITERS)
def test_several_rows_that_each_name_the_columns(tmp_path, seed, n_titles, has_gap, delimiter):
    names = [f"IL{k}" for k in range(8)]
    titles = [["Project", "software 1.0", *[""] * 7], ["NPX data", *[""] * 8]][:n_titles]
    stack = [["Panel", *["One"] * 8], ["Assay", *names], ["Uniprot ID", *(f"P{k}" for k in range(8))]]
    values = measurements(seed, 12, 8)
    rows = [*titles, *stack, *[[""] * 9] * has_gap, *beside([f"A{k}" for k in range(12)], values)]
    table = gw.read_table(saved(tmp_path, quoted_text(rows, delimiter)))
    assert list(table) == names
    assert_array_equal(table, values)


@given(
    st.sampled_from(["case", "Case", "patient", "subject"]), st.sampled_from(["0 1", "no yes", "0_no 1_yes"])
)
def test_a_yes_or_no_column_is_no_identifier(tmp_path, name, answers):
    no, yes = answers.split()
    frame = pd.DataFrame({name: [no, yes, yes, no] * 3, "x": np.arange(12) ** 0.5})
    assert gw.read_table(saved(tmp_path, frame.to_csv(index=False)))[name].tolist() == [0, 1, 1, 0] * 3


def test_every_column_with_a_stray_word_is_named_at_once(tmp_path):
    rows = [list("abc"), *measurements(0, 9, 3).tolist(), ["lost", 1, "n.d."]]
    with pytest.raises(ValueError, match=r"In all, 'a', 'c' have such cells: 'lost', 'n.d.'"):
        gw.read_table(saved(tmp_path, quoted_text(rows)))
