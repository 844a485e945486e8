"""Communities, and the table of variables."""

import networkx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from shared_data import shared_table
from sklearn.metrics import adjusted_rand_score

import glasswork as gw
from glasswork._solving.results.communities import (
    LEAST_STEADINESS,
    _rewired,
    adjusted_rand_index,
    find_communities,
    steadiness,
)
from glasswork._solving.results.nodes import node_table


def blocks(seed, sizes, inside, between):
    """Signed weights, and each variable's block."""
    generator, block = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    shape = (len(block),) * 2
    joined = np.triu(generator.random(shape) < np.where(block[:, None] == block, inside, between), 1)
    upper = joined * generator.uniform(0.1, 0.3, shape) * generator.choice([-1, 1], shape)
    return sparse.csr_array(upper + upper.T), block


@pytest.fixture(scope="module")
def fit():
    """Three traits of four items, a to l, with the first two correlated; and m alone."""
    generator = np.random.default_rng(0)
    traits = generator.standard_normal((600, 3)) @ [[1, 0.5, 0], [0, 0.9, 0], [0, 0, 1]]
    items = np.column_stack([np.repeat(traits, 4, axis=1), np.zeros(600)]) * generator.choice([-1, 1], 13)
    X = pd.DataFrame(items + 0.8 * generator.standard_normal((600, 13)), columns=list("abcdefghijklm"))
    return gw.glasso(gw.correlation(X), 0.15)


def test_planted_blocks_are_found_and_the_modularity_is_right():
    weights, block = blocks(0, [30, 20, 15, 10], 0.6, 0.02)
    found = find_communities(weights, range(75))
    np.testing.assert_array_equal(found.labels, block)
    parts = [set(np.flatnonzero(block == k)) for k in range(4)]
    graph = networkx.from_scipy_sparse_array(abs(weights))
    assert found.modularity == pytest.approx(networkx.community.modularity(graph, parts))


def test_a_random_graph_is_left_as_its_components():
    shapes = [(20, 0.3), (80, 0.03), (30, 0.5), (8, 1.0)]
    graphs = [blocks(seed, [p], density, 0)[0] for p, density in shapes for seed in range(10)]
    results = [find_communities(weights, range(weights.shape[0])) for weights in graphs]
    assert np.mean([result.found for result in results]) <= 0.1
    for weights, result in zip(graphs, results, strict=True):
        components = sparse.csgraph.connected_components(weights)[1]
        assert result.found or adjusted_rand_score(components, result.labels) == 1


def test_blocks_have_steady_borders_and_a_lattice_has_not():
    lattice = networkx.to_scipy_sparse_array(networkx.grid_graph((12, 12), periodic=True), dtype=float)
    for weights, steady in ((blocks(1, [20, 20, 20], 0.5, 0.03)[0], True), (lattice, False)):
        names = range(weights.shape[0])
        result = find_communities(weights, names)
        assert result.found
        assert (steadiness(weights, names, result) >= LEAST_STEADINESS) == steady


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.permutations(range(30)), st.sampled_from([0.0, 0.05, 0.2]))
def test_neither_the_order_nor_the_direction_of_the_variables_matters(seed, order, between):
    weights, names = blocks(seed, [10, 10, 10], 0.4, between)[0], [f"v{j}" for j in range(30)]
    flips = sparse.diags_array(np.random.default_rng(seed).choice([-1.0, 1.0], 30))
    shuffled = (flips @ weights @ flips).tocsr()[order][:, order]
    found = find_communities(shuffled, [names[j] for j in order]).labels
    np.testing.assert_array_equal(found, find_communities(weights, names).labels[order])
    components = sparse.csgraph.connected_components(shuffled)[1]
    assert len(set(zip(found, components, strict=True))) == len(set(found))  # None spans two components.


def test_rewiring_keeps_degrees_and_weights_and_little_else():
    sizes = abs(blocks(0, [20, 20, 20], 0.4, 0.01)[0])
    rewired = _rewired(sizes, np.random.default_rng(0))
    np.testing.assert_array_equal(np.diff(rewired.indptr), np.diff(sizes.indptr))
    np.testing.assert_array_equal(np.sort(rewired.data), np.sort(sizes.data))
    assert not rewired.diagonal().any()
    assert rewired.multiply(sizes).nnz < 0.25 * sizes.nnz


def test_the_table_is_sums_of_partial_correlations(fit):
    table, partial = node_table(fit), fit.partial_correlation().toarray()
    trait = np.arange(13) // 4
    assert table["community"].tolist() == (trait + 1).tolist()
    assert table["component"].tolist() == [1] * 8 + [2] * 4 + [3]
    np.testing.assert_allclose(table["strength"], np.abs(partial).sum(axis=1))
    np.testing.assert_allclose(table["expected_influence"], partial.sum(axis=1), atol=1e-12)
    np.testing.assert_allclose(
        table["bridge_strength"], np.abs(partial * (trait[:, None] != trait)).sum(axis=1)
    )


def test_groups_are_matched_by_name_and_define_the_bridges(fit):
    size = abs(fit.partial_correlation()[0, 1])
    for groups in (
        {"b": "y", "gone": "z", "a": "x"},
        pd.Series({"b": "y", "a": "x"}),
        ["x", "y", *[np.nan] * 11],
    ):
        table = node_table(fit, groups)
        assert table["group"].dropna().to_dict() == {0: "x", 1: "y"}
        assert table["bridge_strength"].tolist() == [size, size, *[0] * 11]


@pytest.mark.parametrize("p", [1, 2])
def test_the_smallest_graphs(p):
    table = node_table(gw.glasso(np.full((p, p), 0.5) + np.eye(p), 0.1))
    assert table["community"].tolist() == [1] * p


def test_the_communities_of_bfi_are_its_five_traits():
    table = node_table(gw.select_alpha(gw.correlation(shared_table("data/bfi.csv"), missing="pairwise")).fit)
    assert adjusted_rand_score(table["name"].str[0], table["community"]) == 1


@pytest.mark.parametrize("counts", [(1, 1), (1, 4), (3, 3), (5, 40), (40, 40)])
def test_the_adjusted_rand_index_is_scikit_learns(counts):
    first, second = np.sort(np.random.default_rng(0).integers(counts, size=(40, 2)), axis=0).T
    assert adjusted_rand_index(first, second) == pytest.approx(adjusted_rand_score(first, second))
