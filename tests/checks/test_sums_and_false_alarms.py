"""Columns that add up or hold one another, labels typed in two ways, and ordinary tables that once got a warning."""

import numpy as np
import pandas as pd
import pytest
from checks.faulty import named, noise, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn import datasets

import glasswork as gw

quick = settings(max_examples=15)


def warnings_of(X, **options):
    return [finding for finding in gw.check_data(X, **options) if finding.severity == "warning"]


def shuffled(table, seed):
    return table.sample(frac=1, axis=1, random_state=seed)


@quick
@given(seeds, st.integers(3, 6), st.sampled_from([(0, 1), (1, 2), (-0.5, 0.5)]))
def test_indicators_of_one_category(seed, count, codes):
    rng = np.random.default_rng(seed)
    indicators = named(np.array(codes)[np.eye(count, dtype=int)[rng.integers(0, count, 150)]], "is_")
    X = shuffled(noise(rng).join(indicators), seed)
    (finding,) = warnings_of(X)
    assert (finding.kind, set(finding.columns)) == ("summary", set(indicators))
    assert warnings_of(X, adjust=list(indicators)) == []


@quick
@given(seeds, st.integers(3, 8), st.sampled_from([1, 24, 100]), st.integers(0, 3), st.booleans())
def test_shares_despite_rounding_and_a_few_slips(seed, count, total, slips, among_others):
    rng = np.random.default_rng(seed)
    parts = named(total * rng.dirichlet(rng.uniform(3, 9, count), 150).round(3), "part_")
    parts.iloc[:slips, 0] *= 0.3
    X = shuffled(noise(rng).join(parts), seed) if among_others else parts
    (finding,) = warnings_of(X, transform="none")
    assert (finding.kind, set(finding.columns)) == ("composition", set(parts))
    assert warnings_of(X, compositions=[list(parts)]) == warnings_of(X) == []


@quick
@given(seeds, st.integers(2, 5), st.integers(0, 3))
def test_a_total_despite_rounding_and_a_few_slips(seed, count, slips):
    X = 10 * noise(np.random.default_rng(seed))
    X["w"] = X.iloc[:, :count].sum(axis=1)
    X.iloc[:slips, -1] += 80
    (finding,) = warnings_of(shuffled(X.round(), seed))
    assert (finding.kind, finding.columns) == ("summary", ("w",))


@quick
@given(seeds, st.sampled_from([0.9, 0.99, 0.9999]))
def test_variables_that_only_explain_each_other_well_are_no_sum(seed, rho):
    steps = np.random.default_rng(seed).normal(size=(200, 12))
    steps[:, 1:] *= (1 - rho**2) ** 0.5
    assert warnings_of(steps.cumsum(axis=1)) == []


@quick
@given(seeds, st.sampled_from(["|", ";", "; "]), st.booleans(), st.booleans())
def test_nested_ranks_and_the_pattern_for_one(seed, mark, prefixed, has_strains):
    rng = np.random.default_rng(seed)
    k, g, s, t = ("k__", "g__", "s__", "t__") if prefixed else [""] * 4
    species = {f"{k}B{mark}{g}G{j // 2}{mark}{s}S{j}": rng.lognormal(size=60) for j in range(8)}
    X = pd.DataFrame(species)
    for j in range(4):
        X[f"{k}B{mark}{g}G{j}"] = X.iloc[:, 2 * j : 2 * j + 2].sum(axis=1)
    if has_strains:
        X[f"{X.columns[0]}{mark}{t}T"] = X.iloc[:, 0]
    (finding,) = warnings_of(X)
    assert finding.kind == "nested"
    patterns = dict(
        zip(("columns", "exclude"), finding.remedy.partition("; then")[0].split('"')[1::2], strict=False)
    )
    assert list(gw.network(X, alpha=0.5, **patterns).fit.names) == list(species)


@pytest.mark.parametrize("other", ["Control", "CONTROL", "control.", "control*", "'control'", "con trol"])
def test_groups_that_differ_only_in_case_or_a_mark(other):
    X = noise(np.random.default_rng(0), p=3).assign(arm=["control", other, "treated"] * 50)
    with pytest.warns(gw.DataWarning, match="differ only in case or punctuation"):
        gw.compare(X, by="arm", n_permutations=5, alpha=0.01)
    assert [finding.kind for finding in warnings_of(X, adjust="arm")] == ["labels"]
    assert warnings_of(X.replace(other, "control"), adjust="arm") == []


@pytest.mark.parametrize("labels", ["AA Aa aa", "A+ A- A", "<5 5 >5", "1.5 15 -15"])
def test_groups_that_do_differ(labels):
    assert warnings_of(noise(np.random.default_rng(0)).assign(arm=labels.split() * 50), adjust="arm") == []


@quick
@given(seeds, st.sampled_from([9, 12, 40]), st.sampled_from([999, 9999, 99999]), st.booleans())
def test_nines_among_sliders_are_a_code_and_nothing_else(seed, p, code, whole_rows):
    rng = np.random.default_rng(seed)
    X = np.rint(100 * rng.beta(rng.uniform(0.5, 4, p), 2, (400, p)))
    X[rng.random(400) < 0.2, :: 1 if whole_rows else 2] = code
    (finding,) = warnings_of(named(X))
    assert (finding.kind, f"[{code}]" in finding.remedy) == ("missing-code", True)


def real_top_value(rng):
    return noise(rng, 300).assign(city=np.where(rng.random(300) < 0.1, 6100, rng.integers(5, 600, 300)))


def scaled_zeros(rng):
    values = rng.normal(9, 1, (300, 8)) * (rng.random((300, 8)) < rng.uniform(0.3, 0.7, 8))
    return ((values - values.mean(axis=0)) / values.std(axis=0)).round(3)


def scale_scores(rng):
    items = rng.normal(size=(230, 1)) * 0.6 + rng.normal(size=(230, 13))
    return np.rint(np.geomspace(4, 120, 13) * (1 + 0.22 * items)).clip(0)


def sorted_by_size(rng):
    values = rng.normal(size=(80, 1)) + 0.3 * rng.normal(size=(80, 4))
    return values[np.argsort(rng.choice([-1, 1]) * values[:, rng.integers(4)])]


def sorted_within_classes(rng):
    return np.vstack([np.sort(rng.normal(size=(50, 1)), axis=0) for _ in range(4)]) + [
        0,
        0.3,
        0.3,
        0.3,
    ] * rng.normal(size=(200, 4))


@quick
@given(
    seeds,
    st.sampled_from([real_top_value, scaled_zeros, scale_scores, sorted_by_size, sorted_within_classes]),
)
def test_ordinary_tables_get_no_warning(seed, make):
    assert warnings_of(make(np.random.default_rng(seed))) == []


@pytest.mark.parametrize("name", ["iris", "wine", "diabetes", "linnerud"])
def test_real_tables_get_no_warning_and_lose_nothing(name):
    X = getattr(datasets, f"load_{name}")(as_frame=True).data
    found = gw.network(X)
    assert [finding for finding in found.findings if finding.severity == "warning"] == []
    assert list(found.fit.names) == list(X)
