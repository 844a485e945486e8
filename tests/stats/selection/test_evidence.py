"""Evidence that is not what it seems."""

import numpy as np
import pandas as pd
import pytest
from shared_data import shared_path

import glasswork as gw
from glasswork._covariance.evidence.pairs import Evidence
from glasswork._covariance.handle import as_source, table_of
from samples.known_graphs import observed, sample
from samples.noise import NOISE, noise_edges, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


def pairwise(X):
    return gw.correlation(X, missing="pairwise")


@pytest.mark.parametrize("kind", NOISE)
def test_independent_columns_get_almost_no_edges(kind):
    edges = [noise_edges(kind, *shape, seed) for shape in [(12, 300), (40, 60)] for seed in range(500, 506)]
    assert np.mean(edges) <= 1


@pytest.mark.parametrize("method", ["spearman", "kendall", "polychoric"])
def test_efficiency_predicts_the_variance_of_chance_correlations(method):
    S = gw.correlation(np.digitize(sample("empty", 50, 400).X, [0.2, 1.0]), method)
    first, second = np.triu_indices(50, 1)
    rows, efficiency = Evidence(as_source(S), table_of(S)).of_pairs(first, second).T[:2]
    assert np.mean(np.asarray(S)[first, second] ** 2 * rows * efficiency) == pytest.approx(1, abs=0.12)


@pytest.mark.filterwarnings("ignore::glasswork.ConvergenceWarning")
def test_an_indefinite_estimate_is_handled_by_default_and_refused_by_ebic():
    random = np.random.default_rng(0)
    items = gw.correlation(observed(random.standard_normal((100, 60)), "five-point", random), "polychoric")
    ranks = gw.correlation(
        random.standard_normal((43, 37)) + 0.3 * random.standard_normal((43, 1)), "kendall"
    )
    for S in (items, ranks):
        for chosen in (gw.select_alpha(S), gw.select_alpha(np.asarray(S), n=S.n)):
            assert chosen.fit.n_edges <= 2
            assert "indefinite" in chosen.explanation
    with pytest.raises(ValueError, match=r"indefinite.*refit-ebic"):
        gw.select_alpha(pairwise(with_gaps(sample("empty", 40, 80).X, random, 0.2)), "ebic")


def test_the_shared_tables_with_gaps():
    noise, thin = (
        pd.read_csv(shared_path(f"inputs/{name}.csv")) for name in ("noise_gaps", "pairwise_indefinite")
    )
    assert gw.select_alpha(pairwise(noise)).fit.n_edges == 0
    assert gw.select_alpha(pairwise(thin)).fit.edges()["partial_correlation"].abs().max() < 0.3


def test_a_pair_that_shares_five_rows_gets_no_edge(tmp_path):
    X = sample("empty", 10, 600).X
    X[:, 2:], truth = sample("chain", 8, 600)
    X[305:, 0] = X[:300, 1] = np.nan
    X[300:305, 1] = -X[300:305, 0]
    S = pairwise(pd.DataFrame(X, columns=list("abcdefghij")))
    chosen = gw.select_alpha(S)
    precision = chosen.fit.precision.toarray()
    assert precision[0, 1] == 0
    assert precision[2:, 2:][truth != 0].all()
    assert "each pair's penalty" in chosen.explanation
    assert "'a' with variable 'b' (5)" in chosen.explanation
    assert gw.certify(S, precision, chosen.alpha * chosen.penalty_weights) < 2e-8
    chosen.save(tmp_path / "chosen")
    loaded = gw.load(tmp_path / "chosen")
    assert np.array_equal(loaded.penalty_weights, chosen.penalty_weights)
    assert loaded.real_share == chosen.real_share
    edges = gw.bootstrap(S, n_resamples=10, case_dropping=False).edges()
    assert not edges.query("source == 'a' and target == 'b'")["inclusion"].gt(0.2).any()


@pytest.mark.parametrize("criterion", ["auto", "significance"])
def test_uneven_gaps_keep_the_stated_rate(criterion):
    joined = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        X = with_gaps(random.standard_normal((100, 150)), random, random.uniform(0, 0.6, 150))
        joined += gw.select_alpha(pairwise(X), criterion).fit.n_edges > 0
    assert joined <= 3


def test_an_empty_cell_is_no_evidence():
    X = np.zeros((300, 12))
    X[np.arange(60), np.arange(60) // 5] = 1
    S = gw.correlation(pd.DataFrame(X).add_prefix("q"), "polychoric")
    assert np.abs(np.asarray(S) - np.eye(12)).max() < 0.2
    assert gw.select_alpha(S).fit.n_edges == 0


def test_skewed_items_are_not_driven_to_a_bound():
    random = np.random.default_rng(1)
    latent = 0.8**0.5 * random.standard_normal((200, 30)) + 0.2**0.5 * random.standard_normal((200, 1))
    estimates = np.asarray(gw.correlation(np.digitize(latent, [1.4, 2.0]), "polychoric"))[
        np.triu_indices(30, 1)
    ]
    assert estimates.min() > -0.5
    assert estimates.mean() == pytest.approx(0.2, abs=0.08)


def test_a_shared_outlier_is_not_an_edge():
    X = sample("empty", 10, 500).X
    X[0, :2] = 40
    assert gw.select_alpha(gw.correlation(X)).fit.n_edges == 0


def test_outliers_that_a_covariate_explains_cost_no_edges():
    X, truth = sample("chain", 10, 300)
    event = 1.0 * (np.arange(300) < 2)[:, None]
    chosen = gw.select_alpha(gw.correlation(X + 100 * event, adjust=event))
    assert chosen.fit.precision.toarray()[truth != 0].all()


def test_too_few_rows_are_said_at_once():
    random = np.random.default_rng(0)
    counts = random.poisson(np.exp(random.normal(6, 1, 3000)) * random.uniform(0.5, 2, (6, 1)))
    for choose in (gw.network, gw.select_alpha, lambda S: gw.select_alpha(S, "ebic")):
        with pytest.raises(ValueError, match="6 rows cannot support a graph"):
            choose(gw.correlation(counts))
    with pytest.raises(ValueError, match="cannot support a graph"):
        gw.select_alpha(gw.correlation(random.standard_normal((10, 2000))), "stars")
