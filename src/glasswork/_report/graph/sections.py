"""The tables, pictures and counts of each section of `templates/graph.html`."""

from functools import partial
from typing import TYPE_CHECKING

from ..._base.types import Names
from ..._io.text import printable
from ..._solving.results.communities import JITTER, LEAST_STEADINESS
from ..._solving.results.level_tables import MOST_EDGES
from ..._statistics.bootstrap.result import Bootstrap
from ..._statistics.inference.result import EdgeTests
from ..._statistics.search.pairs import NEGLIGIBLE, WORTH_A_DOUBT, WeighedPairs
from ..figures import Picture
from ..network.coloring import coloring_of
from ..network.drawing import network_picture
from ..network.interactive import for_the_script
from ..network.scene import ALL_NAMED_UP_TO
from ..plots import intervals
from ..plots.centrality import VARIABLES_SHOWN, case_dropping, centrality_size, draw_centrality
from ..plots.differences import DIFFERENCES_SIZE, difference_tests
from ..plots.loadings import loadings_picture
from ..plots.selection import selection_curve
from .analysis import Analysis
from .methods import methods
from .sentences import what_tests_showed
from .series import NO_CAUSE

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED, _MOST_COMMUNITIES, _MOST_MEMBERS, _MOST_BRIDGES = 1000, 100, 8, 10
_MOST_TABLES = 12
_ENDS = ["source", "target"]
_CONSTANTS = {
    "ALL_NAMED_UP_TO": ALL_NAMED_UP_TO,
    "MOST_LISTED": _MOST_LISTED,
    "MOST_BY_LEVEL": MOST_EDGES,
    "JITTER": JITTER,
    "LEAST_STEADINESS": LEAST_STEADINESS,
    "NEGLIGIBLE": NEGLIGIBLE,
    "WORTH_A_DOUBT": WORTH_A_DOUBT,
    "NO_CAUSE": NO_CAUSE,
}


def sections(analysis: Analysis, between: Analysis | None) -> dict[str, object]:
    """A section whose value is false is left out."""
    n_edges, pairs, tests, selection = (
        analysis.fit.n_edges,
        analysis.pairs,
        analysis.tests,
        analysis.selection,
    )
    loadings = analysis.loading_table
    return _CONSTANTS | {
        "analysis": analysis,
        "network": for_the_script(analysis.scene, tests and tests.adjacency),
        "lagged": analysis.lagged,
        "between": between,
        "network_picture": network_picture,
        "loadings": None if loadings is None else loadings_picture(loadings),
        "communities": n_edges and analysis.communities.found and _communities(analysis),
        "edges": edge_table(analysis, _MOST_LISTED),
        "by_level": _by_level(analysis),
        "bootstrap": n_edges and analysis.resampled and _bootstrap(analysis, analysis.resampled),
        "differences": n_edges > 1
        and analysis.resampled
        and analysis.difference_tests
        and _differences(analysis, analysis.resampled),
        "absent": pairs and len(pairs.first) > n_edges and _absent(analysis, pairs),
        "tested": tests and _tested(analysis, tests),
        "centrality": n_edges and _centrality(analysis),
        "selection_curve": selection
        and len(selection.curve) > 1
        and Picture(partial(selection_curve, selection)),
        "methods": methods(analysis, between),
    }


def edge_table(analysis: Analysis, count: int) -> "pd.DataFrame":
    """The strongest edges of the fit, with what else is known of each."""
    table = analysis.edges.head(count).filter(
        [*_ENDS, "partial_correlation", "signed", "probability", "lower", "upper"]
    )
    if analysis.resampled is not None:
        drawn = intervals.pairs_of(analysis.resampled)
        if "penalized" in drawn:
            drawn = drawn.rename(columns={"partial_correlation": "unshrunken"})
        drawn = drawn.filter([*_ENDS, "unshrunken", "lower", "upper", "inclusion"])
        table = table.drop(columns=["lower", "upper"], errors="ignore").merge(drawn, "left", _ENDS)
    if analysis.tests is not None:
        passes = table.merge(analysis.tests.edges()[[*_ENDS, "q_value"]], "left", _ENDS)["q_value"].notna()
        table = table.assign(passes_test=passes)
    return table


def _by_level(analysis: Analysis) -> list[dict[str, object]]:
    """For the strongest edges with a category, whose tables have users' text for headings."""
    if "signed" not in (edges := analysis.edges):
        return []
    strongest = edges[~edges["signed"]].head(_MOST_TABLES)
    shown: list[dict[str, object]] = []
    for source, target, size in strongest[[*_ENDS, "partial_correlation"]].itertuples(index=False):
        table = analysis.fit.levels(source, target)
        table = table.loc[sorted(table.index, key=_in_order), sorted(table.columns, key=_in_order)]
        is_crossed = table.columns.name is not None
        spelling = "{:+z.1%}" if is_crossed else "{:+z.2f}"
        rows = [(level, [spelling.format(value) for value in row]) for level, row in table.iterrows()]
        shown.append(
            {
                "category": table.index.name,
                "other": table.columns.name if is_crossed else table.columns[0],
                "size": size,
                "headings": list(table.columns) if is_crossed else ["Standard deviations"],
                "rows": rows,
            }
        )
    return shown


