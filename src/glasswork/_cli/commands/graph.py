"""``glasswork graph``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..criteria import Criterion
from ..flags import (
    Adjust,
    AsJson,
    Checkpoint,
    Compositions,
    Detrend,
    Factors,
    Force,
    Lags,
    MethodFlag,
    MethodName,
    MinPrevalence,
    MissingFlag,
    Out,
    Pseudocount,
    Quiet,
    Scheduler,
    Subject,
    Time,
    TransformFlag,
    UseCovariance,
    Weights,
    at_least,
    between_zero_and_one,
    factor_count,
    flag,
    word,
)
from ..reading_options import InputFile, with_read_options
from ..run import Run, cluster

if TYPE_CHECKING:
    from ..._io.reading import ReadOptions

EXAMPLES = (
    "graph data.csv --out results",
    "graph prices.csv --transform log-return --groups sectors.csv",
    "graph diary.csv --subject id --time day,beep --lags 1",
    "graph taxa.tsv --transpose --transform clr --min-prevalence 0.2",
    "graph survey.xlsx --method polychoric --bootstrap 1000",
    "graph scans.tsv --adjust confounds.tsv --factors auto --fdr 0.05",
    "graph genes.tsv.gz --transpose --log --max-component 500",
)


_PENALTY = "Choosing the graph"
Alpha = Annotated[
    float | None,
    flag(
        "--alpha",
        "A",
        "The graphical lasso at this penalty; larger gives fewer edges.",
        _PENALTY,
        callback=at_least(0),
    ),
]
Select = Annotated[
    Criterion | None,
    flag("--select", "RULE", f"How to choose: {', '.join(Criterion)}. Default: search.", _PENALTY),
]
Edges = Annotated[
    int | None, flag("--edges", "N", "Find the alpha that gives N edges.", _PENALTY, callback=at_least(0))
]
MaxComponent = Annotated[
    int | None,
    flag(
        "--max-component",
        "N",
        "The smallest alpha that joins at most N variables; with --select or --edges, a bound on the alphas tried.",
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
Fdr = Annotated[
    float | None,
    flag("--fdr", "Q", "Also test every pair, at this false discovery rate.", callback=between_zero_and_one),
]
Seed = Annotated[
    int, flag("--seed", "N", "Fixes the search, the folds and the resamples.", callback=at_least(0))
]
Groups = Annotated[
    str | None,
    flag("--groups", "FILE", "Colour the nodes from a list of name and group. Default: by community."),
]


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
    fdr: Fdr = None,
    groups: Groups = None,
    seed: Seed = 0,
    transform: TransformFlag = None,
    composition: Compositions = None,
    pseudocount: Pseudocount = None,
    min_prevalence: MinPrevalence = None,
    method: MethodFlag = MethodName.pearson,
    covariance: UseCovariance = False,
    missing: MissingFlag = None,
    weights: Weights = None,
    adjust: Adjust = None,
    factors: Factors = None,
    subject: Subject = None,
    time: Time = None,
    lags: Lags = 0,
    detrend: Detrend = False,
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    out: Out = Path("glasswork-graph"),
    force: Force = False,
    quiet: Quiet = False,
    as_json: AsJson = False,
    reading: "ReadOptions",
) -> None:
    """Find which variables are directly associated, and how probable each link is."""
    with Run("graph", locals()).working() as run, cluster(scheduler) as client:
        from ..._analysis.network import network

        found = network(
            file,
            # Beside --max-component, saying "auto" asks for a choice of alpha, which saying nothing does not.
            select="refit-ebic"
            if select == "auto" and max_component and edges is None
            else word(select) or "auto",
            alpha=alpha,
            n_edges=edges,
            max_component=max_component,
            penalize_diagonal=penalize_diagonal,
            method=method.value,
            covariance=covariance,
            transform=word(transform),
            compositions=composition or None,
            pseudocount=pseudocount,
            min_prevalence=min_prevalence,
            missing=word(missing),
            weights=weights,
            adjust=adjust,
            subject=subject,
            time=time,
            lags=lags,
            detrend=detrend,
            factors=factor_count(factors),
            groups=groups,
            bootstrap=bootstrap,
            fdr=fdr,
            seed=seed,
            client=client,
            checkpoint=checkpoint,
            **run.reading,
        )
        run.finish(found._output())
