"""``glasswork graph``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .._io.folder import SUMMARY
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
    finite,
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


@with_read_options("covariance")
def graph(
    file: InputFile,
    *,
    alpha: Annotated[
        float | None,
        flag(
            "--alpha",
            "A",
            "The penalty; larger gives fewer edges. Default: chosen from the data.",
            callback=finite,
        ),
    ] = None,
    penalize_diagonal: Annotated[
        bool, flag("--penalize-diagonal", None, "Penalise the diagonal too, as R's glasso does.")
    ] = False,
    groups: Annotated[
        str | None, flag("--groups", "FILE", "Colour the nodes from a list of name and group.")
    ] = None,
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
        from .._graph.api import glasso
        from .._io.groups import read_groups
        from .._report.graph_report import Choice
        from .association import cluster, read_source
        from .graph_output import finish_graph

        with cluster(scheduler) as client:
            source = read_source(run, file, reading, method, covariance, missing)
            group_of, notes = (
                (None, []) if groups is None else read_groups(groups, list(map(str, source.names)))
            )
            run.note(*notes)
            choice = Choice(
                glasso(source, alpha, penalize_diagonal=penalize_diagonal, client=client), "You set alpha."
            )
        finish_graph(run, choice, "Pearson correlations", group_of)
