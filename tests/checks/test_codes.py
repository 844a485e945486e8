"""A code for missing gives the result of a table with gaps in its place, or stops the run."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from checks.faulty import named, noise, seeds, taxa
from checks.offered import assert_same_graph, chain, readings_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import glasswork as gw

# From Gaussians, with the codes that are clear on that scale.
MEASURES = {
    "five points": (lambda z: np.ceil(5 * norm.cdf(z)), [9, 99, -9, -99, 999, 88, -8]),
    "eleven points": (lambda z: np.floor(11 * norm.cdf(z)), [99, -9, 77, 999, -77]),
    "sliders": (lambda z: np.rint(100 * norm.cdf(z)), [999, 7777, 9998, -9, -999, 666, 99999]),
    "ages": (lambda z: np.rint(18 + 62 * norm.cdf(z)), [999, -99, 9999, -200, -1]),
    "returns": (lambda z: (1 + 5 * z).round(2), [-99.99, -999, 12345, 1e20, 9.969e36]),
    "pressures": (lambda z: (120 + 15 * z).round(1), [-1, 999.9, -32768, -9999]),
    "incomes": (lambda z: np.exp(10 + z).round(), [-999, -99, 99999999]),
    "counts": (lambda z: np.floor(np.exp(2 + z)), [-99, 9999, 7777, -9]),
}
cases = st.sampled_from([(kind, code) for kind, (_, own) in MEASURES.items() for code in own])


def with_gaps(rng, kind, share=0.04, n=300, p=6):
    clean = chain(rng, n, p).transform(MEASURES[kind][0])
    return clean.mask(rng.random(clean.shape) < share)


def as_read(table, **arguments):
    found = [own for own in gw.check_data(table, **arguments) if own.kind == "missing-code"]
    return [own.severity for own in found], [name for own in found for name in own.columns]


@given(seeds, cases, st.sampled_from([0.03, 0.2]), st.sampled_from([150, 600]), st.booleans())
def test_a_clear_code_gives_the_graph_of_its_twin(seed, case, share, n, some_are_blank):
    rng = np.random.default_rng(seed)
    twin = with_gaps(rng, case[0], share, n)
    coded = twin.fillna(case[1]).mask(twin.isna() & (rng.random(twin.shape) < 0.2 * some_are_blank))
    assert_same_graph(gw.network(coded, alpha=0.1), gw.network(twin, alpha=0.1))


@pytest.mark.parametrize("form", [np.asarray, lambda X: X.astype(np.float32), lambda X: X.astype(object)])
def test_in_any_type(form):
    twin = with_gaps(np.random.default_rng(0), "pressures")
    found = gw.network(form(twin.fillna(999.9)))
    assert_same_graph(found, gw.network(form(twin)))
    assert found.treatments["treatment"].str.contains("999.9").all()


@pytest.mark.parametrize("together", [(97, 98, 99), (-7, -8, -9), (-1, 999), (8, 9), (7,), (7, 8, 9), (-1,)])
def test_several_codes_give_the_twin_at_once_or_as_the_first_reading(together):
    rng = np.random.default_rng(0)
    twin = with_gaps(rng, "five points", 0.08)
    coded = twin.mask(twin.isna(), rng.choice(together, twin.shape))
    try:
        found = gw.network(coded, alpha=0.1)
    except gw.AmbiguousError:
        found = readings_of(coded, alpha=0.1)[0]
    assert_same_graph(found, gw.network(twin, alpha=0.1))


def test_a_doubtful_code_stops_with_both_readings():
    rng = np.random.default_rng(0)
    twin = np.ceil(7 * chain(rng).transform(norm.cdf)).mask(rng.random((300, 8)) < 0.04)
    twin["years"] = rng.integers(0, 20, 300)
    as_gaps, as_values = readings_of(twin.fillna(9))
    assert_same_graph(as_gaps, gw.network(twin))
    assert not [own for own in as_values.findings if own.kind in ("gaps", "missing-code")]


def test_a_code_is_a_gap_only_where_it_is_no_ordinary_value():
    rng = np.random.default_rng(0)
    twin = with_gaps(rng, "five points").assign(score=rng.integers(60, 140, 300), who=np.arange(300) // 3)
    twin = twin.rename(columns={"x0": "a,b", "x1": "c=d"})
    assert_same_graph(gw.network(twin.fillna(99), subject="who"), gw.network(twin, subject="who"))


def test_overruling():
    coded = with_gaps(np.random.default_rng(0), "ages").fillna(-99)
    assert as_read(coded) == (["note"], list(coded))
    assert as_read(coded, as_is=-99) == as_read(coded, as_is="all") == ([], [])
    assert as_read(coded, as_is="x0,x1")[1] == list(coded)[2:]


def test_before_logarithms_and_in_covariates():
    twin = with_gaps(np.random.default_rng(0), "incomes")
    coded = twin.fillna(-999)
    assert_same_graph(gw.network(coded, log=True), gw.network(twin, log=True))
    assert_same_graph(gw.network(coded, adjust="x0"), gw.network(twin, adjust="x0"))
    apart = (gw.network(twin.iloc[:, 1:], adjust=own["x0"]) for own in (coded, twin))
    assert_same_graph(*apart)


def test_one_cell_and_one_column_among_thousands():
    rng = np.random.default_rng(0)
    items, wide = with_gaps(rng, "five points", 0), named(rng.standard_normal((40, 6000)))
    items.iloc[3, 2], wide.iloc[:4, 4321] = 99, -999
    assert as_read(items)[1] == ["x2"]
    assert as_read(wide)[1] == ["v4321"]


def test_a_sparse_table():
    counts = np.random.default_rng(0).poisson(0.7, (200, 30)).astype(float)
    counts[::17, 3] = -99
    assert as_read(scipy.sparse.csr_array(counts)) == (["note"], [3])


@settings(max_examples=15)
@given(seeds)
def test_ordinary_values_are_no_codes(seed):
    rng = np.random.default_rng(seed)
    city = np.where(rng.random(300) < 0.1, 6100, rng.integers(5, 600, 300))
    scaled = rng.normal(9, 1, (300, 8)) * (rng.random((300, 8)) < rng.uniform(0.3, 0.7, 8))
    changes = rng.poisson(6, (300, 5)) - 2
    for table in (noise(rng, 300).assign(city=city), (scaled - scaled.mean(0)) / scaled.std(0), changes):
        assert as_read(table) == ([], [])
    gw.correlation(taxa(rng, 60, 900, level=0.5) + rng.negative_binomial(0.05, 0.01, (60, 900)))


def test_calls_that_choose_nothing_refuse_a_clear_code():
    twin = with_gaps(np.random.default_rng(0), "returns")
    coded, whole = twin.fillna(-999), twin.fillna(0)
    calls = [
        lambda: gw.correlation(coded),
        lambda: gw.covariance(coded.to_numpy(), missing="pairwise"),
        lambda: gw.GraphicalLasso().fit(coded),
        lambda: gw.GraphicalLassoAuto().fit(coded),
        lambda: gw.sparsenet(coded, whole["x0"]),
        lambda: gw.sparsenet(whole, coded["x0"]),
        lambda: gw.SparseNet().fit(whole, whole["x0"]).predict(coded),
        lambda: gw.soft_impute(coded, 1.0),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="-999"):
            call()


def test_estimators_that_take_gaps_take_a_code_as_one():
    twin = with_gaps(np.random.default_rng(0), "returns")
    coded = twin.fillna(-999)
    imputers = [gw.SoftImpute(alpha=5.0).fit(own) for own in (coded, twin)]
    row = [int(twin.isna().any(axis=1).argmax())]
    np.testing.assert_allclose(imputers[0].transform(coded.iloc[row]), imputers[1].transform(twin.iloc[row]))
    searches = [gw.GraphSearch().fit(own) for own in (coded, twin)]
    np.testing.assert_allclose(searches[0].precision_, searches[1].precision_)


@given(seeds, st.integers(15, 200), st.booleans(), st.booleans())
@settings(max_examples=8)
def test_zeros_before_a_listing(seed, length, newest_first, as_prices):
    returns = chain(np.random.default_rng(seed), 400).round(2)
    twin = 50 * np.exp(returns.cumsum() / 100) if as_prices else returns.replace(0, 0.01)
    twin.iloc[:length, [2, 5]] = np.nan
    twin = twin.set_axis(pd.date_range("2020", periods=400)).iloc[:: -1 if newest_first else 1]
    assert_same_graph(gw.network(twin.fillna(0)), gw.network(twin))


def test_zeros_after_a_growing_series_ends():
    twin = np.exp((0.02 + chain(np.random.default_rng(0), 400) / 30).cumsum()).round(4)
    twin.iloc[-9:, 1:4] = twin.iloc[:30, 6] = np.nan
    assert_same_graph(gw.network(twin.fillna(0)), gw.network(twin))


def test_zeros_that_open_a_sorted_column_or_a_running_total_stay():
    table = chain(np.random.default_rng(0), 400)
    table["x0"] = (table["x0"] + 1).where(table["x0"] > -0.5, 0)
    table["cases"] = np.random.default_rng(1).poisson(np.linspace(0, 1, 400) ** 4 * 20).cumsum()
    table = table.assign(x0=np.sort(table["x0"]))
    assert "missing-code" not in [finding.kind for finding in gw.check_data(table)]


def test_a_doubt_about_zeros_takes_in_every_column_that_has_them_apart():
    rng = np.random.default_rng(0)
    twin = (np.exp(chain(rng, 700, 4) * [0.1, 0.3, 0.4, 0.1]) * 30).round()
    twin = twin.mask(rng.random(twin.shape) < 0.05).assign(children=rng.poisson(2, 700))
    assert_same_graph(readings_of(twin.fillna(0))[0], gw.network(twin))


def test_counts_whose_zeros_are_blank():
    twin = taxa(np.random.default_rng(0), 150, 30, level=1.5)
    assert_same_graph(gw.network(twin.mask(twin == 0)), gw.network(twin))


def test_zeros_under_a_logarithm():
    rng = np.random.default_rng(0)
    twin = np.exp(11 + 0.7 * chain(rng)).round().mask(rng.random((300, 8)) < 0.05)
    as_gaps, _ = readings_of(twin.fillna(0), transform="log")
    assert_same_graph(as_gaps, gw.network(twin, transform="log"))


def test_the_doubts_about_several_tables_make_one_stop():
    rng = np.random.default_rng(3)
    a, b = (np.clip(np.rint(4 + 1.5 * chain(rng, 300, 5)), 1, 7) for _ in range(2))
    a.iloc[::20], b.iloc[::20] = 9, 9
    b["dose"] = a["dose"] = rng.normal(50, 10, 300).round(1)
    b.loc[::25, "dose"] = 0
    with pytest.raises(gw.AmbiguousError) as stop:
        gw.compare(a, b)
    assert len(stop.value.findings) == 2
    for reading in stop.value.readings[::3]:
        gw.compare(a, b, n_permutations=9, **reading)


@pytest.mark.parametrize("code", [9, -999])
def test_the_estimator_of_the_search_takes_a_value_as_it_is_if_told(code):
    table = np.clip(np.rint(4 + 1.5 * chain(np.random.default_rng(3), 300, 4)), 1, 7)
    table.iloc[::20] = code
    if code == 9:
        with pytest.raises(ValueError, match="as_is"):
            gw.GraphSearch().fit(table)
    np.testing.assert_allclose(gw.GraphSearch(as_is=code).fit(table).location_, table.mean())
