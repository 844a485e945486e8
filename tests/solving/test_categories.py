"""The graphical lasso where some variables are categories, and the criteria behind it."""

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from glasswork._covariance.sources.dense import held
from glasswork._solving.categories import path
from samples import stress_categories

WORDS = np.array(["ash", "beech", "cedar", "elm", "fir", "hazel", "larch", "maple", "oak", "pine"])
CHAIN = {("soil", "tree"), ("tree", "height"), ("height", "girth"), ("girth", "fungus")}


def woods(n=1500, seed=0):
    """`CHAIN`, and two variables apart from it."""
    random = np.random.default_rng(seed)
    soil = random.integers(3, size=n)
    tree = np.where(random.random(n) < 0.4, 2 * soil, random.integers(6, size=n))
    height = np.array([0, 1, -1, 0.5, 0, -0.5])[tree] + random.normal(size=n)
    girth = 0.5 * height + random.normal(size=n)
    fungus = np.array([1, 3, 0, 2])[np.digitize(0.6 * girth + random.normal(size=n), [-1, 0, 1])]
    apart = {"owner": WORDS[random.integers(8, size=n)], "rain": random.normal(size=n)}
    chain = {
        "soil": WORDS[soil],
        "tree": WORDS[tree],
        "height": height,
        "girth": girth,
        "fungus": WORDS[fungus],
    }
    return pd.DataFrame(chain | apart)


def pairs(fit):
    return set(zip(fit.edges()["source"], fit.edges()["target"], strict=True))


@pytest.mark.parametrize("seed", range(24))
def test_stress_problems_agree_with_cvxpy_or_are_rightly_refused(seed):
    assert stress_categories.verdict(stress_categories.random_problem(seed)) in stress_categories.GOOD


@pytest.mark.parametrize("diagonal", [False, True])
def test_the_precision_and_the_certificate_match_cvxpy(diagonal):
    S = gw.correlation(woods(300).iloc[:, :4])
    problem = stress_categories.Problem(
        "", held(S._source), np.full((4, 4), 0.15), diagonal, np.zeros((4, 4), bool)
    )
    fit, rough = (gw.glasso(S, alpha, penalize_diagonal=diagonal, tol=1e-12) for alpha in (0.15, 0.3))
    assert np.abs(fit._by_column - stress_categories.reference(problem)).max() < 1e-3
    excess = stress_categories.objective(problem, rough._by_column.toarray()) - fit.objective
    assert gw.certify(S, rough, 0.15, penalize_diagonal=diagonal) == pytest.approx(excess / S.shape[0])


def test_screening_is_exact_and_a_path_has_the_same_fits():
    S = gw.correlation(woods())
    tree = gw.component_tree(S)
    for fit in gw.glasso_path(S, n_alphas=7):
        whole = gw.glasso(S, fit.alpha * (1 + 1e-9), screen=False)
        assert tree.labels(fit.alpha).tolist() == fit.labels.tolist() == whole.labels.tolist()
        assert abs(fit.partial_correlation() - whole.partial_correlation()).max() < 1e-3


def test_numbers_apart_from_the_categories_get_the_usual_lasso():
    numbers = pd.DataFrame(gw.datasets.ar1(1500, 6).X).add_prefix("x")
    mixed = gw.glasso(gw.correlation(woods(seed=1).join(numbers)), 0.2).precision[7:, 7:]
    assert abs(mixed - gw.glasso(gw.correlation(numbers), 0.2).precision).max() < 1e-3


def test_solving_many_numbers_apart_gives_the_same_path(monkeypatch):
    random = np.random.default_rng(0)
    tissue = random.integers(3, size=100)
    genes = pd.DataFrame(random.normal(size=(100, 160)) + 0.6 * random.normal(size=(3, 160))[tissue])
    genes.insert(50, "tissue", WORDS[tissue])
    S = gw.correlation(genes)
    apart = gw.glasso_path(S, [0.3, 0.25])
    monkeypatch.setattr(path, "_APART_FROM", np.inf)
    for one, other in zip(apart, gw.glasso_path(S, [0.3, 0.25]), strict=True):
        assert one.converged
        assert one.objective == pytest.approx(other.objective, abs=1e-5)
        assert abs(one.precision - other.precision).max() < 2e-3


def test_one_alpha_is_fair_to_unrelated_pairs_of_any_size():
    random, tops = np.random.default_rng(0), []
    for count in (2, 10):
        table = pd.DataFrame(WORDS[random.integers(count, size=(1000, 40))])
        tops.append(gw.component_tree(gw.correlation(table)).alpha_max)
    assert 0.8 < tops[0] / tops[1] < 1.25


def test_a_refit_agrees_with_the_estimate_on_its_graph():
    S = gw.correlation(woods())
    fit = gw.refit(S, list(CHAIN), tol=1e-12)
    precision = fit._by_column.toarray()
    assert pairs(fit) == CHAIN
    assert np.abs(np.linalg.inv(precision) - np.asarray(S))[precision != 0].max() < 1e-5


@pytest.mark.parametrize(
    ("options", "most_false"),
    [
        ({}, 0),
        ({"criterion": "ebic"}, 2),
        ({"criterion": "significance"}, 2),
        ({"criterion": "stars", "n_subsamples": 8, "instability": 0.1}, 2),
        ({"criterion": "cv", "cv": 3}, 12),
        ({"criterion": "cv", "cv": 3, "loss": "regression"}, 12),
        ({"n_edges": 4}, 0),
    ],
)
def test_every_criterion_finds_the_chain(options, most_false):
    fit = gw.select_alpha(gw.correlation(woods()), **options).fit
    assert fit.gap <= 1e-8
    assert pairs(fit) >= CHAIN
    assert fit.n_edges <= len(CHAIN) + most_false


@pytest.mark.parametrize("criterion", ["refit-ebic", "significance"])
def test_independent_categories_with_rare_levels_get_almost_no_edges(criterion):
    random, shares = np.random.default_rng(0), 0.55 ** np.arange(10)
    tables = (pd.DataFrame(random.choice(WORDS, (400, 12), p=shares / shares.sum())) for _ in range(6))
    assert (
        sum(gw.select_alpha(gw.correlation(table), criterion=criterion).fit.n_edges for table in tables) <= 2
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda S: gw.joint_glasso([S, S], 0.1, 0.1),
        lambda S: gw.latent_glasso(S, 0.1, 0.1),
        lambda S: gw.neighborhood_selection(S, 0.1),
        lambda S: gw.glasso(S, 0.1, solver="dp-glasso"),
        lambda S: gw.select_alpha(S, criterion="ebic", threshold=True),
    ],
)
def test_what_has_no_meaning_for_categories_is_refused(call):
    with pytest.raises(ValueError, match="categor"):
        call(gw.correlation(woods(200)))
