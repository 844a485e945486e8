"""``glasswork graph``."""

from enum import StrEnum
from typing import TYPE_CHECKING, Any

from ..command import InputFile, command
from ..flag import Flag, at_least, panel, requiring, switch
from ..shared_flags import (
    CHECKPOINT,
    KINDS,
    LAYOUT,
    OF_ONE_TABLE,
    PREPARING,
    SCHEDULER,
    SERIES,
    TABLE_OR_MATRIX,
)

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = (
    "graph data.csv --out results",
    "graph prices.csv --transform log-return --groups sectors.csv",
    "graph diary.csv --subject id --time day,beep --lags 1",
    "graph taxa.tsv --transpose --transform clr --min-prevalence 0.2",
    "graph survey.xlsx --method polychoric --bootstrap 1000",
    "graph scans.tsv --adjust confounds.tsv --fdr 0.05",
    "graph genes.tsv.gz --transpose --log --max-component 500",
)

WayName = StrEnum("WayName", ["auto", "search", "refit-ebic", "ebic", "cv", "stars", "significance"])
_CHOOSING = panel(
    "Choosing the graph",
    Flag("--alpha A", float, "The graphical lasso at this penalty; larger gives fewer edges.", at_least(0)),
    Flag("--select RULE", WayName, f"How to choose: {', '.join(WayName)}. Default: search."),
    Flag("--edges N", int, "Find the alpha that gives N edges.", at_least(0), argument="n_edges"),
    Flag(
        "--max-component N",
        int,
        "The smallest alpha that joins at most N variables; with a --select rule or --edges, a bound on the alphas.",
        at_least(1),
    ),
    switch("--penalize-diagonal", "Penalise the diagonal too, as R's glasso does."),
)


@command(
    *_CHOOSING,
    Flag(
        "--bootstrap N", int, "Refit N resamples, for intervals, stability and difference tests.", at_least(2)
    ),
    Flag(
        "--fdr Q",
        float,
        "Also test every pair, at this false discovery rate.",
        requiring("a share between 0 and 1, such as 0.05", lambda share: 0 < share < 1),
    ),
    Flag("--groups FILE", str, "Colour the nodes from a list of name and group. Default: by community."),
    LAYOUT,
    Flag("--seed N", int, "Fixes the search, the folds and the resamples.", at_least(0), default=0),
    *PREPARING,
    *KINDS,
    *OF_ONE_TABLE,
    *SERIES,
    SCHEDULER,
    CHECKPOINT,
    reading=TABLE_OR_MATRIX,
)
def graph(file: InputFile, **arguments: Any) -> "Output":
    """Find which variables are directly associated, and how probable each link is."""
    from ..._analysis.network import network

    return network(file, **arguments)._output()
