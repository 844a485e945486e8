"""`compare` where groups differ in more than their networks, and the automatic choices for groups and factors."""

import numpy as np
import pandas as pd
import pytest
from shared_data import shared_path

import glasswork as gw
from samples.disguises import censored, prices, skewed, t4_rows
from samples.kinds_of_data import KINDS, even_gaps, floor, four_levels, gaussian_rows
from samples.known_graphs import drawn_from, sample

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
TRUTH = sample("band", 8, 10).partial


def rows(n, random):
    return gaussian_rows(TRUTH, n, random)


def rejections(groups, runs=30, **options):
    found = [
        gw.compare(groups(np.random.default_rng(seed)), n_permutations=19, seed=seed, n_jobs=1, **options)
        for seed in range(runs)
    ]
    return max(sum(getattr(one, name) <= 0.05 for one in found) for name in ("p_structure", "p_strength"))


@pytest.mark.parametrize("missing", ["pairwise", "mean"])
def test_gaps_in_the_smaller_group_are_no_difference(missing):
    assert rejections(lambda r: [even_gaps(rows(100, r), r, 0.3), rows(400, r)], missing=missing) <= 5


def test_paired_groups_may_differ_in_their_gaps():
    def visits(random):
        first = rows(150, random)
        return [even_gaps(first, random, 0.3), 0.6 * first + 0.8 * rows(150, random)]

    assert rejections(visits, paired=True) <= 5


def test_what_fills_the_gaps_has_no_say():
    random = np.random.default_rng(0)
    groups = [even_gaps(rows(100, random), random, 0.3), rows(200, random)]
    means, imputed = (gw.compare(groups, missing=rule, n_permutations=19) for rule in ("mean", "impute"))
    pd.testing.assert_frame_equal(means.edges(), imputed.edges())


def test_a_real_difference_is_still_found_and_the_method_is_named(tmp_path):
    random = np.random.default_rng(0)
    groups = [even_gaps(rows(300, random), random, 0.3), rows(400, random) * [-1, 1, 1, 1, 1, 1, 1, 1]]
    found, on_one = (gw.compare(groups, n_permutations=99, n_jobs=jobs) for jobs in (2, 1))
    assert found.p_structure == 0.01
    pd.testing.assert_frame_equal(found.edges(), on_one.edges(), check_exact=True)
    found.save(tmp_path / "saved")
    assert "resamples of each group" in gw.load(tmp_path / "saved").report(tmp_path / "out").read_text()


@pytest.mark.parametrize(
    "options", [{"alpha": "refit-ebic"}, {"missing": "em", "adjust": "age"}, {"factors": 1}]
)
def test_resampling_goes_with_other_options(options):
    random = np.random.default_rng(0)
    groups = [
        pd.DataFrame(even_gaps(rows(200, random), random, share)).add_prefix("v") for share in (0.2, 0, 0.2)
    ]
    if "adjust" in options:
        groups = [group.assign(age=random.normal(size=200)) for group in groups]
    found = gw.compare([groups[0], groups[1].iloc[:, ::-1], groups[2]], n_permutations=19, **options)
    assert found.p_structure > 0.05
    assert [pair._resampled for pair in found.pairwise.values()][::2] == [True, True]


def test_a_small_group_with_gaps_is_no_difference_and_a_tiny_one_is_refused():
    assert rejections(lambda r: [even_gaps(rows(25, r), r), rows(200, r)], runs=15) <= 2
    random = np.random.default_rng(0)
    with pytest.raises(ValueError, match="has 7"):
        gw.compare(even_gaps(rows(7, random), random, 0.15), rows(200, random), n_permutations=19)


@pytest.mark.parametrize("disguise", [skewed, floor, censored, t4_rows, prices])
def test_a_disguise_of_one_group_is_no_difference(disguise):
    assert rejections(lambda r: [disguise(rows(150, r), r), rows(150, r)], runs=12) <= 2


def test_a_floor_is_no_difference_for_polychoric():
    assert (
        rejections(lambda r: [floor(rows(200, r), r), four_levels(rows(200, r), r)], 20, method="polychoric")
        <= 3
    )


def test_a_stronger_factor_is_no_difference_but_an_edge_beside_it_is():
    truth = sample("band", 20, 10).partial

    def groups(random):
        return [
            gaussian_rows(truth, 400, random) + size * random.normal(size=(400, 1)) for size in (1.2, 0.4)
        ]

    assert rejections(groups, runs=10) <= 2
    first, second = groups(np.random.default_rng(0))
    assert gw.compare(first, second, alpha=0.1, n_permutations=19).p_strength == 0.05
    second[:, 0] += 0.5 * (second[:, 10] - second.mean(axis=1))
    found = gw.compare(first, second, n_permutations=19)
    assert found.p_structure == 0.05
    assert found.treatments["overruled_by"].str.contains("factors").all()


