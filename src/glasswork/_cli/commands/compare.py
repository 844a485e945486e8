"""``glasswork compare``."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..flags import (
    ASSOCIATION,
    Adjust,
    AsJson,
    Compositions,
    Detrend,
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
    Weights,
    at_least,
    flag,
    word,
)
from ..reading_options import with_read_options
from ..run import Run, cluster

if TYPE_CHECKING:
    from ..._io.reading import ReadOptions

EXAMPLES = (
    "compare survey.csv --by gender",
    "compare patients.csv controls.csv --method spearman",
    "compare visits.csv --by visit --paired subject",
)


class OwnChoice(StrEnum):
    refit_ebic = "refit-ebic"
    ebic = "ebic"


_GROUPS = "The groups"
_PENALTY = "Choosing the penalty"
Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...", show_default=False, help="One table with --by, or a table for each group."
    ),
]
By = Annotated[str | None, flag("--by", "COLUMN", "The column that gives each row's group.", _GROUPS)]
Paired = Annotated[
    str | None,
    flag("--paired", "COLUMN", "The groups measure the same subjects, whom this column identifies.", _GROUPS),
]
Permutations = Annotated[
    int, flag("--permutations", "N", "How many times to reassign the rows.", _GROUPS, callback=at_least(19))
]
Seed = Annotated[int, flag("--seed", "N", "Fixes the reassignments.", _GROUPS, callback=at_least(0))]
Alpha = Annotated[
    float | None,
    flag(
        "--alpha",
        "A",
        "The penalty of every fit. Default: from the groups' sizes.",
        _PENALTY,
        callback=at_least(0),
    ),
]
Factors = Annotated[
    int,
    flag(
        "--factors",
        "K",
        "Take K leading principal components out of each group.",
        ASSOCIATION,
        callback=at_least(0),
    ),
]
Select = Annotated[
    OwnChoice | None,
    flag("--select", "RULE", f"Let each fit choose its own, by {' or '.join(OwnChoice)}.", _PENALTY),
]


@with_read_options()
def compare(
    files: Files,
    *,
    by: By = None,
    paired: Paired = None,
    permutations: Permutations = 1000,
    seed: Seed = 0,
    alpha: Alpha = None,
    select: Select = None,
    transform: TransformFlag = None,
    composition: Compositions = None,
    pseudocount: Pseudocount = None,
    min_prevalence: MinPrevalence = None,
    method: MethodFlag = MethodName.pearson,
    missing: MissingFlag = None,
    weights: Weights = None,
    adjust: Adjust = None,
    factors: Factors = 0,
    subject: Subject = None,
    time: Time = None,
    lags: Lags = 0,
    detrend: Detrend = False,
    scheduler: Scheduler = None,
    out: Out = Path("glasswork-compare"),
    force: Force = False,
    quiet: Quiet = False,
    as_json: AsJson = False,
    reading: "ReadOptions",
) -> None:
    """Test whether the networks of two or more groups differ, and where."""
    with Run("compare", locals()).working() as run, cluster(scheduler) as client:
        from ..._analysis.comparison import compare as compared

        if alpha is not None and select is not None:
            raise ValueError("--alpha fixes the penalty and --select chooses it. Leave one out.")
        found = compared(
            files,
            by=by,
            alpha=word(select) or alpha,
            n_permutations=permutations,
            paired=False if paired is None else paired,
            seed=seed,
            method=method.value,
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
            factors=factors,
            client=client,
            **run.reading,
        )
        run.finish(found._output())
