"""``glasswork screen``."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..flags import (
    Adjust,
    AsJson,
    Checkpoint,
    Compositions,
    Factors,
    Force,
    MethodFlag,
    MethodName,
    MinPrevalence,
    MissingFlag,
    Out,
    Pseudocount,
    Quiet,
    Scheduler,
    TransformFlag,
    UseCovariance,
    Weights,
    factor_count,
    word,
)
from ..reading_options import InputFile, with_read_options
from ..run import Run, cluster

if TYPE_CHECKING:
    from ..._io.reading import ReadOptions

EXAMPLES = ("screen genes.csv.gz --log --out sizes", "graph genes.csv.gz --log --max-component 500")


@with_read_options("covariance")
def screen(
    file: InputFile,
    *,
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
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    out: Out = Path("glasswork-screen"),
    force: Force = False,
    quiet: Quiet = False,
    as_json: AsJson = False,
    reading: "ReadOptions",
) -> None:
    """See how the network falls into components as alpha grows, without fitting it."""
    with Run("screen", locals()).working() as run, cluster(scheduler) as client:
        from ..._analysis.inputs import Intake
        from ..._analysis.screening import screening
        from ..._preparing.recipe import Recipe
        from ..._preparing.transforms import Transform

        steps = Transform(word(transform), pseudocount, min_prevalence, composition or None)
        recipe = Recipe(method.value, not covariance, steps, word(missing), factor_count(factors))
        run.finish(screening(file, Intake(recipe, run.reading, weights, adjust), client, checkpoint))
