"""The checks on the rows that an estimate has kept. It is too late to mend them, so a fault stops the run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.telling import collected
from .._base.wording import Message, argument
from .._covariance.table import Table
from .._io.reading import ReadOptions
from .._preparing.checks.examination import Examination
from .._preparing.checks.verdicts import AmbiguousError
from .._preparing.preparation import Preparation
from .._preparing.recipe import Recipe
from .checks import for_graph
from .claims import Claims
from .reading import opened
from .settling import settled

# Kinds of finding that make false edges. A spare column, or the rows' order, is allowed for as it stands.
_FAULTS = ("missing-code", "matrix", "transposed", "long", "summary", "composition", "zeros", "repeats")


def refuse_faulty_rows(table: Table, options: ReadOptions) -> None:
    is_as_given = not (table.transform or table.scored or table.whitened or table.filled or table.blocks)
    if not is_as_given or table.subject_of is not None or options.leaves():
        return
    rows = table.values
    if isinstance(rows, np.ndarray) and table.names is not None:
        rows = pd.DataFrame(rows, columns=pd.Index(table.names, tupleize_cols=False), copy=False)
    recipe = Recipe()
    with collected(pass_on=False) as findings:
        try:
            received = settled(*opened(rows, {"as_is": options.as_is}), Claims(), for_graph(recipe))
            Preparation(
                replace(received.sheet, chosen=True), recipe, Examination(recipe)
            ).received().variables()
        except AmbiguousError as stop:
            findings += stop.findings
        except ValueError:  # As where no column would be left. These were all chosen as variables.
            return
    if faults := [own for own in findings if own.kind in _FAULTS and not options.leaves(own.kind)]:
        cause = "The table behind this estimate has a fault, too late to mend. Its checks would say: "
        cause += " ".join(f'"{own.problem}"' for own in faults)
        kinds = tuple(dict.fromkeys(own.kind for own in faults))
        raise ValueError(
            Message(cause, "give the table itself", "to keep the estimate, add " + argument("as_is", kinds))
        )
