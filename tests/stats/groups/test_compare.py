import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from glasswork._statistics.comparison.statistics import holm
from samples.related_groups import draw

CHAIN = np.eye(6) - 0.45 * (np.eye(6, k=1) + np.eye(6, k=-1))
BROKEN = CHAIN.copy()
BROKEN[2, 3] = BROKEN[3, 2] = 0.0


def rows(precision, n, seed):
    return pd.DataFrame(draw(precision, n, np.random.default_rng(seed)), columns=list("abcdef"))


def test_the_p_values_are_those_of_a_plain_loop():
    tables = [rows(CHAIN, 40, 0), rows(CHAIN, 70, 1)]
    result = gw.compare(*map(gw.correlation, tables), alpha=0.1, n_permutations=30, seed=5)
    pool = np.vstack([(X - X.mean()) / X.std(ddof=0) for X in tables])
    orders = [np.arange(110), *(np.random.default_rng([5, k]).permutation(110) for k in range(30))]
    networks = np.array(
        [
            [
                gw.glasso(gw.correlation(pool[own]), 0.1).partial_correlation().toarray()
                for own in np.split(order, [40])
            ]
            for order in orders
        ]
    )

    def distance(values):
        change = values[:, 1] - values[:, 0]
        return np.abs(change - change.mean(axis=0))

    edges, nodes, total = (
        distance(networks),
        distance(np.abs(networks).sum(axis=3)),
        distance(np.abs(networks).sum(axis=(2, 3))),
    )
    largest, table = edges.max(axis=(1, 2)), result.edges()
    assert result.p_structure == np.mean(largest >= largest[0]) == table["p_adjusted"][0]
    assert result.p_strength == np.mean(total >= total[0])
    np.testing.assert_allclose(result.strengths, np.abs(networks[0]).sum(axis=(1, 2)) / 2, atol=1e-3)
    i, j = (table[end].map("abcdef".index) for end in ("source", "target"))
    np.testing.assert_allclose(table["difference"], (networks[0, 1] - networks[0, 0])[i, j], atol=1e-3)
    np.testing.assert_allclose(table["p_value"], np.mean(edges >= edges[0], axis=0)[i, j])
    np.testing.assert_allclose(table["p_adjusted"], np.mean(largest[:, None] >= edges[0][i, j], axis=0))
    np.testing.assert_allclose(
        result.nodes()["strength_p_adjusted"], np.mean(nodes.max(axis=1)[:, None] >= nodes[0], axis=0)
    )


@pytest.mark.parametrize("alpha", [None, "ebic", "refit-ebic"])
def test_a_missing_edge_is_found_and_nothing_else(alpha):
    S = gw.correlation(rows(CHAIN, 300, 0)), gw.correlation(rows(BROKEN, 500, 1).iloc[:, ::-1])
    result = gw.compare(*S, alpha=alpha, n_permutations=39)
    assert result.edges().query("p_adjusted <= 0.05")[["source", "target"]].values.tolist() == [["c", "d"]]
    if alpha is not None:
        assert result.fits[0].alpha == pytest.approx(gw.select_alpha(S[0], alpha).alpha)


@pytest.mark.parametrize("method", ["pearson", "spearman", "kendall", "nonparanormal", "polychoric"])
@pytest.mark.parametrize("missing", ["pairwise", "complete"])
def test_means_and_units_change_nothing(method, missing):
    first, second = rows(CHAIN, 80, 0), rows(CHAIN, 120, 1)
    for X in (first, second):
        X[["a", "b"]] = X[["a", "b"]].round().clip(-2, 2)
        X.iloc[::9, 1] = X.iloc[::11, 3] = np.nan

    def compared(other):
        S = [gw.correlation(X, method, missing=missing) for X in (first, other)]
        result = gw.compare(*S, alpha=0.1, n_permutations=9)
        np.testing.assert_allclose(
            result.fits[1].precision.toarray(), gw.glasso(S[1], 0.1).precision.toarray(), atol=1e-3
        )
        return result.edges()

    pd.testing.assert_frame_equal(
        compared(second), compared(second * [2, 3, 1e3, 1e-3, 1, 7] + 50), atol=1e-3
    )


@pytest.mark.parametrize("method", ["pearson", "spearman", "polychoric"])
def test_each_groups_own_covariates_are_taken_out(method):
    ages = np.random.default_rng(2).normal(size=(2, 150, 1))
    tables = [(rows(CHAIN, 150, k) + k * ages[k]).round().clip(-3, 3) for k in (0, 1)]
    S = [gw.correlation(X, method, adjust=age) for X, age in zip(tables, ages, strict=True)]
    result = gw.compare(*S, alpha=0.1, n_permutations=9)
    np.testing.assert_allclose(
        result.fits[1].precision.toarray(), gw.glasso(S[1], 0.1).precision.toarray(), atol=1e-3
    )
    assert result.fits[1].n == S[1].n
    with pytest.raises(ValueError, match="different ways"):
        gw.compare(S[0], gw.correlation(tables[1], method))


