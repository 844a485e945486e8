"""The network's communities and scale, the centralities, and the bootstrap's plots."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from sklearn.pipeline import make_pipeline

import glasswork as gw
from glasswork import plot


def axes():
    return Figure(figsize=(10, 6.5)).subplots()


@pytest.fixture(scope="module")
def X():
    """Three correlated traits, A, B and C, of five items each."""
    generator = np.random.default_rng(0)
    traits = generator.standard_normal((400, 3)) + 0.6 * generator.standard_normal((400, 1))
    items = np.repeat(traits, 5, axis=1) * generator.choice([-1, 1], 15) + generator.standard_normal(
        (400, 15)
    )
    return pd.DataFrame(items, columns=[f"{trait}{item}" for trait in "ABC" for item in range(5)])


@pytest.fixture(scope="module")
def resampled(X):
    return gw.bootstrap(gw.correlation(X), 0.15, n_resamples=40)


def drawn_nodes(ax):
    dots = ax.collections[1]
    looks = zip(dots.get_offsets().round(2).tolist(), map(to_hex, dots.get_facecolors()), strict=True)
    return dict(zip((text.get_text() for text in ax.texts), looks, strict=False))


def test_communities_colour_the_network_whatever_the_order_of_the_columns(X, resampled):
    nodes = drawn_nodes(plot.network(resampled.fit, ax=axes()))
    assert len({(name[0], color) for name, (_, color) in nodes.items()}) == 3
    assert len({color for _, color in nodes.values()}) == 3
    assert drawn_nodes(plot.network(gw.glasso(gw.correlation(X.iloc[:, ::-1]), 0.15), ax=axes())) == nodes


def test_the_key_is_on_the_scale_of_the_edges_and_a_minimum_only_hides(resampled):
    whole, sizes = (
        plot.network(resampled, ax=axes()),
        resampled.fit.edges()["partial_correlation"].abs()[::-1],
    )
    widths, key = whole.collections[0].get_linewidths(), whole.get_legend()
    for text, line in zip(key.texts[2:5], key.legend_handles[2:5], strict=True):
        assert line.get_linewidth() == pytest.approx(np.interp(float(text.get_text()), sizes, widths))
    opacities = whole.collections[0].get_colors()[:, 3]
    assert opacities[0] < 0.3 < 0.9 < opacities[-1]
    thinned = plot.network(resampled, minimum=0.1, ax=axes())
    np.testing.assert_array_equal(thinned.collections[0].get_linewidths(), np.array(widths)[sizes >= 0.1])
    assert thinned.texts[-1].get_text() == f"Not drawn: {(sizes < 0.1).sum()} edges smaller than 0.1."
    assert drawn_nodes(thinned) == drawn_nodes(whole)


def test_centrality_draws_the_table_with_the_intervals_of_a_bootstrap(resampled):
    panels = plot.centrality(resampled, n_variables=6, ax=axes()).child_axes
    table = resampled.fit.nodes().nlargest(6, "strength")
    assert [text.get_text() for text in panels[0].texts] == table["name"].tolist()
    for panel, column in zip(panels, resampled.nodes().columns[1::3], strict=True):
        np.testing.assert_array_equal(panel.collections[-1].get_offsets()[:, 0], table[column])
    ends = resampled.nodes().loc[table.index, ["strength_lower", "strength_upper"]]
    np.testing.assert_array_equal(np.array(panels[0].collections[0].get_segments())[:, :, 0], ends)


def test_the_case_dropping_curve(X, resampled):
    ax, rows = plot.case_dropping(resampled, ax=axes()), resampled.case_dropping()
    assert ax.lines[0].get_xydata()[-1] == pytest.approx(rows[rows["dropped"] == 0.75].mean()[:2].tolist())
    assert (
        ax.get_legend().texts[0].get_text()
        == f"strength: CS-coefficient {resampled.stability['strength']:.2f}"
    )
    with pytest.raises(ValueError, match="case_dropping=True"):
        plot.case_dropping(gw.bootstrap(gw.correlation(X), 0.15, n_resamples=2, case_dropping=False))


def test_every_edge_has_its_interval_the_doubtful_ones_too(resampled):
    ax, pairs = plot.bootstrap_intervals(resampled, n_edges=None, ax=axes()), resampled.edges()
    drawn = {
        lines.get_label(): {tuple(ends[:, 0]) for ends in lines.get_segments()} for lines in ax.collections
    }
    edges = pairs[pairs["partial_correlation"] != 0]
    for low, high in zip(edges["lower"], edges["upper"], strict=True):
        assert (low, high) in drawn["above zero" if low > 0 else "below zero" if high < 0 else "reaches zero"]
    assert (edges["lower"] * edges["upper"] <= 0).any()


@pytest.mark.parametrize("draw", [plot.network, plot.partial_correlation, plot.centrality])
def test_whatever_holds_a_graph_is_drawn_as_that_graph(X, draw):
    def pixels(thing):
        figure = Figure(figsize=(4, 3), dpi=40)
        draw(thing, ax=figure.subplots())
        figure.savefig(stream := io.BytesIO(), format="raw")
        return stream.getvalue()

    few = X.iloc[:, 3:8]
    estimator, selection = gw.GraphicalLasso(0.3).fit(few), gw.select_alpha(gw.correlation(few))
    assert pixels(selection) == pixels(selection.fit)
    assert pixels(estimator) == pixels(make_pipeline(estimator)) == pixels(estimator.graph_)
    with pytest.raises(ValueError, match="not fitted yet"):
        draw(gw.GraphicalLasso())


def test_other_estimators_stand_for_their_fits(X):
    regression = gw.SparseNetCV(cv=3, n_alphas=6).fit(X.iloc[:, 1:4], X["A0"])
    mesh = plot.cv_surface(regression, ax=axes()).collections[0]
    np.testing.assert_array_equal(mesh.get_array(), regression.surface_.cv.mean_error)
    assert "A1" in [
        text.get_text() for text in plot.coefficient_paths(regression, ax=axes()).get_legend().texts
    ]
    joint = gw.GroupSparseCovariance(alpha=0.1).fit([X.to_numpy()[:200, :4], X.to_numpy()[200:, :4]])
    assert len(plot.networks(joint, ax=axes()).child_axes) == 2
