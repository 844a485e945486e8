"""A column that is a function of others changes nothing in the graph."""

import numpy as np
import pandas as pd
import pytest
from checks.faulty import named, noise, seeds, taxa
from checks.offered import assert_same_graph, chain, edges_of, readings_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import glasswork as gw

SCALES = {
    "items": lambda z: np.ceil(5 * norm.cdf(z)),
    "rare symptoms": lambda z: np.clip(np.floor(z + 0.5), 0, 3),
    "measurements": lambda z: (50 + 10 * z).round(1),
    "unrounded": lambda z: z,
}
SUMMARIES = {
    "total": lambda X: X.sum(axis=1, skipna=False),
    "total of the answered": lambda X: X.sum(axis=1),
    "mean": lambda X: X.mean(axis=1).round(2),
    "rough mean": lambda X: X.mean(axis=1).round(1),
    "one reversed": lambda X: X.iloc[:, 1:].sum(axis=1, skipna=False) + 6 - X.iloc[:, 0],
    "out of 100": lambda X: (X.sum(axis=1, skipna=False) * 100 / 37).round(2),
}


def set_aside(table, **arguments):
    return [
        name for own in gw.check_data(table, **arguments) if own.kind == "summary" for name in own.columns
    ]


@settings(max_examples=80)
@given(
    seeds,
    st.sampled_from(list(SCALES.values())),
    st.sampled_from(list(SUMMARIES.values())),
    st.integers(3, 12),
    st.sampled_from([120, 1500]),
    st.sampled_from([0, 0.03, 0.07]),
    st.integers(0, 14),
)
def test_a_summary_under_any_name_and_anywhere(seed, scale, summary, count, n, gaps, place):
    if summary is SUMMARIES["one reversed"]:  # In w + a = b + c, any of the four could be the summary.
        count = max(count, 4)
    rng = np.random.default_rng(seed)
    twin = chain(rng, n, 14).transform(scale).mask(rng.random((n, 14)) < gaps)
    table = twin.copy()
    table.insert(place, "w", summary(twin.iloc[:, :count]))
    assert set_aside(table) == ["w"]


def test_a_total_with_a_reversed_item_may_come_first():
    table = chain(np.random.default_rng(0)).transform(SCALES["items"])
    table.insert(0, "w", SUMMARIES["one reversed"](table.iloc[:, :6]))
    assert set_aside(table) == ["w"]


def test_subscales_and_their_total_give_the_graph_of_the_items():
    twin = chain(np.random.default_rng(0), 500, 12).transform(SCALES["items"])
    scales = pd.DataFrame({f"s{k}": twin.iloc[:, 4 * k : 4 * k + 4].sum(axis=1) for k in range(3)})
    table = pd.concat([twin, scales], axis=1).assign(all=scales.mean(axis=1).round(2))
    found = gw.network(table)
    assert_same_graph(found, gw.network(twin))
    assert set(found.treatments.query("role == 'unused'").index) == {*scales, "all"}
    assert "all" in gw.network(table, as_is="all", alpha=0.1).fit.names
    groups = gw.compare(table.assign(arm=["a", "b"] * 250), by="arm", n_permutations=5)
    assert list(groups.nodes()["name"]) == list(twin)


@pytest.mark.parametrize(
    "function",
    [
        lambda X: (X.x0 * 1.8 + 32).round(2),
        lambda X: X.x1 - X.x0,
        lambda X: 0.1 * X.x0 + X.x1 - 0.4 * X.x2 - 0.1 * X.x3,
        lambda X: (X.x0 / (X.x3 / 100) ** 2).round(2),
        lambda X: X.x0 * X.x5,
        lambda X: np.log(X.x2 - 5),
        lambda X: X.x2.rank(),
        lambda X: (0.3 * X.x0 + 1.1 * X.x4 - 0.7 * X.x6).round(3),
        lambda X: X.iloc[:, :4].sum(axis=1) + 300 * (X.index < 3),
    ],
)
def test_other_functions(function):
    twin = chain(np.random.default_rng(0)).transform(SCALES["measurements"])
    assert set_aside(twin.assign(w=function)) == ["w"]


@settings(max_examples=15)
@given(seeds, st.integers(2, 5), st.integers(0, 3))
def test_a_total_despite_rounding_and_a_few_slips(seed, count, slips):
    table = 10 * noise(np.random.default_rng(seed))
    table["w"] = table.iloc[:, :count].sum(axis=1) + 80 * (table.index < slips)
    assert set_aside(table.round()) == ["w"]


def test_a_mean_that_is_as_coarse_as_its_items():
    twin = chain(np.random.default_rng(0), 400).transform(SCALES["items"])
    assert set_aside(twin.assign(w=twin.iloc[:, :5].mean(axis=1).round())) == ["w"]


def test_a_total_among_chosen_columns_stops_the_run():
    twin = chain(np.random.default_rng(0))
    table = twin.assign(x_total=twin.sum(axis=1))
    parts, everything = readings_of(table, columns="x*", alpha=0.1)
    assert_same_graph(parts, gw.network(twin, alpha=0.1))
    assert list(everything.fit.names) == list(table)


