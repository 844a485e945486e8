"""Each search, on an input whose best penalty lies beyond its usual grid."""

import numpy as np
import pytest
from stats.selection.samples import chain

import glasswork as gw
from glasswork._statistics.groups import tuning
from glasswork._statistics.selection.automatic import walk

pytestmark = pytest.mark.filterwarnings("error::glasswork.DataWarning")
LINKS = {(j, j + 1) for j in range(0, 24, 2)}


def falling_pairs(n=3000):
    """Twelve pairs, each in a smaller unit than the last, and exactly uncorrelated with the others."""
    X = np.random.default_rng(0).standard_normal((n, 24))
    X = np.linalg.qr(X - X.mean(axis=0))[0] * np.sqrt(n)
    X[:, 1::2] += X[:, ::2]
    return gw.covariance(X * np.repeat(np.r_[np.ones(3), np.geomspace(0.7, 0.03, 9)], 2))


def edges_of(fit):
    return set(zip(*(ends.tolist() for ends in np.triu(fit.precision.toarray(), 1).nonzero()), strict=True))


def nearly_collinear(seed=0, n=2000):
    """A random walk from a start that varies far more than its steps."""
    return (np.random.default_rng(seed).standard_normal((n, 6)) * [30, 1, 1, 1, 1, 1]).cumsum(axis=1)


@pytest.mark.parametrize(
    "options", [{}, {"loss": "regression"}, {"method": "neighborhood"}, {"one_se": True}]
)
def test_cross_validation_goes_on_while_the_loss_falls(options):
    S = gw.correlation(nearly_collinear())
    with pytest.warns(gw.DataWarning, match="smallest alpha of its grid.*Lower alpha_min_ratio"):
        held_back = gw.select_alpha(S, "cv", alpha_min_ratio=0.01, **options)
    chosen = gw.select_alpha(S, "cv", **options)
    np.testing.assert_allclose(chosen.curve.score[:20], held_back.curve.score)
    assert chosen.alpha < held_back.alpha
    assert chosen.curve.score.min() < held_back.curve.score.min()
    assert len(chosen.curve) < 58


def test_stars_goes_on_until_the_graph_is_unstable():
    X = chain(40_000, 12, link=0.08)
    X[:, 1] += 5 * X[:, 0]
    with pytest.warns(gw.DataWarning, match="smallest alpha of its grid"):
        held_back = gw.GraphicalLassoStARS(alpha_min_ratio=0.1, subsample_size=20_000).fit(X)
    chosen = gw.GraphicalLassoStARS(subsample_size=20_000, instability=0.05).fit(X)
    assert held_back.graph_.n_edges < 4
    assert edges_of(chosen.graph_) >= {(j, j + 1) for j in range(11)}
    assert chosen.selection_.curve.score.iloc[-1] > 0.05


@pytest.mark.parametrize("criterion", ["refit-ebic", "ebic", "cv", "stars"])
@pytest.mark.parametrize(("alphas", "end"), [([0.7, 0.3], "smallest"), ([0.01, 0.005], "largest")])
def test_a_given_grid_warns_at_either_end(criterion, alphas, end):
    with pytest.warns(gw.DataWarning) as said:
        gw.select_alpha(
            gw.correlation(chain(2000 if end == "smallest" else 30, 10)), criterion, alphas=alphas
        )
    assert f"{end} alpha of its grid" in str(said[0].message)


@pytest.mark.parametrize("criterion", ["refit-ebic", "ebic", "cv", "stars"])
def test_a_grid_that_the_size_limit_cuts_names_the_limit(criterion):
    X = np.hstack([chain(2000, 2, 1, link=1.0), chain(2000, 10, link=0.3)])
    with pytest.warns(gw.DataWarning, match="size limit"):
        gw.select_alpha(gw.correlation(X), criterion, alphas=[0.8, 0.5, 0.1], max_component=5)


@pytest.mark.parametrize("criterion", ["refit-ebic", "ebic", "cv"])
@pytest.mark.parametrize("alphas", [None, [0.9, 0.02]])
def test_an_empty_graph_for_noise_is_no_edge(criterion, alphas):
    S = gw.correlation(chain(200, 10, 0, link=0))
    assert gw.select_alpha(S, criterion, alphas=alphas).fit.n_edges == 0


def test_a_count_is_not_taken_for_a_penalty():
    with pytest.raises(ValueError, match="n_alphas=100"):
        gw.GraphicalLassoEBIC(alphas=100).fit(chain())


def test_ebic_keeps_to_its_grid_and_says_so_wherever_it_is_used():
    S = [gw.correlation(np.hstack([nearly_collinear(seed), chain(2000, 6, seed, 0)])) for seed in (0, 1)]
    with pytest.warns(gw.DataWarning, match="smallest alpha of its grid"):
        assert gw.select_alpha(S[0], "ebic").alpha == pytest.approx(0.01, rel=1e-2)
    with pytest.warns(gw.DataWarning, match="smallest alpha of its grid"):
        gw.compare(S, alpha="ebic", n_permutations=2)
    with pytest.warns(gw.DataWarning) as said:
        gw.bootstrap(S[0], "ebic", n_resamples=4, case_dropping=False)
    assert "In 4 of 4 resamples" in str(said[-1].message)


