"""Results, cross-validation and bad input."""

import threading
import time

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import glasswork as gw
from glasswork._base.archive import read_archive
from glasswork._regression.walking import wavefront

RNG = np.random.default_rng(1)
X = pd.DataFrame(RNG.standard_normal((50, 8)), columns=[*"abcdefg", "<h>"])
Y = 1 + 2 * X["a"] - X["<h>"] + RNG.standard_normal(50) / 2


def test_a_saved_fit_predicts_at_the_chosen_point(tmp_path):
    fit = gw.sparsenet(X, Y, cv=5, rule="1se")
    fit.save(tmp_path / "fit.zip")
    kind, fields, arrays = read_archive(tmp_path / "fit.zip")
    loaded = gw.RegressionSurface._from_archive(fields, arrays)
    reordered = X.iloc[:, ::-1].assign(note="text")
    assert kind == "regression"
    assert loaded.cv.chosen == fit.cv.one_se
    assert loaded.predict(reordered) == pytest.approx(X.to_numpy() @ fit.coef() + fit.intercept())
    assert (loaded.cv.mean_error == fit.cv.mean_error).all()
    assert repr(loaded) == repr(fit)
    assert "&lt;h&gt;" in loaded._repr_html_()
    with pytest.raises(ValueError, match="such as 'b'"):
        loaded.predict(X.drop(columns="b"))


def test_one_standard_error_choice_is_the_sparsest_close_model():
    fit = gw.sparsenet(X, Y, cv=5)
    cv = fit.cv
    close = cv.mean_error <= cv.mean_error[cv.minimum] + cv.standard_error[cv.minimum]
    assert cv.mean_error[cv.chosen] == pytest.approx(cv.mean_error.min())
    assert close[cv.one_se]
    assert fit.n_nonzero[cv.one_se] == fit.n_nonzero[close].min() == 2


def test_folds_agree_across_threads_and_layouts():
    serial = gw.sparsenet(X, Y, cv=4, n_jobs=1).cv.mean_error
    assert (gw.sparsenet(X, Y, cv=4, n_jobs=2).cv.mean_error == serial).all()
    assert gw.sparsenet(sparse.coo_matrix(X), Y, cv=4).cv.mean_error == pytest.approx(serial, rel=1e-5)


def test_inputs_are_left_alone():
    entries = np.array([1.0, 2, 0, 3, 4]), np.array([2, 2, 0, 1, 0]), np.array([0, 3, 5])
    untidy = sparse.csc_array(tuple(part.copy() for part in entries), shape=(4, 2))
    dense, y = untidy.toarray(), np.array([1.0, 3, 2, 5])
    dense.flags.writeable = y.flags.writeable = False
    assert gw.sparsenet(untidy, y).objective == pytest.approx(gw.sparsenet(dense, y).objective)
    assert all(map(np.array_equal, entries, (untidy.data, untidy.indices, untidy.indptr)))


