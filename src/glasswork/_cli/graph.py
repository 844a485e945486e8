"""``glasswork graph``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .._io.folder import SUMMARY
from .criteria import Criterion
from .flags import (
    AsJson,
    Checkpoint,
    Force,
    Method,
    MethodFlag,
    MissingFlag,
    Out,
    Quiet,
    Scheduler,
    UseCovariance,
    at_least,
    flag,
)
from .reading_options import InputFile, with_read_options
from .run import REPORT, SAVED_FIT, Run

if TYPE_CHECKING:
    from .._io.reading import ReadOptions

EXAMPLES = (
    "graph data.csv --out results",
    "graph returns.csv --alpha 0.3 --groups sectors.csv",
    "graph survey.xlsx --method polychoric --bootstrap 1000",
    "graph genes.tsv.gz --transpose --log --max-component 500",
)
OUTPUTS = (
    *("edges.csv", "nodes.csv", "precision.mtx", "network.graphml", "network.png", "bootstrap.csv"),
    *(SAVED_FIT, REPORT, SUMMARY),
)


_PENALTY = "Choosing the penalty"
Alpha = Annotated[
    float | None,
    flag(
        "--alpha",
        "A",
        "The penalty; larger gives fewer edges. Default: chosen from the data.",
        _PENALTY,
        callback=at_least(0),
    ),
]
Select = Annotated[
    Criterion | None, flag("--select", "RULE", f"How to choose: {', '.join(Criterion)}.", _PENALTY)
]
Edges = Annotated[
    int | None, flag("--edges", "N", "Find the alpha that gives N edges.", _PENALTY, callback=at_least(0))
]
MaxComponent = Annotated[
    int | None,
    flag(
        "--max-component",
        "N",
        "The smallest alpha that joins at most N variables; with --select or --edges, a bound on the search.",
        _PENALTY,
        callback=at_least(1),
    ),
]
Diagonal = Annotated[
    bool, flag("--penalize-diagonal", None, "Penalise the diagonal too, as R's glasso does.", _PENALTY)
]
Resamples = Annotated[
    int | None,
    flag("--bootstrap", "N", "Refit N resamples, for intervals on the edges.", callback=at_least(2)),
]
Groups = Annotated[str | None, flag("--groups", "FILE", "Colour the nodes from a list of name and group.")]


@with_read_options("covariance")
def graph(
    file: InputFile,
    *,
    alpha: Alpha = None,
    select: Select = None,
    edges: Edges = None,
    max_component: MaxComponent = None,
    penalize_diagonal: Diagonal = False,
    bootstrap: Resamples = None,
    groups: Groups = None,
    method: MethodFlag = Method.pearson,
    covariance: UseCovariance = False,
    missing: MissingFlag = None,
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    out: Out = Path("glasswork-graph"),
    force: Force = False,
    quiet: Quiet = False,
    as_json: AsJson = False,
    reading: "ReadOptions",
) -> None:
    """Find which variables are directly associated, by the graphical lasso."""
    with Run("graph", locals(), OUTPUTS).working() as run:
        from .._io.groups import read_groups
        from .association import cluster, measure_name, read_source
        from .choosing import Request
        from .graph_output import finish_graph

        request = Request(alpha, select, edges, max_component, bootstrap, penalize_diagonal, checkpoint)
        request.check(reading)
        with cluster(scheduler) as client:
            source = read_source(run, file, reading, method, covariance, missing)
            group_of, notes = (None, []) if groups is None else read_groups(groups, source.names)
            run.note(*notes)
            choice = request.fit(source, client)
            resampled = request.resample(source, choice, client)
        finish_graph(run, choice, measure_name(reading, method, covariance), group_of, resampled)
