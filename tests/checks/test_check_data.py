"""Each kind of fault is found in many spellings, its remedy mends it, and clean tables get no warning."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from checks.faulty import noise, seeds, taxa, walks, with_code, with_outliers
from hypothesis import given, settings
from hypothesis import strategies as st
from shared_data import shared_table
from sklearn import datasets

import glasswork as gw
from samples.clean_tables import false_alarms


def warnings_of(X, **options):
    return [finding for finding in gw.check_data(X, **options) if finding.severity == "warning"]


def only(X, kind, **options):
    (finding,) = warnings_of(X, **options)
    assert finding.kind == kind, finding
    return finding


def offered(finding):
    """The arguments that a remedy names, one set for each alternative."""
    return [eval(f"dict({text})") for text in re.findall(r'\w+=(?:"[\w-]+"|[\d.]*\d)', finding.remedy)]


def test_a_rare_code_is_shown_by_several_items_together():
    X = with_code(np.random.default_rng(0), "likert", p=8)
    X.iloc[:4] = 7
    assert len(only(X, "missing-code").columns) == 8


def test_whole_measurements_are_no_counts():
    rng = np.random.default_rng(0)
    means = np.array([50, 170, 75, 125, 80, 70, 190, 55, 115, 95, 250, 14])
    shared = 0.55 * rng.standard_normal((300, 1)) + 0.85 * rng.standard_normal((300, 12))
    assert warnings_of(np.round(means * (1 + rng.uniform(0.05, 0.25, 12) * shared)).clip(1)) == []


def test_small_sparse_counts_are_no_rating_scales():
    X = scipy.sparse.csr_array(np.random.default_rng(0).poisson(0.7, (200, 30)))
    assert warnings_of(X) == []


@given(seeds, st.integers(20, 3000), st.sampled_from([0, 0, 5, -1.5]), st.integers(1, 2), st.booleans())
def test_nearly_constant_variables(seed, n, usual, strays, with_gaps):
    rng = np.random.default_rng(seed)
    X = noise(rng, n).assign(rare=float(usual))
    rows = rng.permutation(n)
    X.iloc[rows[:strays], -1] += rng.choice([-3, 2], strays)
    X.iloc[rows[5 : 5 + 3 * with_gaps], -1] = np.nan
    (finding,) = (own for own in gw.check_data(X) if own.kind == "nearly-constant")
    assert (finding.columns, finding.severity) == (("rare",), "note")


def test_identifiers_dates_and_text():
    rng = np.random.default_rng(0)
    X = noise(rng).assign(subject_id=rng.permutation(150), day=pd.date_range("2020", periods=150), site="a")
    (finding,) = gw.check_data(X)
    assert (finding.columns, finding.severity) == (("subject_id", "day", "site"), "note")
    assert gw.check_data(X.drop(columns=list(finding.columns))) == []


def test_a_known_scale_in_the_order_of_the_alphabet():
    scale = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    numbers = with_code(np.random.default_rng(0), "likert")
    X = numbers.map(lambda code: scale[int(code) - 1]).astype(
        pd.CategoricalDtype(sorted(scale), ordered=True)
    )
    np.testing.assert_allclose(gw.correlation(X), gw.correlation(numbers))


def test_ordinal_items_get_a_note_in_numbers_and_in_words():
    numbers = with_code(np.random.default_rng(0), "likert")
    words = dict(enumerate(["Never", "Rarely", "Sometimes", "Often", "Always"], 1))
    for X in (numbers, numbers.map(words.get)):
        (finding,) = gw.check_data(X)
        assert (finding.kind, finding.severity) == ("scales", "note")
        assert gw.check_data(X, **offered(finding)[0]) == []


def test_it_says_what_network_does():
    random = np.random.default_rng(0)
    X = np.exp((random.normal(size=(400, 20)) + random.normal(size=(400, 1))).cumsum(axis=0) / 50)
    X[5, 3] = np.nan
    said = gw.check_data(X)
    assert {"series", "gaps", "factors"} <= {finding.kind for finding in said}
    assert set(said) <= set(gw.network(X).findings)


def test_clean_tables_get_no_warning():
    assert len({seed for seed, *_ in false_alarms(range(20_000, 20_100))}) <= 1


@pytest.mark.parametrize("name", ["breast_cancer", "iris", "wine", "diabetes", "linnerud"])
def test_tables_that_come_with_scikit_learn_get_no_warning_and_lose_nothing(name):
    X = getattr(datasets, f"load_{name}")(as_frame=True).data
    found = gw.network(X)
    assert [finding for finding in found.findings if finding.severity == "warning"] == []
    assert list(found.fit.names) == list(X)


def test_real_tables():
    assert warnings_of(shared_table("data/sachs.csv")) == []
    assert warnings_of(shared_table("data/stocks.csv.gz")) == []
    scans = shared_table("data/fmri.csv.gz")
    assert "repeats" in [finding.kind for finding in gw.check_data(scans)]
    assert warnings_of(scans, adjust=scans.pop("subject").astype("category")) == []


@settings(max_examples=20)
@given(seeds, st.sampled_from([walks, taxa, with_outliers]), st.sampled_from([10, 200]))
def test_the_order_of_the_columns_does_not_matter(seed, make, p):
    rng = np.random.default_rng(seed)
    X = make(rng, 80, p)
    one, other = (
        [(f.kind, set(f.columns)) for f in gw.check_data(T)] for T in (X, X[rng.permutation(X.columns)])
    )
    assert one == other


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(
    seeds,
    st.integers(2, 40),
    st.integers(1, 24),
    st.lists(st.sampled_from([0, 1, 2, 9, 30, 0.5, -9, 999, 1e-200, 1e200, np.nan]), min_size=2, max_size=5),
)
def test_any_table_gives_findings_or_a_clear_error(seed, n, p, values):
    X = np.random.default_rng(seed).choice(np.array(values, float), (n, p))
    before = X.copy()
    for form in (X, scipy.sparse.csr_array(X)):
        try:
            findings = gw.check_data(form)
        except ValueError as error:
            findings = [] if "Every column is constant" in str(error) else None
        assert [str(one) for one in pickle.loads(pickle.dumps(findings))] == [
            f"{f.problem} {f.remedy}".strip() for f in findings
        ]
    np.testing.assert_array_equal(X, before)