@given(seeds, st.sampled_from([0.9, 0.99, 0.9999]), st.sampled_from([0, 1, 8]), st.sampled_from([1, 2]))
def test_variables_that_only_explain_each_other_well_stay(seed, rho, decimals, smoothness):
    values = np.random.default_rng(seed).normal(size=(200, 20))
    values[:, 1:] *= (1 - rho**2) ** 0.5
    values[:, 1:] = values[:, 1:].cumsum(axis=1) if smoothness == 2 else values[:, 1:]
    assert set_aside((100 * values.cumsum(axis=1)).round(decimals)) == []


def test_a_filtered_scan_and_close_raters_stay():
    rng = np.random.default_rng(0)
    assert set_aside(rng.normal(size=(300, 25)) @ rng.normal(size=(25, 40))) == []
    assert set_aside(SCALES["items"](rng.normal(size=(300, 1)) + 0.15 * rng.normal(size=(300, 6)))) == []


@settings(max_examples=5)
@given(seeds, st.integers(3, 6), st.sampled_from([(0, 1), (1, 2), (-0.5, 0.5)]))
def test_indicators_become_their_category(seed, count, codes):
    rng = np.random.default_rng(seed)
    level = rng.integers(0, count, 300)
    numbers = chain(rng).assign(x0=lambda X: X.x0 + level % 2)
    indicators = named(np.array(codes)[np.eye(count, dtype=int)[level]], "is_")
    twin = numbers.assign(**{"/".join(indicators): indicators.columns[level]})
    assert_same_graph(gw.network(numbers.join(indicators)), gw.network(twin))


@settings(max_examples=15)
@given(seeds, st.integers(4, 9), st.sampled_from([1, 100]), st.sampled_from([0, 0.04]), st.booleans())
def test_shares_that_add_up_only_roughly(seed, count, total, slack, among_others):
    rng = np.random.default_rng(seed)
    amounts = rng.lognormal(rng.uniform(0, 1, count), 0.5, (300, count))
    whole = total * rng.uniform(1 - 0.75 * slack, 1 + 0.25 * slack, (300, 1))
    parts = named((whole * amounts / amounts.sum(axis=1, keepdims=True)).round(4), "part_")
    parts.iloc[:2, 0] *= 0.3
    table = noise(rng, 300).join(parts) if among_others else parts
    assert_same_graph(gw.network(table), gw.network(table, compositions=[list(parts)]))


def test_shares_of_independent_amounts_have_almost_no_edges():
    rng = np.random.default_rng(0)
    amounts = rng.lognormal(0, 0.4, (400, 6))
    shares = (amounts / amounts.sum(axis=1, keepdims=True) * rng.uniform(97, 101, (400, 1))).round(1)
    assert len(edges_of(gw.network(shares))) <= 1


@given(seeds, st.sampled_from(["|", ";", "; "]), st.booleans(), st.booleans())
@settings(max_examples=10)
def test_taxa_beside_their_species_in_few_rows(seed, mark, prefixed, has_strains):
    rng = np.random.default_rng(seed)
    k, g, s, t = ("k__", "g__", "s__", "t__") if prefixed else [""] * 4
    twin = pd.DataFrame({f"{k}B{mark}{g}G{j // 2}{mark}{s}S{j}": rng.lognormal(size=25) for j in range(30)})
    table = twin.assign(
        **{f"{k}B{mark}{g}G{j}": twin.iloc[:, 2 * j : 2 * j + 2].sum(axis=1) for j in range(15)}
    )
    if has_strains:
        table[f"{twin.columns[0]}{mark}{t}T"] = twin.iloc[:, 0]
    assert_same_graph(gw.network(table, alpha=0.3), gw.network(twin, alpha=0.3))


def test_measurements_beside_counts_under_log_ratios():
    rng = np.random.default_rng(0)
    counts = taxa(rng, 200, 40)
    table = counts.assign(mass=rng.normal(25, 3, 200), pressure=rng.normal(120, 12, 200).round())
    adjusted, _ = readings_of(table, transform="clr")
    assert list(adjusted.fit.names) == list(counts)
    assert adjusted.fit.n_edges <= 1


def test_two_tables_under_log_ratios():
    rng = np.random.default_rng(0)
    table = taxa(rng, 200, 20).join(taxa(rng, 200, 15).add_prefix("fungus_"))
    assert readings_of(table, transform="clr")[0].fit.n_edges <= 1


def test_a_ratio_beside_columns_that_are_mostly_empty():
    rng = np.random.default_rng(0)
    twin = np.exp(chain(rng, 900, 8) * 0.15).mul([70, 170, *[50] * 6]).round(1)
    twin.iloc[:, 2:] = twin.iloc[:, 2:].mask(rng.random((900, 6)) < 0.6)
    twin = twin.mask(rng.random(twin.shape) < 0.03)
    table = twin.assign(bmi=(1e4 * twin["x0"] / twin["x1"] ** 2).round(1))
    assert_same_graph(gw.network(table), gw.network(twin))


@pytest.mark.parametrize("scoring", [np.log, lambda total: total.rank(pct=True).round(2)])
def test_a_score_in_the_order_of_the_total(scoring):
    twin = (50 + 10 * chain(np.random.default_rng(0))).round(1)
    assert_same_graph(gw.network(twin.assign(score=scoring(twin.sum(axis=1)))), gw.network(twin))
