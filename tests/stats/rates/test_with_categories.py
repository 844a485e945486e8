"""Tests, intervals and comparisons of edges with a category, against noise and a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import glasswork as gw
from samples.categories import woodland
from samples.discrete_networks import independent_categories

EDGES = {frozenset(pair) for pair in [("soil", "tree"), ("tree", "x0"), ("x0", "x1"), ("x1", "x2")]}
EFFECTS = (0.0, 1.5, -1.5, 1.0)


def pairs_of(edges):
    return [frozenset(pair) for pair in zip(edges["source"], edges["target"], strict=True)]


def edge(edges, *ends):
    return edges.iloc[pairs_of(edges).index(frozenset(ends))]


def test_a_number_and_a_category_get_the_analysis_of_variance():
    X = woodland(200, 0)[["x1", "tree"]]
    tested = gw.edge_tests(gw.correlation(X)).edges(all_pairs=True).iloc[0]
    expected = stats.f_oneway(*(own for _, own in X.groupby("tree")["x1"])).pvalue
    assert tested["df"] == 3
    assert np.log(tested["p_value"]) == pytest.approx(np.log(expected), rel=0.05)


@pytest.mark.parametrize(("method", "p", "n"), [("exact", 20, 1000), ("debiased", 30, 200)])
def test_independent_categories_with_rare_levels_keep_the_level(method, p, n):
    estimates = (gw.correlation(independent_categories(p, n, seed=seed)) for seed in range(5))
    p_values = pd.concat(gw.edge_tests(S, method=method).edges(all_pairs=True)["p_value"] for S in estimates)
    assert 0.02 < (p_values < 0.05).mean() < 0.065
    assert (p_values < 0.002).mean() < 0.006


@pytest.mark.parametrize(("method", "extra"), [("exact", 3), ("debiased", 400)])
def test_the_discoveries_are_the_true_edges(method, extra):
    tests = gw.edge_tests(gw.correlation(woodland(400, 1, extra=extra)), fdr=0.01, method=method)
    assert set(pairs_of(tests.edges())) == EDGES


def test_intervals_of_a_size_cover_it_despite_its_bias():
    covered = []
    for seed in range(12):
        random = np.random.default_rng(seed)
        level = random.integers(12, size=240)
        x = random.normal(size=240) + 0.5 * (-1) ** level
        S = gw.correlation(pd.DataFrame({"x": x, "site": [f"site {k}" for k in level]}))
        resampled = gw.bootstrap(S, 0.0, n_resamples=40, case_dropping=False, n_jobs=1)
        ends = [result.edges().iloc[0] for result in (resampled, gw.edge_tests(S, fdr=0.5))]
        covered.append([own["lower"] <= 0.2**0.5 <= own["upper"] for own in ends])
    assert (np.sum(covered, axis=0) >= 10).all()


def test_resamples_may_lack_a_level():
    X = woodland(150, 4, shares=(0.45, 0.3, 0.2, 0.05))
    resampled = gw.bootstrap(gw.correlation(X), 0.2, n_resamples=10, n_jobs=1)
    assert edge(resampled.edges(), "tree", "x0")["inclusion"] == 1
    assert np.isfinite(resampled.case_dropping()).all(axis=None)
    assert (resampled.nodes()["expected_influence_upper"].iloc[3:] == 0).all()


@pytest.mark.parametrize("shares", [(0.1, 0.15, 0.25, 0.5), (0.2, 0.2, 0.6)])
@pytest.mark.parametrize("subject", [None, np.arange(1000) // 10])
def test_groups_that_differ_only_in_their_shares_do_not_differ(shares, subject):
    p_values = []
    for seed in range(3):
        tables = woodland(1000, seed, effects=EFFECTS), woodland(1000, 50 + seed, shares, EFFECTS)
        if subject is not None:
            tables = [X.assign(who=subject + 100 * k) for k, X in enumerate(tables)]
        compared = gw.compare(*tables, subject=None if subject is None else "who", n_permutations=9, n_jobs=1)
        p_values.append(compared.p_structure)
    assert np.median(p_values) > 0.1


def test_levels_that_trade_their_effects_are_a_difference_whatever_their_order():
    first = woodland(400, 0, (0.25, 0.3, 0.3, 0.15), EFFECTS)
    second = woodland(400, 1, (0.25, 0.3, 0.3, 0.15), (0.0, -1.5, 1.5, 1.0)).iloc[:, ::-1]
    compared = gw.compare(gw.correlation(first), gw.correlation(second), n_permutations=19, n_jobs=1)
    edges = compared.edges()
    assert pairs_of(edges[edges["p_adjusted"] <= 0.05]) == [frozenset(("tree", "x0"))]
    assert [np.sign(fit.levels("tree", "x0").loc["beech", "x0"]) for fit in compared.fits] == [1, -1]


def test_neither_by_nor_a_category_within_the_groups_is_a_node():
    X = woodland(400, 5).assign(country=["north", "south"] * 200, town=["a", "c", "b", "d"] * 100)
    compared = gw.compare(X.sample(frac=1, random_state=0), by="country", n_permutations=5, n_jobs=1)
    assert list(compared.names) == list(woodland(9, 0))