def test_covariances_weights_and_sparse_tables_are_taken():
    import scipy.sparse

    first, second = rows(CHAIN, 60, 0), rows(CHAIN, 90, 1)
    expected = gw.compare(gw.correlation(first), gw.correlation(second), n_permutations=19)
    other = (
        gw.covariance(first * 9, weights=np.full(60, 3.0)),
        gw.correlation(scipy.sparse.csr_array(second.values)),
    )
    found = gw.compare(*other, n_permutations=19)
    pd.testing.assert_frame_equal(found.edges(), expected.edges(), atol=1e-3)
    assert found.fits[0].log_likelihood(first * 9) == pytest.approx(
        expected.fits[0].log_likelihood(first) - 6 * np.log(9), abs=1e-4
    )


def test_pairing_finds_what_an_unpaired_test_cannot_and_survives_dropped_rows():
    before = rows(CHAIN, 150, 0)
    after = before + 0.05 * rows(np.eye(6), 150, 1)
    after["a"] += 0.2 * after["f"]
    before.iloc[3, 0] = after.iloc[70, 1] = after.iloc[71, 1] = np.nan
    S = [gw.correlation(X, missing="complete") for X in (before, after)]
    assert gw.compare(*S, paired=True, n_permutations=39).p_structure <= 0.05
    assert gw.compare(*S, n_permutations=39).p_structure > 0.2


def test_the_level_holds_for_unequal_groups():
    found = [
        gw.compare(
            gw.correlation(rows(CHAIN, 30, k)),
            gw.correlation(3 * rows(CHAIN, 150, 1000 + k) + 2),
            n_permutations=9,
            seed=k,
            n_jobs=1,
        )
        for k in range(100)
    ]
    for name in ("p_structure", "p_strength"):
        assert 8 <= sum(getattr(result, name) <= 0.2 for result in found) <= 32


def test_three_groups_get_an_overall_test_and_pairwise_ones():
    S = {
        name: gw.correlation(rows(own, 300, k))
        for k, (name, own) in enumerate({"x": CHAIN, "y": BROKEN, "z": CHAIN}.items())
    }
    result = gw.compare(S, n_permutations=79)
    assert result.p_structure <= 0.05
    assert (result.pairs()["p_structure_adjusted"] <= 0.05).tolist() == [True, False, True]
    assert result.pairwise["x", "z"].p_structure == gw.compare(S["x"], S["z"], n_permutations=79).p_structure
    np.testing.assert_allclose(holm(np.array([0.04, 0.01, 0.03])), [0.06, 0.03, 0.06])


def test_threads_and_dask_give_the_same_result():
    distributed = pytest.importorskip("distributed")
    S = gw.correlation(rows(CHAIN, 50, 0)), gw.correlation(rows(CHAIN, 60, 1))
    alone = gw.compare(*S, n_permutations=25, n_jobs=1).edges()
    pd.testing.assert_frame_equal(
        gw.compare(*S, n_permutations=25, n_jobs=2).edges(), alone, check_exact=True
    )
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        pd.testing.assert_frame_equal(
            gw.compare(*S, n_permutations=25, client=client).edges(), alone, check_exact=True
        )
    assert not gw.compare(*S, n_permutations=25, seed=1).edges().equals(alone)


def test_bad_input_is_named():
    X = rows(CHAIN, 50, 0)
    S = gw.correlation(X)
    for groups, options, message in [
        ((S,), {}, "a list or a dict"),
        (([S],), {}, "Too few groups"),
        ((S, np.asarray(S)), {}, "rows of group 1"),
        ((S, gw.correlation(X, "spearman")), {}, "different ways"),
        ((S, gw.correlation(X[:40])), {"paired": True}, "same rows"),
        (({"a": S, "few": gw.correlation(X[:3])},), {}, "Group 'few' is too small"),
        ((S, S), {"alpha": "cv"}, "if a word"),
        ((S, S), {"gamma": 0.5}, "gamma applies only"),
        ((S, gw.correlation(X[:5])), {"alpha": 0}, "In group 1: No optimum"),
    ]:
        with pytest.raises(ValueError, match=message):
            gw.compare(*groups, **options)
    result = gw.compare(S, S, alpha=2, n_permutations=5)
    assert (result.p_structure, result.p_strength, len(result.edges())) == (1, 1, 0)
