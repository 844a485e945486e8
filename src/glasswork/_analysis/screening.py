"""How a table's network falls into components, without fitting it."""

from functools import partial
from typing import Any

from .._base.phrases import counted
from .._base.types import StrPath
from .._intake.api import Intake
from .._io.folder import Writer
from .._report.figures import Picture
from .._report.output import Output, csv_file
from .._report.plots.fits import component_sizes
from .._solving.screening.component_tree import ComponentTree, component_tree

_ROWS = 20  # Of the table, which then fits a terminal.


def screening(file: StrPath, intake: Intake, client: Any, checkpoint: StrPath | None) -> Output:
    estimated = intake.estimated(file)
    tree = component_tree(estimated.S, client=client, checkpoint=checkpoint)
    table = tree.table(_round_alphas(tree))
    p = len(tree.names)
    sentences = [
        f"Among {counted(p, 'variable')} there is no edge from alpha = {tree.alpha_max:.4g} up. Below "
        "that they join into components, and the largest sets the time and memory that a fit takes.",
        "Give `glasswork graph` one of these as --alpha, or a size as --max-component.",
    ]
    facts = {"n": estimated.S.n, "p": p, "alpha_max": tree.alpha_max, "components": table.to_dict("records")}
    files: dict[str, Writer | Picture] = {
        "components.csv": csv_file(table),
        "components.png": Picture(partial(component_sizes, tree), (7.0, 4.2)),
    }
    return Output("Components", sentences, table, facts=facts, files=files)


def _round_alphas(tree: ComponentTree) -> list[float]:
    """Alphas that can be typed back exactly, from none joined to all."""
    from matplotlib.ticker import MaxNLocator

    if tree.alpha_max == 0:
        return [0.0]
    lowest = min(tree.table()["alpha"].min(), 0.9 * tree.alpha_max)  # Closer alphas would print alike.
    ticks = MaxNLocator(_ROWS, steps=[1, 2, 5, 10]).tick_values(lowest, tree.alpha_max)
    return sorted({float(f"{max(tick, 0):.10g}") for tick in ticks})
