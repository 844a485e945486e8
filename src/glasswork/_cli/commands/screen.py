"""``glasswork screen``."""

from typing import TYPE_CHECKING, Any

from ..command import InputFile, command
from ..shared_flags import CHECKPOINT, LABELLING, OF_ONE_TABLE, PREPARING, SCHEDULER, TABLE_OR_MATRIX

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = ("screen genes.csv.gz --log --out sizes", "graph genes.csv.gz --log --max-component 500")


@command(*PREPARING, *OF_ONE_TABLE, *LABELLING, SCHEDULER, CHECKPOINT, reading=TABLE_OR_MATRIX)
def screen(file: InputFile, **arguments: Any) -> "Output":
    """See how the network falls into components as alpha grows, without fitting it."""
    from ..._analysis.screening import screening
    from ..._intake.api import Intake
    from ..._preparing.recipe import Recipe

    reading = {flag.name: arguments[flag.name] for flag in TABLE_OR_MATRIX if flag.name in arguments}
    given = arguments.get
    recipe = Recipe.of(arguments | {"between": False})
    intake = Intake(
        recipe,
        reading,
        given("weights"),
        given("adjust"),
        subject=given("subject"),
        time=given("time"),
        takes_categories=False,
    )
    return screening(file, intake, given("client"), given("checkpoint"))
