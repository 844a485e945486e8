"""The communities and the methods paragraph that `graph` writes."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from glasswork._cli.commands.graph import WayName
from glasswork._statistics.choosing import SELECTABLE


def methods():
    """The paragraph, once its citations are seen to be exactly its references."""
    paragraph, _, *references = Path("out/methods.txt").read_text("utf-8").split("\n\n")
    cited = set(re.findall(r"\((\w+)[^()]*?, (\d{4})\)", paragraph))
    assert sorted(cited) == sorted(re.match(r"(\w+).*?\((\d{4})\)", full).groups() for full in references)
    return paragraph


@pytest.mark.drawn
def test_the_methods_give_the_settings_that_were_used(run, data):
    flags = "--method spearman --select stars --max-component 5 --penalize-diagonal --bootstrap 10 --fdr 0.1"
    summary, paragraph = run(f"graph data.csv {flags}").summary, methods()
    for part in (
        "7 variables was estimated from their Spearman correlations (n = 120)",
        "diagonal penalised",
        f"alpha = {summary['alpha']:.4g}, was chosen by StARS",
        "component of over 5 variables",
        "10 nonparametric bootstrap resamples, with the penalty the same in each",
        f"was {summary['bootstrap']['stability']['strength']:.2f} for strength",
        f"{summary['tests']['n_discoveries']} passed at a false discovery rate of 10%",
    ):
        assert part in paragraph
    assert "CS-coefficient" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "part"),
    [
        ("--edges 2", "possible 2 edges"),
        ("--max-component 3", "over 3 variables"),
        ("--alpha 5", "had no edges"),
    ],
)
def test_the_methods_say_where_alpha_came_from(run, data, flags, part):
    assert run(f"graph data.csv {flags}").code == 0
    assert part in methods()
    assert not re.search("bootstrap|discovery|Spearman", methods())


def test_the_command_offers_every_way_that_python_does():
    assert set(WayName) == {"auto", *SELECTABLE}


@pytest.mark.parametrize(
    ("n_traits", "verdict"), [(3, "divides into 3 communities."), (1, "No division into")]
)
@pytest.mark.drawn
def test_communities_are_reported_only_if_there_are_some(run, n_traits, verdict):
    generator = np.random.default_rng(0)
    traits = generator.standard_normal((300, n_traits)) + 0.6 * generator.standard_normal((300, 1))
    items = np.repeat(traits, 15 // n_traits, axis=1) + generator.standard_normal((300, 15))
    pd.DataFrame(items, columns=list("abcdefghijklmno")).to_csv("items.csv", index=False)
    outcome, nodes = run("graph items.csv --alpha 0.15"), pd.read_csv("out/nodes.csv")
    assert verdict in outcome.out
    assert outcome.summary["communities"]["n_found"] == (n_traits if n_traits > 1 else 0)
    assert ("community 1" in Path("out/network.svg").read_text("utf-8")) == (n_traits > 1)
    assert nodes["community"].tolist() == (np.arange(15) * n_traits // 15 + 1).tolist()
    pd.testing.assert_frame_equal(nodes, gw.load("out/fit.glasswork").nodes())