def test_a_search_among_giant_components_ends_once_a_fit_is_slow(monkeypatch):
    monkeypatch.setattr(walk, "_SLOW_WORK", 0)
    monkeypatch.setattr(walk, "_SLOW_WORK_A_VARIABLE", 0)
    monkeypatch.setattr("glasswork._statistics.selection.way.DEFAULT_MAX_COMPONENT", 20)
    with pytest.warns(gw.DataWarning, match="makes each fit slow.*smaller alpha"):
        chosen = gw.select_alpha(gw.correlation(chain(400, 2100)))
    assert chosen.alpha == chosen.curve.alpha.min()
    assert np.bincount(chosen.fit.labels).max() > 20


def test_a_walk_goes_past_its_usual_end_only_while_it_gains():
    for best, visits in [(14, 23), (1, 10)]:
        seen = []

        def score(position, best=best, seen=seen):
            seen.append(position)
            return max(best - position, 0)

        assert tuning.walk(score, tuning.SearchAxis(50, 10, 0, 3)) == (0, best)
        assert len(seen) == visits


def test_a_joint_search_says_when_the_size_limit_ends_it(monkeypatch):
    monkeypatch.setattr("glasswork._statistics.groups.joint.choice._LARGEST_COMPONENT", 4)
    with pytest.warns(gw.DataWarning, match="size limit"):
        gw.joint_glasso([gw.correlation(chain(300, 10, seed)) for seed in (0, 1)])


def test_stars_ends_with_the_complete_graph():
    chosen = gw.select_alpha(gw.correlation(chain(300, 3, link=2)), "stars", instability=0.5)
    assert (chosen.fit.n_edges, len(chosen.curve)) == (3, 20)


def test_stars_says_when_it_ends_at_the_top_unless_that_is_right():
    with pytest.warns(gw.DataWarning, match="largest alpha of its grid, with no edge.*refit-ebic"):
        gw.select_alpha(gw.correlation(chain(300, 3, link=2)), "stars")
    assert gw.select_alpha(gw.correlation(chain(300, 3, link=0)), "stars").fit.n_edges == 0


@pytest.mark.parametrize("search", ["default", "joint", "latent"])
def test_the_automatic_choices_go_on_while_their_scores_improve(search):
    S = falling_pairs()
    fit = {
        "default": lambda: gw.select_alpha(S).fit,
        "joint": lambda: gw.joint_glasso([S, S], beta=0).fits[0],
        "latent": lambda: gw.latent_glasso(S, beta=100),
    }[search]()
    assert edges_of(fit) == LINKS


def test_resamples_go_on_as_the_whole_table_does():
    X = np.hstack(
        [chain(3000, 2, seed, 1.0) * unit for seed, unit in enumerate([*[1] * 7, 0.05, 0.03, 0.02])]
    )
    apart = [(j, k) for j in range(20) for k in range(j) if j // 2 != k // 2]
    assert gw.select_alpha(gw.covariance(X), zeros=apart).fit.n_edges == 10
    edges = gw.bootstrap(gw.covariance(X), zeros=apart, n_resamples=3, case_dropping=False).edges()
    assert edges["inclusion"].tolist() == [1] * 10


def test_a_fused_search_goes_on_to_stronger_sharing(monkeypatch):
    monkeypatch.setattr("glasswork._statistics.groups.joint.choice._FUSED_RATIOS", (0.02,))
    joint = gw.joint_glasso([gw.correlation(chain(100, 6, seed, 0.6)) for seed in (0, 1)], penalty="fused")
    assert 0.04 * joint.alpha <= joint.beta < 1
    assert joint.edges()["tied"].all()


def test_group_cross_validation_goes_on_or_warns():
    subjects = [nearly_collinear(seed, 300) / 30 for seed in (0, 1)]
    with pytest.warns(gw.DataWarning, match="smallest alpha of its grid"):
        held_back = gw.GroupSparseCovarianceCV(alphas=[0.5, 0.01]).fit(subjects)
    assert gw.GroupSparseCovarianceCV().fit(subjects).cv_scores_.max() > held_back.cv_scores_.max() + 1


@pytest.mark.parametrize("instability", [0.3, 0.4])  # Found on the way, and foreseen.
def test_stars_stops_where_few_rows_can_never_be_unstable(instability):
    S = gw.correlation(np.random.default_rng(0).normal(size=(15, 150)))
    with pytest.raises(ValueError, match="StARS cannot choose here"):
        gw.select_alpha(S, "stars", instability=instability, n_subsamples=4)
