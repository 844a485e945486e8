"""Imputed copies of one table, stacked."""

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from samples.kinds_of_data import four_levels
from samples.known_graphs import sample


def stacked(family, items=False, copies=10):
    random = np.random.default_rng(0)
    X = sample(family, 12, 150).X
    gaps = random.random(X.shape) < 0.1
    versions = [np.where(gaps, random.normal(size=X.shape), X) for _ in range(copies)]
    frames = [pd.DataFrame(four_levels(one, random) if items else one).add_prefix("q") for one in versions]
    return pd.concat(frames, keys=range(1, copies + 1), names=[".imp", ".id"]).reset_index()


LAYOUTS = {
    "as mice writes it": lambda table: table,
    "with no labels": lambda table: table.drop(columns=[".imp", ".id"]),
    "sample by sample": lambda table: table.sort_values([".id", ".imp"]).drop(columns=".id"),
    "shuffled": lambda table: table.sample(frac=1, random_state=0),
}


@pytest.mark.parametrize("items", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_copies_are_named_and_count_once(layout, items):
    found = gw.network(LAYOUTS[layout](stacked("empty", items)))
    assert (found.fit.n, len(found.fit.names), found.fit.n_edges) == (150, 12, 0)
    (said,) = [finding for finding in found.findings if finding.kind in ("repeats", "series")]
    assert "10 copies of 150 samples" in said.message


def test_resamples_and_permutations_move_a_samples_copies_together():
    table = stacked("chain")

    def width(rows):
        edges = gw.network(rows, alpha=0.0, bootstrap=40).bootstrap.edges()
        return (edges["upper"] - edges["lower"]).mean()

    assert width(table) > 0.7 * width(table[:150].drop(columns=".imp"))
    compared = gw.compare(table.assign(arm=table[".id"] % 2), by="arm", n_permutations=39)
    assert [fit.n for fit in compared.fits] == [75, 75]
    assert compared.p_structure > 0.05


def test_repeated_measures_are_no_copies():
    random = np.random.default_rng(0)
    people = np.tile(random.normal(size=(50, 8)), (4, 1))
    visits = np.column_stack([people, random.normal(size=(200, 3))])
    sticky = four_levels(0.8 * people + 0.6 * random.normal(size=people.shape), random)
    for X in (visits, sticky):
        assert not any("copies of 50" in finding.message for finding in gw.check_data(X))
