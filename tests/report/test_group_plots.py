import numpy as np
import pytest
from matplotlib.figure import Figure

import glasswork as gw
from glasswork import plot


def axes():
    return Figure().subplots()


@pytest.fixture(scope="module")
def S():
    first, second = np.random.default_rng(0).normal(size=(2, 200, 4))
    first[:, 1] += 2 * first[:, 0]
    for X in (first, second):
        X[:, 3] += 0.7 * X[:, 2]
    return {"_one": gw.correlation(first), "$two$": gw.correlation(second)}


def test_networks_share_places_and_widths(S):
    ax = plot.networks(gw.compare(S, alpha=0.3, n_permutations=19), ax=axes())
    ax.figure.draw_without_rendering()
    lines, nodes = zip(*(panel.collections[:2] for panel in ax.child_axes), strict=True)
    assert [len(own.get_segments()) for own in lines] == [2, 1, 1]
    np.testing.assert_array_equal(nodes[0].get_offsets(), nodes[1].get_offsets())
    assert max(lines[1].get_linewidths()) < 0.7 * max(lines[0].get_linewidths())
    assert len(plot.networks(gw.joint_glasso(S, 2, 0), ax=axes()).child_axes) == 2


def test_the_edge_that_differs_most_is_on_top(S):
    for result in (gw.joint_glasso(S, 0.1, 0.05), gw.compare(S, n_permutations=19)):
        ax = plot.edge_differences(result, ax=axes())
        ax.figure.draw_without_rendering()
        assert ax.get_yticklabels()[-1].get_text() == "0 \N{EN DASH} 1"
    assert not plot.edge_differences(gw.joint_glasso(S, 2, 0), ax=axes()).get_yticklabels()


def test_loadings_are_drawn_or_their_absence_explained(S):
    fit = gw.latent_glasso(S["_one"], 0.5, 0.1)
    drawn = plot.loadings(fit, ax=axes()).images[0].get_array()
    np.testing.assert_array_equal(np.sort(drawn, axis=0), np.sort(fit.loadings, axis=0))
    with pytest.raises(ValueError, match="no hidden factors"):
        plot.loadings(gw.latent_glasso(S["_one"], 0.1, 100))
    with pytest.raises(ValueError, match="joint_glasso or compare"):
        plot.networks(fit)
