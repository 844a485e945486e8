"""Input forms, centring and scaling, predictions, saving and bad input."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import glasswork as gw
from glasswork._base.archive import read_archive
from samples.low_rank import low_rank_table

X = low_rank_table(14, 18, 2, 0.35, 3, 1)[0] + 3
X[0, 0] = 0.0
X.flags.writeable = False
ROWS, COLUMNS = np.nonzero(~np.isnan(X))
VALUES = X[ROWS, COLUMNS]
EVERY = (np.arange(14)[:, None], np.arange(18))
USERS = np.array([f"user {i:02}" for i in range(14)])


@pytest.mark.parametrize(
    "form",
    [
        *(sp.coo_array((VALUES, (ROWS, COLUMNS))).asformat(name) for name in ("coo", "csr", "csc")),
        sp.coo_matrix((VALUES[::-1], (ROWS[::-1], COLUMNS[::-1]))),
        (USERS[ROWS][::-1], list(COLUMNS * 10)[::-1], VALUES[::-1]),
        pd.DataFrame(X).astype("Float64"),
        np.ma.masked_equal(np.nan_to_num(X, nan=-99), -99),
        np.where(np.isnan(X), None, X).tolist(),
    ],
)
def test_every_form_gives_the_same_fit_and_a_stored_zero_is_observed(form):
    assert gw.soft_impute(form, 2.0).objective == gw.soft_impute(X, 2.0).objective


def test_an_unsorted_sparse_matrix_is_left_as_it_is():
    matrix = sp.csr_array(([1.0, 2.0, 3.0], [1, 0, 1], [0, 2, 3]))
    gw.soft_impute(matrix, 0.5, center="both", scale="both")
    assert (matrix.indices.tolist(), matrix.data.tolist()) == ([1, 0, 1], [1, 2, 3])


def test_labels_are_looked_up_and_new_ones_get_means():
    fit = gw.soft_impute((USERS[ROWS], COLUMNS * 10, VALUES), 2.0)
    expected = gw.soft_impute(X, 2.0).predict([3, 5], [1, 2])
    np.testing.assert_array_equal(fit.predict(["user 03", "user 05"], [10, 20]), expected)
    means = fit.predict(["new", "user 02", "new"], [10, 7, 7])
    np.testing.assert_allclose(means, [np.nanmean(X[:, 1]), np.nanmean(X[2]), np.nanmean(X)])


@pytest.mark.parametrize("center", [None, "mean", "rows", "columns", "both"])
@pytest.mark.parametrize("scale", [None, "rows", "columns", "both"])
def test_fill_matches_predict_and_empty_lines_get_means(center, scale):
    table = X.copy()
    table[4], table[:, 6] = np.nan, np.nan
    fit = gw.soft_impute(table, 1.0, center=center, scale=scale, tol=1e-10)
    predicted = fit.predict(*EVERY)
    np.testing.assert_allclose(fit.fill(table), np.where(np.isnan(table), predicted, table), atol=1e-6)
    assert predicted[4, 2] == pytest.approx(np.nanmean(table[:, 2]))
    assert predicted[3, 6] == pytest.approx(np.nanmean(table[3]))
    assert predicted[4, 6] == pytest.approx(np.nanmean(table))


def test_centring_both_is_the_additive_least_squares_fit():
    design = np.hstack([np.eye(14)[ROWS], np.eye(18)[COLUMNS]])
    expected = design @ np.linalg.lstsq(design, VALUES)[0]
    np.testing.assert_allclose(
        gw.soft_impute(X, 1e6, center="both").predict(ROWS, COLUMNS), expected, atol=1e-6
    )


@pytest.mark.parametrize(("side", "shape"), [("rows", (14, 1)), ("columns", (18,))])
def test_standardising_is_undone_in_predictions(side, shape):
    units = np.geomspace(1e-3, 1e3, shape[0]).reshape(shape)
    plain, moved = (gw.soft_impute(t, 2.0, center=side, scale=side, tol=1e-10) for t in (X, (X + 7) * units))
    np.testing.assert_allclose(moved.predict(*EVERY) / units - 7, plain.predict(*EVERY), atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"solver": "svd"}, {"gamma": 1}, {"unshrink": "full"}])
@pytest.mark.parametrize("center", ["mean", "both"])
def test_a_constant_table_is_filled_with_its_constant(options, center):
    table = np.where(np.isnan(X), np.nan, 0.1)
    fit = gw.soft_impute_path(table, n_alphas=2, center=center, scale="both", **options)[-1]
    assert fit.rank == 0
    np.testing.assert_allclose(fit.fill(table), 0.1)


def test_hard_impute_fills_a_nearly_empty_new_row_tamely():
    table, truth = low_rank_table(200, 30, 4, 0.3, 5, 0)
    fit = gw.soft_impute(table[:150], 20.0, gamma=1)
    np.testing.assert_allclose(fit.fill(table[150:]), truth[150:], atol=1.5)
    sparse_rows = np.where(np.arange(30) < 4, truth[150:] + np.nan_to_num(table - truth)[150:], np.nan)
    assert np.mean((fit.fill(sparse_rows) - truth[150:]) ** 2) < np.mean(truth**2)


@pytest.mark.parametrize(
    "labels",
    [
        USERS,
        np.arange(14) * 3,
        [(i, "a") for i in range(14)],
        [1, "1", *range(2, 14)],
        pd.date_range("2020", periods=14),
    ],
)
@pytest.mark.parametrize("gamma", [np.inf, 2.0])
def test_a_saved_fit_predicts_the_same(tmp_path, labels, gamma):
    fit = gw.soft_impute(
        ([labels[i] for i in ROWS], COLUMNS, VALUES), 2.0, gamma=gamma, center="both", scale="rows"
    )
    fit.save(tmp_path / "fit")
    archive = read_archive(tmp_path / "fit")
    loaded = gw.CompletionFit._from_archive(archive.fields, archive.arrays)
    assert (archive.kind, repr(loaded), loaded._repr_html_()) == ("completion", repr(fit), fit._repr_html_())
    predicted = loaded.predict(list(labels), 3)
    assert len(set(predicted)) == 14
    np.testing.assert_array_equal(predicted, fit.predict(list(labels), 3))
    np.testing.assert_array_equal(loaded.fill(X), fit.fill(X))


def test_selection_is_the_same_for_a_table_and_its_triples():
    table, triples = (gw.soft_impute(own, center="mean") for own in (X, (USERS[ROWS], COLUMNS, VALUES)))
    pd.testing.assert_frame_equal(table.curve, triples.curve, check_exact=True)
    assert triples.alpha == table.curve["alpha"][table.curve["rmse"].argmin()]
    assert list(triples.row_labels) == list(USERS)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((["a", "b", "a"], ["x", "y", "x"], [1, 2, 3]), r"repeated: \(a, x\)"),
        (sp.coo_array(([1, 2], ([1, 1], [2, 2]))), r"repeated: \(1, 2\)"),
        (sp.csr_array(([1, 2], [0, 0], [0, 2])), r"repeated: \(0, 0\)"),
        ((["a", None], [1, 2], [1, 2]), "no row label"),
        (([1, 2], [1], [1, 2]), "one length"),
        ((1, 2, 3), "sequence of labels"),
        (([], [], []), "no observed"),
        ([[1, np.inf]], r"inf at \(0, 1\)"),
        ([[1e-200, 0]], "rescale"),
        ([[np.nan]], "no observed"),
        (np.empty((0, 4)), "no observed"),
        ([1.0, 2.0], "two-dimensional"),
        ([[1, 2], [3]], "real numbers"),
        ([[1j, 2]], "real numbers"),
        (pd.DataFrame({"age": [1, 2], "name": ["a", "b"]}), "Column 'name'"),
    ],
)
def test_bad_data_is_named(data, message):
    with pytest.raises(ValueError, match=message):
        gw.soft_impute(data, 1.0)


@pytest.mark.parametrize(
    "options",
    [
        *({"alpha": alpha} for alpha in (0, -1, np.nan, 1e-30, "1")),
        {"gamma": 0.5},
        {"unshrink": "all"},
        {"unshrink": "full", "gamma": 2},
        {"rank": 2, "max_rank": 3},
        {"max_rank": 0},
        {"center": "middle"},
        {"scale": "mean"},
        {"shrink_means": -1},
        {"log": "yes"},
        {"solver": "als"},
        {"tol": 0},
        {"max_iter": 1.5},
        {"n_jobs": 0},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        gw.soft_impute(X, **{"alpha": 1.0, **options})


def test_bad_questions_are_named():
    fit = gw.soft_impute(X, 2.0)
    for rows, columns, message in [
        ([14], [0], "0 to 13"),
        ([0], [-1], "0 to 17"),
        ([0, 1], [0, 1, 2], "pairs"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit.predict(rows, columns)
    with pytest.raises(ValueError, match="18 that were fitted"):
        fit.fill(X.T)
    frame = pd.DataFrame(X)
    with pytest.raises(ValueError, match="lacks 1, such as"):
        gw.soft_impute(frame, 2.0).fill(frame.rename(columns={3: "other"}))


def test_triples_passed_as_a_table_are_noticed():
    with pytest.raises(ValueError, match="tuple"):
        gw.soft_impute(np.column_stack([ROWS, COLUMNS, VALUES]), 5.0)


@pytest.mark.parametrize("labels", [USERS, 1 + np.arange(len(USERS))])
def test_positions_are_not_taken_for_new_labels(labels):
    fit = gw.soft_impute((labels[ROWS], COLUMNS, VALUES), 2.0)
    with pytest.raises(ValueError, match="goes by its label"):
        fit.predict([0, 3], [1, 2])


@pytest.mark.parametrize("side", ["rows", "columns"])
def test_one_huge_column_does_not_swallow_the_others(side):
    random = np.random.default_rng(0)
    X = random.normal(size=(60, 2)) @ random.normal(size=(2, 5))
    X[random.random(X.shape) < 0.2] = np.nan
    standardised = (X - np.nanmean(X, axis=0)) / np.nanstd(X, axis=0)
    expected = gw.soft_impute(standardised, 1, tol=1e-10).fill(standardised)
    timed = X * [1e-3, 1, 1, 1, 1e15] + [0, 0, 0, 0, 1.7e18]  # The last holds dates, in nanoseconds.
    turn = np.transpose if side == "rows" else np.asarray
    fit = gw.soft_impute(turn(timed), 1, center=side, scale=side, tol=1e-10)
    for filled in (fit.fill(turn(timed)), fit.predict(*np.indices(fit.shape))):
        found = (turn(filled) - np.nanmean(timed, axis=0)) / np.nanstd(timed, axis=0)
        np.testing.assert_allclose(found[np.isnan(X)], expected[np.isnan(X)], atol=1e-4)


def test_a_long_constant_column_is_not_scaled_into_signal():
    X = np.full((200_000, 2), 0.1)
    assert gw.soft_impute(X, 1, center="columns", scale="columns").rank == 0


def test_a_label_of_several_levels_names_one_row():
    X = np.random.default_rng(0).normal(size=(6, 4))
    fit = gw.soft_impute(pd.DataFrame(X, index=pd.MultiIndex.from_product([range(3), ["a", "b"]])), 0.5)
    expected = gw.soft_impute(X, 0.5).predict(3, 2)
    assert fit.predict((1, "b"), 2) == fit.predict([(1, "b")], [2])[0] == pytest.approx(expected)
    assert fit.predict(["b"], [2]) == pytest.approx(X[:, 2].mean())


def test_a_full_refit_with_too_few_entries_warns():
    random = np.random.default_rng(0)
    X = np.where(random.random((15, 15)) < 0.2, random.normal(size=(15, 15)), np.nan)
    with pytest.warns(gw.DataWarning, match="may be wild"):
        fit = gw.soft_impute(X, 0.1, unshrink="full")
    assert 2 * fit.rank**2 > np.isfinite(X).sum()
