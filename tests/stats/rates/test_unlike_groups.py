"""`compare` where groups differ in more than their networks, and the automatic choices for groups and factors."""

import warnings

import numpy as np
import pandas as pd
import pytest
from shared_data import shared_path

import glasswork as gw
from samples.kinds_of_data import KINDS, even_gaps, floor, four_levels, gaussian_rows
from samples.known_graphs import drawn_from, sample

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
TRUTH = sample("band", 8, 10).partial


def rows(n, random):
    return gaussian_rows(TRUTH, n, random)


def rejections(groups, runs=40, **options):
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


@pytest.mark.parametrize("missing", ["mean", "impute"])
def test_unevenly_filled_gaps_are_reopened(missing):
    random = np.random.default_rng(0)
    groups = [even_gaps(rows(100, random), random, 0.3), rows(200, random)]
    filled, pairwise = (gw.compare(groups, missing=rule, n_permutations=19) for rule in (missing, "pairwise"))
    pd.testing.assert_frame_equal(filled.edges(), pairwise.edges())
    assert any("filling those" in finding.message for finding in filled.findings)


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


def test_too_few_rows_to_resample_get_a_warning():
    random = np.random.default_rng(0)
    with pytest.warns(gw.DataWarning, match="too few rows to allow for that"):
        gw.compare(even_gaps(rows(30, random), random, 0.2), rows(200, random), n_permutations=19)


def test_a_floor_is_no_difference_for_polychoric_and_is_named_for_the_others():
    def groups(random):
        return [floor(rows(200, random), random), four_levels(rows(200, random), random)]

    assert rejections(groups, runs=20, method="polychoric") <= 3
    for method in ("pearson", "spearman", "nonparanormal", "polychoric"):
        found = gw.compare(groups(np.random.default_rng(0)), method=method, n_permutations=19)
        assert any(finding.kind == "floor" for finding in found.findings) == (method != "polychoric")


def test_the_shared_floor_table_shows_no_difference():
    found = gw.compare(shared_path("exports/floor.csv"), by="group", method="polychoric", n_permutations=199)
    assert min(found.p_strength, found.p_structure) > 0.05


@pytest.mark.parametrize("given", [lambda frame: frame, gw.correlation])
def test_paired_rows_in_another_order_get_the_same_numbers_and_a_warning(given):
    random = np.random.default_rng(0)
    first, second = (pd.DataFrame(rows(60, random)) for _ in range(2))
    second = second.sample(frac=1, random_state=0)
    with pytest.warns(gw.DataWarning, match="same row labels in another order"):
        found = gw.compare(given(first), given(second), paired=True, n_permutations=19)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        by_position = gw.compare(
            given(first), given(second.reset_index(drop=True)), paired=True, n_permutations=19
        )
    pd.testing.assert_frame_equal(found.edges(), by_position.edges())


@pytest.mark.parametrize(
    ("name", "n", "p"),
    [
        ("Rare yes/no, polychoric", 300, 14),
        ("Log-normal", 120, 30),
        ("Log-ratios", 200, 12),
        ("A factor removed", 200, 12),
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
