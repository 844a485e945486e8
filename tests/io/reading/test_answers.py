"""Answers in words and ordered categories, in files and in data frames."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reading_helpers import DELIMITERS, SEEDS, quoted_text, read_table, saved

import glasswork as gw

NAN = np.nan
SCALES = [
    scale.split("/")
    for scale in (
        "Strongly disagree/Disagree/Neutral/Agree/Strongly agree",
        "Strongly disagree/Disagree/Agree/Strongly agree",
        "Strongly disagree/Somewhat disagree/Neither agree nor disagree/Somewhat agree/Strongly agree",
        "Strongly disagree/Disagree/Somewhat disagree/Undecided/Somewhat agree/Agree/Strongly agree",
        "Disagree strongly/Disagree a little/Neither agree nor disagree/Agree a little/Agree strongly",
        "Very inaccurate/Moderately inaccurate/Slightly inaccurate/Slightly accurate/Moderately accurate/Very accurate",
        "Very dissatisfied/Dissatisfied/Neither satisfied nor dissatisfied/Satisfied/Very satisfied",
        "Extremely unlikely/Somewhat unlikely/Neither likely nor unlikely/Somewhat likely/Extremely likely",
        "Not at all likely/Slightly likely/Moderately likely/Very likely/Extremely likely",
        "Never/Rarely/Sometimes/Often/Always",
        "Never/Almost never/Sometimes/Fairly often/Very often",
        "Never/Sometimes/About half the time/Most of the time/Always",
        "Not at all/Several days/More than half the days/Nearly every day",
        "Not at all/A little bit/Moderately/Quite a bit/Extremely",
        "None/Mild/Moderate/Severe",
        "Poor/Fair/Good/Very good/Excellent",
    )
]
AGREEMENT = SCALES[0]
SPELLINGS = [
    str,
    str.upper,
    str.title,
    " {} ".format,
    *(lambda word, mark=mark: word.replace(" ", mark) for mark in ("  ", "_", "-", "\xa0")),
]
NUMBERINGS = ["{0} = {1}", "{0}={1}", "{0} - {1}", "({0}) {1}", "{0}. {1}", "{1} ({0})", "{0} {1}"]
DECLINED = [
    "",
    "Don't know",
    "don\u2019t know",
    "Prefer not to say",
    "N/A",
    "Not applicable",
    "Don't know / Not sure",
]


def answers(scale, seed, height=60):
    """Positions on the scale, in four columns that each use all of it, and their words."""
    rng = np.random.default_rng(seed)
    positions = np.column_stack([rng.permutation(np.arange(height) % len(scale)) for _ in range(4)])
    return positions, pd.DataFrame(np.array(scale, dtype=object)[positions], columns=list("abcd"))


@given(
    st.sampled_from(SCALES),
    st.lists(st.sampled_from(SPELLINGS), min_size=2, max_size=2),
    st.sampled_from(DECLINED),
    DELIMITERS,
    SEEDS,
)
def test_common_scales_are_coded_in_order(read, scale, spellings, declined, mark, seed):
    positions, frame = answers(scale, seed)
    frame[::2], frame[1::2] = frame[::2].map(spellings[0]), frame[1::2].map(spellings[1])
    frame.iloc[3, 1], expected = declined, positions + 1.0
    expected[3, 1] = NAN
    table = read(frame.to_csv(index=False, sep=mark))
    assert_array_equal(table.values, expected)
    assert tuple(table.codings) == tuple("abcd")
    assert table.notes[0].startswith("Coded 'a', 'b', 'c', 'd' as 1 = ")


@given(st.sampled_from(SCALES), st.sampled_from(NUMBERINGS), st.sampled_from([0, 1]), st.booleans(), SEEDS)
def test_numbered_answers_keep_their_numbers(read, scale, form, first, only_ends, seed):
    spelled = [form.format(code, word) for code, word in enumerate(scale, first)]
    if only_ends:
        spelled[1:-1] = [str(code + first) for code in range(1, len(scale) - 1)]
    positions, frame = answers(spelled, seed)
    frame.iloc[5, 0], expected = form.format(99, "Refused"), positions + float(first)
    expected[5, 0] = NAN
    assert_array_equal(read(frame.to_csv(index=False)).values, expected)


@given(st.sampled_from(SCALES), SEEDS, st.data())
def test_an_answer_that_nobody_gave_keeps_its_place(read, scale, seed, data):
    positions, frame = answers(scale, seed)
    used = data.draw(st.lists(st.sampled_from(range(len(scale))), min_size=2, unique=True))
    positions[:, 0] = np.resize(used, len(frame))
    frame["a"] = np.array(scale)[positions[:, 0]]
    table = read(frame.to_csv(index=False))
    assert_array_equal(table.values, positions + 1)
    rows = data.draw(st.lists(st.sampled_from(range(len(frame))), min_size=1, max_size=3))
    again = read(frame.iloc[rows].to_csv(index=False), codings=json.loads(json.dumps(table.codings)))
    assert_array_equal(again.values, positions[rows] + 1)


def test_scales_of_two_lengths_in_one_file(read):
    (five, short), (seven, long) = answers(AGREEMENT, 0), answers(SCALES[3], 1)
    table = read(pd.concat([short, long.add_prefix("x")], axis=1).to_csv(index=False))
    assert_array_equal(table.values, np.hstack([five, seven]) + 1)


@pytest.mark.parametrize(
    ("cells", "flags", "codes"),
    [
        ("yes/No/Y/n", {}, [1, 0, 1, 0]),
        ("Agree/Strongly agree/Agree", {}, [4, 5, 4]),
        ("31/Prefer not to say/45/52", {}, [31, NAN, 45, 52]),
        ("1 = Disagree/2 = Not sure/3 = Agree", {}, [1, 2, 3]),
        ("1 = Never/2 = Often/9 = Lost/1 = Never", {"na": ["9"]}, [1, 2, NAN, 1]),
        ("Agree/Agre/Disagree", {"na": ["Agre"]}, [4, NAN, 2]),
        ("oft/NIE/ja, immer/Refused", {"levels": ["nie,selten,oft,ja immer"]}, [3, 1, 4, NAN]),
        ("no/Don't know/yes", {"levels": ["no,don't know,yes"]}, [1, 2, 3]),
        ("A+/A/A-", {"levels": ["x,y", "A-,A,A+"], "codings": {}}, [3, 2, 1]),
        ("+/-/++/--/NA", {"levels": ["--,-,+,++"]}, [3, 2, 4, 1, NAN]),
        ("0/2/1", {"codings": {"q": {"0": 1, "1": 2, "2": 3, "3+": 4}}}, [1, 3, 2]),
        ("4/5/1", {"codings": {"q": {"low": 1, "high": 5}}}, [4, 5, 1]),
        ("3 = Often/1 = Never", {"codings": {"q": {"1 = Never": 1, "2 = Rarely": 2}}}, [3, 1]),
    ],
)
def test_one_column(read, cells, flags, codes):
    table = read(quoted_text([["x", "q"], *([0.5, cell] for cell in cells.split("/"))]), **flags)
    assert_array_equal(table.values[:, 1], codes)


@pytest.mark.parametrize(
    "cells",
    [
        "red/green/blue",
        "5 mg/10 mg",
        "6 months/1 year",
        "1 = North/2 = South/3 = East",
        "Agree/Agre/Disagree",
        "Rarely/Seldom/Often",
    ],
)
def test_other_words_stay_text_until_their_order_is_given(read, cells):
    words = cells.split("/")
    content = quoted_text([["x", "q"], *([0.5, cell] for cell in words * 4)])
    assert read(content).names == ("x",)
    assert read(content, levels=[",".join(words)]).values[:, 1].tolist() == [*range(1, len(words) + 1)] * 4


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"levels": ["lo,hi"]}, r"fits no column.*'q' also holds 'mid'.*na="),
        ({"levels": ["a,b"]}, "fits no column.*spelling"),
        ({"levels": ["lo,LO"]}, "two or more different"),
        ({"codings": {"q": {"lo": 1, "hi": 2}}}, r"line 3, column 'q': 'mid' is not on the scale"),
    ],
)
def test_an_order_that_does_not_fit_is_an_error(read, flags, message):
    with pytest.raises(ValueError, match=message):
        read("x,q\n1,lo\n2,mid\n3,hi\n", **flags)


def test_levels_in_a_turned_table(read):
    table = read("snp,s1,s2,s3\nr1,AA,AB,BB\nr2,BB,BB,AA\n", transpose=True, levels=["AA,AB,BB"], header=True)
    assert table.values.tolist() == [[1, 3], [2, 3], [3, 1]]


@pytest.mark.parametrize(("words", "classes"), [("tumor normal", "normal tumor"), ("high low", "low high")])
def test_a_target_of_two_words(tmp_path, words, classes):
    content = quoted_text([["y", "x"], *([word, 1] for word in [*words.split(), "NA"])])
    table = read_table(saved(tmp_path, content), target="y")
    assert table.target.classes == tuple(classes.split())
    assert_array_equal(table.target.values, [1, 0, NAN])


def ordered(seed):
    scale = ["trace", "some", "plenty", "lots"]
    positions, frame = answers(scale, seed)
    return positions + 1.0, frame.astype(pd.CategoricalDtype(scale, ordered=True))


def test_ordered_categories_in_parquet(read):
    codes, frame = ordered(0)
    frame.iloc[2, 1] = codes[2, 1] = NAN
    frame["site"] = pd.Categorical(np.resize(list("xyz"), len(frame)))
    frame.to_parquet(stream := io.BytesIO())
    table = read(stream.getvalue())
    assert_array_equal(table.values, codes)
    assert (tuple(table.codings), table.described[0].name) == (tuple("abcd"), "site")


@pytest.mark.parametrize("estimate", [gw.correlation, gw.covariance])
def test_data_frames_give_what_their_codes_give(estimate):
    (codes, categories), (positions, words) = ordered(0), answers(AGREEMENT, 1)
    frame = pd.concat([categories, words.add_prefix("x")], axis=1)
    before = frame.copy()
    assert_allclose(
        np.asarray(estimate(frame)), np.asarray(estimate(np.hstack([codes, positions]))), atol=1e-12
    )
    pd.testing.assert_frame_equal(frame, before)
    assert estimate(frame.assign(a=frame["a"].cat.as_unordered())).shape[0] > frame.shape[1]
    with pytest.raises(ValueError, match=r"Column 'a' of X.*ordered=True"):
        estimate(frame.assign(a=[f"row {k}" for k in range(len(frame))]))


def test_estimators_remember_the_coding():
    positions, frame = answers(SCALES[3], 0)
    model = gw.SparseNet(alpha=0.01).fit(frame, positions @ [1, 2, 0, -1])
    assert_allclose(model.predict(frame[:1]), (positions[:1] + 1) @ model.coef_ + model.intercept_)
    with pytest.raises(ValueError, match="'Slightly agree', which is not on the scale"):
        model.predict(frame[:1].assign(b="Slightly agree"))
    assert_array_equal(gw.SoftImpute(alpha=1).fit(frame).transform(frame[:2]), positions[:2] + 1)
    codes, categories = ordered(0)
    assert_allclose(*(gw.GraphicalLasso(alpha=0.1).fit(X).score(X[:3]) for X in (categories, codes)))