def _in_order(level: object) -> tuple[int, str]:
    """Codes by their number, and then words by the alphabet."""
    text = str(level)
    return (0, text.zfill(20)) if text.isdecimal() else (1, text.casefold())


def _communities(analysis: Analysis) -> "pd.DataFrame":
    import pandas as pd

    nodes, count, rows = analysis.nodes, min(analysis.communities.n_joined, _MOST_COMMUNITIES), []
    for number, members in nodes[nodes["community"] <= count].groupby("community"):
        names = ", ".join(map(printable, members.nlargest(_MOST_MEMBERS, "strength")["name"]))
        row = {"community": number, "variables": len(members)}
        row["strongest_first"] = names + ", …" * (len(members) > _MOST_MEMBERS)
        if "group" in members:
            groups = members["group"].value_counts()
            row["commonest_group"] = f"{groups.index[0]} ({groups.iloc[0]:,})" if len(groups) else ""
        rows.append(row)
    return pd.DataFrame(rows)


def _bootstrap(analysis: Analysis, resampled: Bootstrap) -> dict[str, object]:
    pairs, confidence = intervals.in_question(intervals.pairs_of(resampled)), resampled.confidence
    edges = pairs[pairs["partial_correlation"] != 0]
    return {
        "n_edges": len(edges),
        "n_doubtful": int(intervals.reaches_zero(edges).sum()),
        "n_others": len(pairs) - len(edges),
        "every": Picture(partial(intervals.draw_every_interval, pairs, confidence), intervals.OVERVIEW_SIZE),
        "strongest": _named_intervals(edges, resampled.fit.names, confidence),
        "case_dropping": Picture(partial(case_dropping, resampled)),
    }


def _differences(analysis: Analysis, resampled: Bootstrap) -> dict[str, object]:
    import pandas as pd

    level = 1 - resampled.confidence
    counts = [
        {
            "measure": measure.replace("_", " "),
            "pairs_tested": len(table),
            f"with p up to {level:.2g}": (table["p_value"] <= level).sum(),
            "after_adjustment": (table["p_adjusted"] <= level).sum(),
        }
        for measure, table in analysis.difference_tests.items()
    ]
    pictures = [
        (
            Picture(partial(difference_tests, resampled, measure), DIFFERENCES_SIZE),
            f"Tests of differences by {measure}",
        )
        for measure in ("edge", "strength")
    ]
    return {"counts": pd.DataFrame(counts), "pictures": pictures}


def _absent(analysis: Analysis, pairs: WeighedPairs) -> dict[str, object]:
    fit, p = analysis.fit, len(analysis.fit.names)
    doubtful = pairs.edges(fit, WORTH_A_DOUBT).query("partial_correlation == 0")
    return {
        "n_weighed": len(pairs.first) - fit.n_edges,
        "n_others": p * (p - 1) // 2 - len(pairs.first),
        "ruled_out": pairs.ruled_out(fit),
        "doubtful": doubtful[[*_ENDS, "probability", "lower", "upper"]],
    }


def _tested(analysis: Analysis, tests: EdgeTests) -> dict[str, object]:
    found = tests.edges().head(_MOST_LISTED)
    return {
        "verdict": what_tests_showed(analysis, tests),
        "table": found,
        "picture": _named_intervals(found, tests.names, tests.confidence),
    }


def _named_intervals(edges: "pd.DataFrame", names: Names, confidence: float) -> Picture:
    strongest = edges.head(intervals.EDGES_SHOWN)
    return Picture(
        partial(intervals.draw_named, strongest, names, confidence), intervals.intervals_size(strongest)
    )


def _centrality(analysis: Analysis) -> dict[str, object]:
    nodes = analysis.nodes[analysis.nodes["degree"] > 0]
    strongest = nodes.nlargest(VARIABLES_SHOWN, "strength")
    coloring = coloring_of(strongest.index.to_numpy(), analysis.communities, analysis.group_of_each)
    bridges = nodes[nodes["bridge_strength"] > 0].nlargest(_MOST_BRIDGES, "bridge_strength")
    side = "group" if "group" in nodes else "community"
    return {
        "n_shown": len(strongest),
        "n_left_out": len(nodes) - len(strongest),
        "picture": Picture(partial(draw_centrality, strongest, coloring), centrality_size(len(strongest))),
        "bridges": bridges.filter(
            ["name", "label", side, "degree", "strength", "bridge_strength", "bridge_expected_influence"]
        ),
    }
