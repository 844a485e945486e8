"""The search with categories, against known graphs and against noise."""

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from samples.discrete_networks import as_words, discrete_network, independent_categories
from samples.known_graphs import sample, scores


def pairs_of(found, **options):
    edges = found.edges(**options)
    return {
        frozenset(ends): row
        for *ends, row in zip(edges.source, edges.target, edges.itertuples(), strict=True)
    }


def neighbours(found, name):
    return {end for pair in pairs_of(found) if name in pair for end in pair} - {name}


@pytest.mark.parametrize("gaps", [0, 0.1])
def test_finds_a_discrete_network(gaps):
    frame, truth = discrete_network(20, 3000, seed=1)
    found = gw.network(frame.mask(np.random.default_rng(0).random(frame.shape) < gaps))
    f1, false = scores(found.fit.precision, truth)
    assert f1 > 0.8
    assert false < 0.1
    assert abs(1 - found.real_share - false) < 0.08


def test_independent_categories_get_no_edges():
    assert sum(gw.network(independent_categories(20, n)).fit.n_edges for n in (100, 500, 3000)) <= 2


def test_an_interaction_is_no_edge():
    random = np.random.default_rng(0)
    a, b = random.integers(3, size=(2, 3000))
    both = (a == 0) & (b == 0)
    c, d = np.where(random.random((2, 3000)) < 0.8, both, random.integers(3, size=(2, 3000)))
    assert neighbours(gw.network(as_words(np.column_stack([a, b, c, d]))), "v2") == {"v0", "v1"}


def test_only_the_seed_has_a_say():
    frame = discrete_network(12, 400).frame
    renamed = frame.iloc[:, ::-1].map(lambda word: f"kind {ord(word[-1]) * 5 % 7}x")
    one, other = (
        pairs_of(gw.network(X, n_jobs=jobs), min_probability=0) for X, jobs in ((frame, 1), (renamed, 2))
    )
    assert [other[pair].probability for pair in one] == pytest.approx(
        [row.probability for row in one.values()], abs=1e-3
    )


def test_sizes_have_intervals_above_zero_and_no_bias():
    frame = discrete_network(12, 2000, most_levels=10).frame
    found = gw.network(frame)
    edges = found.edges()
    assert (edges.lower >= 0).all()
    assert edges.partial_correlation.between(edges.lower, edges.upper).all()
    absent = found.edges(min_probability=0).query("partial_correlation == 0")
    assert (absent.lower == 0).mean() > 0.85
    assert found.nodes().predictability.between(0, 1).all()


@pytest.mark.filterwarnings("ignore")
def test_copies_nesting_and_zeros():
    random = np.random.default_rng(0)
    town = random.integers(6, size=1000)
    frame = as_words(np.column_stack([town, 5 - town, town // 2]))
    frame["x"] = town % 2 + random.normal(size=1000)
    frame["y"] = random.normal(size=1000)
    found = gw.network(frame)
    assert found.fit.converged
    assert set(pairs_of(found)) == {frozenset({"v0", other}) for other in ("v1", "v2", "x")}
    assert "x" not in neighbours(gw.network(frame.drop(columns="v1"), zeros=[("v0", "x")]), "v0")


@pytest.mark.filterwarnings("ignore::glasswork.ConvergenceWarning")
@pytest.mark.parametrize("p", [100, 400])
def test_a_tissue_is_joined_to_all_its_genes(p):
    random = np.random.default_rng(0)
    X, partial = sample("chain", p, 120)
    tissue = random.integers(3, size=120)
    X += np.array([random.permutation([-1.5, 0, 1.5]) for _ in range(p)]).T[tissue]
    found = gw.network(
        pd.DataFrame(X).add_prefix("g").assign(tissue=np.array(["gut", "lung", "skin"])[tissue])
    )
    assert len(neighbours(found, "tissue")) > 0.9 * p
    assert scores(found.fit.precision[:p, :p], partial != 0)[1] < 0.25


def test_the_bootstrap_searches_again_though_a_level_is_absent():
    frame = discrete_network(8, 300).frame
    resampled = gw.bootstrap(gw.network(frame), n_resamples=5, case_dropping=False)
    assert np.isfinite(resampled.edges().select_dtypes("number")).all(axis=None)
