"""``glasswork demo``."""

from typing import TYPE_CHECKING

from ..command import command

if TYPE_CHECKING:
    from ..._report.output import Output

EXAMPLES = ("demo", "demo --out first-look --force")


@command()
def demo() -> "Output":
    """Fit and draw a network of real data: 30 measurements of cell nuclei in 569 breast tumours."""
    from ..._analysis.demo import demonstration

    return demonstration()
