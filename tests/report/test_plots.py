import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import glasswork as gw
from glasswork import plot
from glasswork._report.network.layout import layout
from glasswork._report.network.shown import shown_variables
from glasswork._report.plots.style import NEGATIVE, POSITIVE


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()  # Bad text fails only once it is drawn.


@pytest.fixture(scope="module")
def X():
    values = np.random.default_rng(0).standard_normal((100, 6))
    values[:, 3] += 2 * values[:, 1]
    values[:, 5] -= values[:, 3]
    values[:, 4] += values[:, 2]
    return pd.DataFrame(values, columns=["alone", r"$\oops$", "c", "_d", "e", "f"])


def chains(*sizes):
    return sparse.block_diag(
        [sparse.eye_array(size, k=1) + sparse.eye_array(size, k=-1) for size in sizes], "csr"
    )


def test_network_shows_sign_strength_and_groups(X, ax):
    fit = gw.glasso(gw.correlation(X), 0.3)
    assert plot.network(fit, groups={"c": "one", "e": "one"}, ax=ax) is ax
    lines, weights = ax.collections[0], fit.edges()["partial_correlation"][::-1]
    assert [to_hex(c).upper() for c in lines.get_colors()] == [
        POSITIVE if w > 0 else NEGATIVE for w in weights
    ]
    assert (np.diff(lines.get_linewidths()) > 0).all()
    assert {text.get_text().replace(r"\$", "$") for text in ax.texts} == set(X)
    legend = [text.get_text() for text in ax.get_legend().texts]
    assert legend == ["positive", "negative", "0.4", "0.2", "0.04", "", "one", "(no group)"]


def test_network_of_neighborhoods(X, ax):
    fit = gw.neighborhood_selection(gw.correlation(X), 0.3, rule="and")
    assert (
        len(plot.network(fit, groups=pd.Series(list("aabbcc")), ax=ax).collections[0].get_segments())
        == fit.n_edges
    )


def test_the_heat_map_is_ordered_by_component(X, ax):
    plot.partial_correlation(gw.glasso(gw.correlation(X), 0.3), ax=ax)
    assert [text.get_text() for text in ax.get_yticklabels()][1:] == ["_d", "f", "c", "e", "alone"]


def test_paths_of_a_graph(X, ax):
    path = gw.glasso_path(gw.correlation(X), n_alphas=5)
    legend = plot.coefficient_paths(path, ax=ax).get_legend()
    assert "_d \N{EN DASH} f" in [text.get_text() for text in legend.texts]
    ends = {round(line.get_ydata()[-1], 9) for line in ax.lines}
    assert ends >= set(path[-1].edges()["partial_correlation"].round(9))


def test_paths_and_surface_of_a_regression(X, ax):
    surface = gw.sparsenet(X.drop(columns="f"), X["f"], cv=3, n_alphas=8)
    legend = plot.coefficient_paths(surface, ax=ax).get_legend()
    assert legend.texts[1].get_text() == "_d"
    mesh = plot.cv_surface(surface, ax=ax.figure.add_subplot()).collections[0]
    np.testing.assert_array_equal(mesh.get_array(), surface.cv.mean_error)


def test_selection_curve_marks_the_choice(X, ax):
    selection = gw.select_alpha(gw.correlation(X), "cv")
    curve, mark = plot.selection_curve(selection, ax=ax).lines
    np.testing.assert_array_equal(curve.get_ydata(), selection.curve["score"])
    assert mark.get_xdata()[0] == selection.alpha


@pytest.mark.parametrize("name", ["GraphicalLassoCV", "GraphicalLassoEBIC", "SoftImputeCV"])
def test_selection_curve_of_an_estimator(X, ax, name):
    estimator = getattr(gw, name)().fit(X)
    assert plot.selection_curve(estimator, ax=ax).lines[1].get_xdata()[0] == estimator.alpha_


def test_selection_curve_of_a_completion(X, ax):
    fit = gw.SoftImputeCV().fit(X).completion_
    np.testing.assert_array_equal(plot.selection_curve(fit, ax=ax).lines[0].get_ydata(), fit.curve["rmse"])
    with pytest.raises(ValueError, match="given its alpha"):
        plot.selection_curve(gw.soft_impute(X, 1.0))


def test_sizes_and_convergence(X, ax):
    S = gw.correlation(X)
    plot.component_sizes(gw.component_tree(S), alphas=[0, 0.3, 1], ax=ax)
    assert ax.lines[0].get_ydata().tolist() == [6, 3, 1]
    fit = gw.glasso(S, 0.05, history=True)
    assert len(plot.convergence(fit, ax=ax).lines[1].get_xdata()) == len(fit.history)


def test_the_wrong_input_is_named(X, ax):
    fit = gw.glasso(gw.correlation(X), 0.3)
    with pytest.raises(ValueError, match="history=True"):
        plot.convergence(fit, ax=ax)
    with pytest.raises(ValueError, match="takes the result of bootstrap; got GraphFit"):
        plot.bootstrap_intervals(fit, ax=ax)
    for groups in (["a"], iter("aabbcc"), pd.Series(list("aabbcc"), index=list("UVWXYZ"))):
        with pytest.raises(ValueError, match="list all 6"):
            plot.network(fit, groups=groups, ax=ax)
    with pytest.raises(ValueError, match="alphas is empty"):
        plot.component_sizes(gw.component_tree(gw.correlation(X)), alphas=[], ax=ax)
    with pytest.raises(ValueError, match="i_gamma is for"):
        plot.coefficient_paths(gw.glasso_path(gw.correlation(X), n_alphas=2), i_gamma=0, ax=ax)


def test_layout_repeats_keeps_nodes_apart_and_neighbours_near():
    star = sparse.lil_array((80, 80))
    star[0, 1:] = star[1:, [0]] = 1
    weights = sparse.block_diag([chains(150, 3, 2, 1), star, 1 - np.eye(40)], "csr")
    weights.eliminate_zeros()
    positions = layout(weights, np.zeros(276, int))
    np.testing.assert_array_equal(positions, layout(weights, np.zeros(276, int)))
    distances = pdist(positions)
    assert distances.min() > 0.7
    assert squareform(distances)[weights.nonzero()].mean() < 0.3 * distances.mean()


def test_a_large_graph_shows_its_largest_components_and_says_so():
    shown, caption = shown_variables(chains(300, 1500, 400, 1))
    assert shown.tolist() == list(range(300, 2200))
    assert caption == "Showing the 2 largest components: 1,900 of 2,201 variables."
    shown, caption = shown_variables(chains(200_000))
    assert len(shown) == 2000
    assert "of the 200,000 variables" in caption


def test_communities_are_laid_out_apart():
    community = np.repeat(np.arange(6), [60, 30, 9, 5, 2, 1])
    upper = np.triu(
        np.random.default_rng(0).random((107, 107)) < 0.1 + 0.5 * (community[:, None] == community), 1
    )
    positions = layout(sparse.csr_array(1.0 * upper + upper.T), community)
    distances = squareform(pdist(positions))
    assert pdist(positions).min() > 1
    assert distances[community[:, None] != community].min() > 1.8


def test_whole_communities_stand_in_for_a_component_that_is_too_large():
    shown, caption = shown_variables(chains(5000), communities=np.arange(5000) // 900)
    assert shown.tolist() == list(range(1800))
    assert caption == "Showing the 2 largest communities: 1,800 of 5,000 variables."
