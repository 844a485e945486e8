"""One layout for several pictures, rings of predictability, and the key to long names."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

import glasswork as gw
from glasswork import plot


def axes():
    return Figure(figsize=(10, 6.5)).subplots()


def places(ax):
    return {text.get_text(): tuple(np.round(text.get_position(), 6)) for text in ax.texts if text.get_text()}


@pytest.fixture(scope="module")
def tables():
    kinds = gw.datasets.ar1, gw.datasets.hub
    return [pd.DataFrame(kind(300, 6).X, columns=list("abcdef")) for kind in kinds]


@pytest.fixture(scope="module")
def found(tables):
    return gw.network(tables[0])


def test_a_layout_is_matched_by_name_and_leaves_room_for_other_variables(tables, found):
    other = gw.glasso(gw.correlation(tables[1].iloc[:, ::-1].rename(columns={"f": "g"})), 0.2)
    own = places(plot.network(found, ax=axes()))
    assert places(plot.network(found, layout=plot.layout(found), ax=axes())) == own
    for layout in (plot.layout(found), plot.layout(found, other)):
        first, second = (places(plot.network(one, layout=layout, ax=axes())) for one in (found, other))
        assert all(first[name] == second[name] for name in "abcde")
        assert len(set(second.values())) == 6


def test_a_layout_may_be_in_any_units_and_form(found, tmp_path):
    points = np.random.default_rng(0).random((6, 2))
    frame = pd.DataFrame(points, list("abcdef"), ["x", "y"])
    frame.to_csv(tmp_path / "points.csv", sep=";", decimal=",")
    forms = (
        points,
        points / 1000,
        frame[::-1],
        dict(zip("abcdef", points, strict=True)),
        tmp_path / "points.csv",
    )
    drawn = [places(plot.network(found, layout=form, ax=axes())) for form in forms]
    assert all(one == drawn[0] for one in drawn)
    for wrong in (points[:3], frame.add_prefix("no", axis=0), {"a": 1}, found):
        with pytest.raises(ValueError, match="layout"):
            plot.network(found, layout=wrong)


def test_groups_take_a_layout_and_keep_it_when_saved(tables, found, tmp_path):
    gw.compare(tables, n_permutations=19, layout=plot.layout(found)).save(tmp_path / "saved")
    panels = plot.networks(gw.load(tmp_path / "saved"), ax=axes()).child_axes
    assert all(places(panel) == places(plot.network(found, ax=axes())) for panel in panels)


def test_lags_and_subjects_share_the_layout():
    X = gw.datasets.ar1(600, 5).X + np.repeat(gw.datasets.hub(30, 5).X, 20, axis=0)
    X[:, 4] = np.roll(X[:, 0], 1) + np.random.default_rng(0).standard_normal(600)
    found = gw.network(X, subject=np.arange(600) // 20, lags=1)
    drawn = (
        plot.network(found, ax=axes()),
        plot.temporal(found, ax=axes()),
        plot.network(found.between, ax=axes()),
    )
    assert places(drawn[0]) == places(drawn[1]) == places(drawn[2])


def test_a_ring_is_filled_to_the_predictability(found):
    def shares(ax):
        arcs = [one for one in ax.collections if isinstance(one, PathCollection)][1].get_paths()
        return [np.hypot(*np.diff(arc.vertices, axis=0).T).sum() / np.pi for arc in arcs]

    np.testing.assert_allclose(
        shares(plot.network(found, ax=axes())), found.nodes()["predictability"], atol=0.01
    )
    given = plot.network(found.fit, predictability={"b": 0.5}, ax=axes())
    np.testing.assert_allclose(shares(given), [0, 0.5, 0, 0, 0, 0], atol=0.01)
    assert len(plot.network(found, predictability=False, layout="circle", ax=axes()).collections) == 2


def test_no_plot_cuts_a_long_name(tables):
    names = [
        f"How often in the last two weeks did {letter} cost you sleep, or keep you from work?"
        for letter in "abcdef"
    ]
    S = gw.correlation(tables[0].set_axis(names, axis=1))
    resampled = gw.bootstrap(S, 0.2, n_resamples=3, case_dropping=False)
    joint = gw.joint_glasso([S, gw.correlation(tables[1].set_axis(names, axis=1))], 0.2, 0.01)
    of_one = (
        plot.network,
        plot.centrality,
        plot.partial_correlation,
        plot.bootstrap_intervals,
        plot.difference_tests,
    )
    drawn = [draw(resampled, ax=axes()) for draw in of_one]
    drawn += [draw(joint, ax=axes()) for draw in (plot.networks, plot.edge_differences)]
    drawn.append(plot.coefficient_paths(gw.glasso_path(S, n_alphas=3), ax=axes()))
    for ax in drawn:
        written = " ".join(text.get_text() for text in ax.findobj(Text))
        assert all(name in written for name in names)
