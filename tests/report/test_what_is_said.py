"""Figures in a report that a reader could take for something else."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import glasswork as gw
from glasswork._report.graph.sections import sections
from glasswork._report.wording import headings


def test_the_rows_are_given_beside_what_they_count_as():
    found = gw.network(gw.datasets.ar1(200, 8).X, factors=1)
    assert found.fit.n == 199
    for text in (found._output().sentences[0], found.methods()):
        assert "200 rows" in text
        assert "199" in text


@pytest.mark.usefixtures("undrawn")
def test_edges_that_every_resample_was_given_do_not_pass_for_steady(tmp_path):
    X = np.random.default_rng(0).normal(size=(28, 30))
    X[:, 1:8:2] += 2 * X[:, :8:2]
    found = gw.network(X, bootstrap=3)
    assert (found.bootstrap.edges()["inclusion"] == 1).all()
    assert "appeared in" not in found.report(tmp_path).read_text(encoding="utf-8")
    assert not gw.plot.bootstrap_intervals(found, ax=Figure().subplots()).child_axes


def test_coded_levels_are_shown_in_their_order():
    random = np.random.default_rng(0)
    codes = random.choice([10, 2, 1], 300, p=[0.5, 0.3, 0.2])
    table = pd.DataFrame({"site": codes, "x": random.normal(2 * (codes == 2))})
    (edge,) = sections(gw.network(table, nominal="site")._analysis, None)["by_level"]
    assert [(str(level), float(shift) > 0) for level, (shift,) in edge["rows"]] == [
        ("1", False),
        ("2", True),
        ("10", False),
    ]


def test_a_comparison_shows_the_largest_differences_first():
    compared = gw.compare([gw.datasets.ar1(100, 12, seed=seed).X for seed in (0, 1)], n_permutations=19)
    ax = gw.plot.edge_differences(compared, n_edges=66, ax=Figure().subplots())
    sizes = np.ptp(np.array(ax.collections[0].get_segments())[:, :, 0], axis=1)
    tied = int((compared.edges()["p_adjusted"] == 1).sum())
    assert tied > 5
    assert (np.diff(sizes[:tied]) >= 0).all()


def test_a_groups_name_keeps_its_capitals_in_a_heading():
    assert headings(pd.DataFrame(columns=["strength_ADHD"])) == ["Strength ADHD"]