def test_an_interrupt_stops_the_worker(monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    def work(stop):
        while not stop[0]:
            time.sleep(0.001)

    monkeypatch.setattr(wavefront, "check_cancelled", interrupt)
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        wavefront.interruptibly([work, work])
    assert threading.active_count() <= before


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"X": X.assign(c=np.nan)}, "Column 'c' of X holds NaN"),
        ({"X": sparse.csr_array(X.assign(c=np.inf))}, "Column 2 of X holds NaN or infinity"),
        ({"X": X.assign(c="text")}, "Column 'c' of X is not numeric"),
        ({"X": np.ma.array(X, mask=np.eye(50, 8, 2))}, "Column 2 of X holds NaN"),
        ({"y": np.ma.array(Y, mask=Y.index == 7)}, "y holds NaN or infinity at position 7"),
        ({"sample_weight": np.full(50, 1e308)}, "beyond floating point"),
        ({"penalty_factor": pd.Series({"a": 1})}, "penalty_factor differ from the names: it lacks 7"),
        ({"X": X.to_numpy() * 1j}, "real numbers"),
        ({"X": X["a"]}, "reshape"),
        ({"X": X.iloc[:, :0]}, "at least one row and one column"),
        ({"y": Y[:-1]}, "one number for each row"),
        ({"y": Y.mask(Y.index == 7)}, "y holds NaN or infinity at position 7"),
        ({"gammas": [3, 0.5]}, "gamma must be a number from 1 to inf"),
        ({"gammas": 1.5, "penalty": "scad"}, "from 2 to inf"),
        ({"gammas": []}, "non-empty"),
        ({"alphas": [0.1, 0.1]}, "repeats"),
        ({"alphas": [0.1, np.nan]}, "above 0"),
        ({"sample_weight": np.zeros(50)}, "Every sample_weight is zero"),
        ({"penalty_factor": -np.ones(8)}, "negative"),
        ({"cv": 51}, "fewer folds"),
        ({"cv": [([0, 1], [99])]}, "pairs of row positions"),
        ({"family": "gamma"}, "family must be one of"),
        ({"family": "binomial"}, "two classes, and y has 50 different values"),
        ({"y": ["a"] * 50}, "y has one class"),
        ({"y": ["a", "b"] * 24 + [None, "a"]}, "no label at position 48"),
        ({"y": ["a", "b"] * 25, "sample_weight": [0, 1] * 25}, "only one class"),
        ({"y": ["a"] + ["b"] * 49, "cv": 5}, "only one class"),
        ({"ridge": -1}, "ridge must be"),
        ({"signs": 2}, "signs must be 1"),
        ({"signs": {"z": 1}}, "mentions 'z'"),
        ({"cv": [1, 2, 1]}, "one label for each row"),
        ({"cv": np.ones(50)}, "every row in one fold"),
        ({"cv": [1, np.nan] * 25}, "no label at position 1"),
        ({"groups": np.arange(50)}, "give cv as well"),
        ({"cv": 5, "groups": np.arange(50) % 3}, "as many groups, but there are 3"),
        ({"cv": [0, 1] * 25, "groups": np.arange(50)}, "Leave out groups"),
        ({"start": "cold"}, "start must be one of"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        gw.sparsenet(**({"X": X, "y": Y} | changes))


def test_a_point_must_be_named_and_in_the_grid():
    fit = gw.sparsenet(X, Y, n_alphas=3)
    with pytest.raises(ValueError, match="Name a point"):
        fit.coef()
    with pytest.raises(ValueError, match="i_alpha must be a position"):
        fit.coef(0, 3)
    with pytest.raises(ValueError, match="X has 2 columns"):
        fit.predict(np.ones((1, 2)), 0, 0)


def test_labelled_penalty_factors_are_matched_by_name():
    factors = pd.Series(1.0, index=X.columns[::-1])
    factors["a"] = 0
    expected = np.append(np.polyfit(X["a"], Y, 1)[0], np.zeros(7))
    assert gw.sparsenet(X, Y, alphas=[100], gammas=3, penalty_factor=factors).coef() == pytest.approx(
        expected
    )
    assert gw.SparseNet(100, penalty_factor=factors).fit(X, Y).coef_ == pytest.approx(expected)


def test_coefficients_between_two_alphas_of_the_lasso_are_its_solution():
    fit = gw.sparsenet(X, Y, gammas=np.inf, ridge=0.1)
    alpha = 0.3 * fit.alphas[12] + 0.7 * fit.alphas[13]
    exact = gw.sparsenet(X, Y, gammas=np.inf, ridge=0.1, alphas=alpha)
    assert fit.coef(alpha=alpha) == pytest.approx(exact.coef(), abs=1e-6)
    assert fit.predict(X, alpha=alpha) == pytest.approx(exact.predict(X), abs=1e-6)
    assert (fit.coef(alpha=fit.alphas[7]) == fit.coef(0, 7)).all()
    assert not fit.coef(alpha=1e3).any()
    with pytest.raises(ValueError, match="outside the fitted grid"):
        fit.coef(alpha=1e-9)
    with pytest.raises(ValueError, match="either i_alpha"):
        fit.coef(0, 3, alpha=0.1)
    with pytest.raises(ValueError, match="write alpha="):
        fit.coef(0.1)


def test_a_blend_across_a_possible_jump_warns():
    fit = gw.sparsenet(X, Y, gammas=1.01)
    entry = np.argmax(fit.n_nonzero[0] > 0)
    with pytest.warns(gw.DataWarning, match="blend"):
        fit.coef(alpha=fit.alphas[entry - 1 : entry + 1].mean())


def test_coefficients_as_data_frames():
    fit = gw.sparsenet(X, Y, cv=3, n_alphas=8)
    assert fit.to_frame()["coef"].to_dict() == dict(zip(X.columns, fit.coef(), strict=True))
    path = fit.to_frame("coef_path", 0)
    assert path.loc[fit.alphas[5], "a"] == fit.coef(0, 5)[0] != 0


def test_ordered_categories_keep_their_codes_in_new_rows(tmp_path):
    codes = np.digitize(X["a"], [-0.5, 0.5])
    table = X.assign(a=pd.Categorical.from_codes(codes, ["north", "middle", "south"], ordered=True))
    gw.sparsenet(table, Y, alphas=0.1, gammas=3).save(tmp_path / "fit")
    expected = gw.sparsenet(X.assign(a=codes), Y, alphas=0.1, gammas=3).predict(X.assign(a=codes))
    assert gw.load(tmp_path / "fit").predict(table.astype({"a": str})) == pytest.approx(expected)


def test_a_frame_of_sparse_columns_keeps_its_names():
    thin = X.where(X > 0, 0).astype(pd.SparseDtype(float, 0))
    expected = gw.SparseNet(signs={"a": -1}).fit(thin.sparse.to_dense(), Y).to_frame()
    found = gw.SparseNet(signs={"a": -1}).fit(thin.iloc[:, ::-1], Y).to_frame()
    assert found.loc[X.columns].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)