def sessions(random, subjects, lengths=(40, 40), change=0.0):
    """Each subject has a network of its own. `subjects` lists those of each visit."""
    slopes = random.normal(0, 0.5, (30, 3))
    parts = []
    for visit, (present, n) in enumerate(zip(subjects, lengths, strict=True)):
        for subject in present:
            X = random.normal(size=(n, 4))
            X[:, 1:] += X[:, :1] * (slopes[subject] + [visit * change, 0, 0])
            parts.append(pd.DataFrame(X, columns=list("abcd")).assign(id=subject, visit=visit, t=range(n)))
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(
    "design", [([range(14)] * 2,), ([range(16), range(4, 18)],), ([range(14)] * 2, (80, 25))]
)
def test_subjects_in_both_groups_are_paired(design):
    options = {"by": "visit", "subject": "id", "time": "t"}
    assert rejections(lambda r: sessions(r, *design), runs=12, **options) <= 2
    table = sessions(np.random.default_rng(0), *design, change=0.6)
    found = gw.compare(table, n_permutations=99, **options)
    assert found.paired
    assert found.edges().query("p_adjusted <= 0.05")[["source", "target"]].values.tolist()[0] == ["a", "b"]


def test_subjects_are_paired_by_their_labels_however_they_are_named():
    table = sessions(np.random.default_rng(0), [range(12), range(3, 12)]).drop(columns="t")
    apart = [own.drop(columns="visit") for _, own in table.groupby("visit")]
    expected = gw.compare(table, by="visit", subject="id", n_permutations=19).edges()
    for options in {"subject": "id"}, {"paired": "id"}, {"subject": "id", "paired": True}:
        pd.testing.assert_frame_equal(gw.compare(apart, n_permutations=19, **options).edges(), expected)


def test_the_shared_floor_table_shows_no_difference():
    found = gw.compare(shared_path("exports/floor.csv"), by="group", method="polychoric", n_permutations=199)
    assert min(found.p_strength, found.p_structure) > 0.05


@pytest.mark.parametrize("given", [lambda frame: frame, gw.correlation])
def test_paired_rows_in_another_order_are_matched_by_label(given):
    random = np.random.default_rng(0)
    first = pd.DataFrame(rows(60, random))
    second = first + rows(60, random)
    order = random.permutation(60)

    def edges(*groups):
        return gw.compare(*map(given, groups), paired=True, n_permutations=19).edges()

    pd.testing.assert_frame_equal(edges(first, second.iloc[order]), edges(first, second))
    first, second = first.iloc[order], second.iloc[order]
    pd.testing.assert_frame_equal(edges(first.reset_index(drop=True), second), edges(first, second))
    with pytest.raises(ValueError, match="labels of group 1 differ"):
        edges(first.add_prefix("s", axis=0)[1:], second.add_prefix("s", axis=0)[:-1])


@pytest.mark.parametrize(
    ("name", "n", "p"),
    [
        ("Rare yes/no", 300, 14),
        ("Log-normal", 120, 30),
        ("Counts of uneven depth", 200, 12),
        ("A factor", 200, 12),
        ("Uneven gaps", 100, 20),
        ("Mixed autocorrelation", 200, 20),
    ],
)
def test_joint_and_latent_fits_leave_noise_almost_empty(name, n, p):
    random = np.random.default_rng(0)
    groups = [KINDS[name].estimate(np.zeros((p, p)), n, random) for _ in range(2)]
    assert len(gw.joint_glasso(groups).edges()) <= 1
    assert max(fit.n_edges + fit.rank for fit in map(gw.latent_glasso, groups)) <= 1


def test_a_joint_choice_follows_the_names_of_the_columns():
    random = np.random.default_rng(0)
    first, second = (pd.DataFrame(even_gaps(rows(200, random), random, np.arange(8) / 14)) for _ in range(2))
    fits = [
        gw.joint_glasso(
            [gw.correlation(group.add_prefix("v"), missing="pairwise") for group in (first, other)]
        )
        for other in (second, second.iloc[:, ::-1])
    ]
    assert fits[0].alpha == pytest.approx(fits[1].alpha)


def test_an_indefinite_estimate_gets_a_latent_fit():
    random = np.random.default_rng(0)
    X = random.normal(size=(100, 20)) + 1.5 * random.normal(size=(100, 1))
    S = gw.correlation(even_gaps(X, random, 0.4), missing="pairwise")
    assert np.linalg.eigvalsh(np.asarray(S))[0] < -0.05
    fit = gw.latent_glasso(S)
    assert (fit.rank, fit.converged) == (1, True)
    assert fit.n_edges <= 2


@pytest.mark.parametrize("factors", [0, 1])
def test_a_strongly_correlated_graph_is_not_taken_for_factors(factors):
    random = np.random.default_rng(0)
    X = drawn_from(np.load(shared_path("data/known_precisions.npz"))["ecoli70"], 600, random).X
    X = X / X.std(axis=0) + factors * random.normal(size=(600, 1)) * random.uniform(0.5, 1, X.shape[1])
    assert gw.latent_glasso(gw.correlation(X)).rank == factors
