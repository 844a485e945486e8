"""Rows that follow one another, and tails, are counted for what they are worth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2_contingency
from shared_data import shared_path

import glasswork as gw
from glasswork._covariance.evidence.chi_square import chi_square
from glasswork._covariance.evidence.pairs import Evidence
from glasswork._covariance.handle import as_source, table_of
from glasswork._statistics.bootstrap.plan import drawn_units
from glasswork._statistics.selection.cross_validation import checked_splits
from glasswork._statistics.units import RowUnits
from samples.ising import ising_sample
from samples.kinds_of_data import autoregressions, four_levels, phase_randomised, student
from samples.known_graphs import sample, scores

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
FIRST, SECOND = np.array([0]), np.array([1])


def evidence_of(X, **options):
    S = gw.correlation(X, **options)
    return Evidence(as_source(S), table_of(S))


def mixed_noise(seed, n=300):
    return autoregressions(n, 0.75 * (np.arange(50) < 20), np.random.default_rng(seed))


@pytest.mark.parametrize(("a", "b"), [(0.75, 0.75), (0.9, 0.5), (0.75, 0.0), (-0.6, -0.6)])
def test_a_pair_of_autoregressions_has_bartletts_factor(a, b):
    X = autoregressions(20_000, np.array([a, b, 0.8, 0.8]), np.random.default_rng(0))
    assert 20_000 / evidence_of(X).worth(FIRST, SECOND)[0] == pytest.approx(
        (1 + a * b) / (1 - a * b), rel=0.1
    )


def test_a_correlation_does_not_pass_for_an_autocorrelation():
    X = autoregressions(250, np.array([0, 0, 0.8, 0.8]), np.random.default_rng(0))
    X[:, 1] += 4 * X[:, 0]
    assert evidence_of(X).worth(FIRST, SECOND)[0] > 200


@pytest.mark.parametrize("select", ["search", "refit-ebic", "significance"])
def test_noise_with_some_autocorrelated_columns_gets_almost_no_edges(select):
    assert np.mean([gw.network(mixed_noise(seed), select=select).fit.n_edges for seed in range(6)]) <= 1


def test_the_user_is_told_what_the_rows_are_worth():
    X = autoregressions(300, np.full(8, 0.7), np.random.default_rng(0))
    (said,) = [finding for finding in gw.network(X, transform="none").findings if finding.kind == "evidence"]
    assert "follow one another" in said.message
    assert "300 count as about" in gw.select_alpha(gw.correlation(X)).explanation
    with pytest.warns(gw.DataWarning, match="worth about"):
        gw.select_alpha(gw.correlation(X.cumsum(axis=1)), "ebic")


def test_a_given_n_is_not_discounted_again():
    S = gw.correlation(autoregressions(400, np.full(5, 0.8), np.random.default_rng(0)))
    given_n, bare = (gw.edge_tests(one, n=100).edges(all_pairs=True) for one in (S, np.asarray(S)))
    assert given_n["p_value"].to_numpy() == pytest.approx(bare["p_value"].to_numpy(), rel=0.1)


def test_real_scans_keep_a_graph_and_their_surrogates_get_none():
    random = np.random.default_rng(0)
    scans = (
        pd.read_csv(shared_path("data/fmri.csv.gz"))
        .query("subject == 's3'")
        .drop(columns="subject")
        .to_numpy()
    )
    assert gw.network(scans).fit.n_edges > 94
    assert gw.network(phase_randomised(scans, random)).fit.n_edges <= 2
    assert gw.edge_tests(gw.correlation(phase_randomised(scans, random))).n_edges <= 5
    regions = np.load(shared_path("data/netsim.npz"))["X"]
    assert np.mean([gw.network(regions[:, :, k].T).fit.n_edges for k in range(5)]) <= 2


SORTINGS = {
    "a column": lambda X, random: (X, X[:, 3]),
    "a skewed column": lambda X, random: (np.exp(X), -X[:, 0]),
    "an absent total": lambda X, random: (items := four_levels(X, random), items.sum(axis=1)),
    "every answer in turn": lambda X, random: (items := four_levels(X, random), items @ 4.0 ** np.arange(10)),
    "an absent class": lambda X, random: (
        X + 2 * random.normal(size=(3, 10))[(k := random.integers(3, size=len(X)))],
        k,
    ),
}


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from(list(SORTINGS)), st.integers(100, 900), st.integers(0, 1000))
def test_rows_that_were_merely_sorted_lose_nothing(sorting, n, seed):
    random = np.random.default_rng(seed)
    X, key = SORTINGS[sorting](random.normal(size=(n, 10)) + random.normal(size=(n, 1)), random)
    pairs = np.triu_indices(10, 1)
    assert evidence_of(X[np.argsort(key)]).worth(*pairs) == pytest.approx(evidence_of(X).worth(*pairs))


def test_a_series_is_resampled_and_folded_in_blocks():
    evidence = evidence_of(mixed_noise(0))
    units = RowUnits.of(evidence)
    rows = units.rows(drawn_units(units.size, 0, 0.0, 0))
    assert np.mean(np.diff(rows) == 1) > 0.85
    for _, test in checked_splits(evidence.table, 5, 0, evidence.units):
        assert np.mean(np.diff(test) == 1) > 0.85


def test_blocks_give_the_bootstrap_and_the_folds_their_due_spread():
    X = autoregressions(600, np.full(6, 0.8), np.random.default_rng(0))
    shuffled = np.random.default_rng(0).permutation(X)

    def width(rows):
        edges = gw.bootstrap(gw.correlation(rows), 0.0, n_resamples=100, case_dropping=False).edges()
        return (edges["upper"] - edges["lower"]).mean()

    assert width(X) / width(shuffled) == pytest.approx(np.sqrt(1.64 / 0.36), rel=0.25)
    noise = mixed_noise(1)[:, :20]
    for criterion in ("cv", "stars"):
        in_blocks, singly = (
            gw.select_alpha(gw.correlation(rows), criterion).fit.n_edges
            for rows in (noise, np.random.default_rng(0).permutation(noise))
        )
        assert in_blocks <= singly / 2


@pytest.mark.parametrize("cells", [[[12, 28], [28, 332]], [[6, 14], [14, 366]], [[150, 50], [50, 150]]])
def test_two_yes_no_items_get_about_their_g_squared(cells):
    X = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], np.ravel(cells), axis=0).astype(float)
    X = np.random.default_rng(0).permutation(X)
    own = chi_square(np.corrcoef(X.T)[0, 1] ** 2, evidence_of(X).of_pairs(FIRST, SECOND), 0, 0, 1.0)
    expected = chi2_contingency(cells, correction=False, lambda_="log-likelihood").statistic
    assert own == pytest.approx(expected, rel=0.15)


def test_rare_symptoms_keep_their_edges_under_the_lasso():
    X, truth = ising_sample("clusters", 20, 1000, 0.1, 1000)
    S = gw.correlation(X)
    with_rows, as_gaussian = (gw.select_alpha(one, n=1000).fit.precision for one in (S, np.asarray(S)))
    assert scores(with_rows, truth)[0] > max(0.55, 0.8 * scores(as_gaussian, truth)[0])


def test_a_t_distribution_has_kishs_count_of_its_scales():
    random = np.random.default_rng(0)
    scales = student(np.ones((2000, 1)), random, 9)
    evidence = evidence_of(scales * sample("chain", 40, 2000).X)
    assert evidence.dependence.shared_scale == pytest.approx(
        np.mean(scales**4) / np.mean(scales**2) ** 2, rel=0.1
    )


def test_one_pairs_outlier_costs_the_others_nothing():
    X = sample("chain", 10, 500).X
    X[0, :2] = 40
    assert evidence_of(X).dependence.shared_scale < 1.15


def test_few_rows_of_taxa_with_many_zeros_seldom_get_an_edge():
    random = np.random.default_rng(0)
    with_edges = 0
    for _ in range(20):
        counts = random.poisson(random.lognormal(4, 1, 400) * random.lognormal(0, 0.5, (24, 400)))
        counts *= random.random(counts.shape) > 1 / 3
        found = gw.network(counts, transform="clr")
        with_edges += found.fit.n_edges + found.selection.fit.n_edges > 0
    assert with_edges <= 3  # At one table in twenty, more come once in sixty runs.


def test_genes_that_are_on_in_a_few_samples_keep_their_graph():
    random = np.random.default_rng(0)
    programmes = np.repeat(random.random((38, 30)) < 0.25, 4, axis=1)
    X = np.hstack([4.0 * programmes, np.zeros((38, 900))]) + 0.5 * random.normal(size=(38, 1020))
    edges = gw.select_alpha(gw.correlation(X)).fit.edges()
    assert len(edges) > 60
    assert np.mean(edges["source"] // 4 == edges["target"] // 4) > 0.9
