"""The network between subjects' means."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._base.phrases import listed
from .._base.telling import listening, note, tell, warn
from .._base.wording import Message, wording_of
from .._preparing.subjects import Between
from .result import Network

FEWEST_SUBJECTS = 20
# Means with more of their variance from the rows that happened to be drawn take on the network within subjects.
_MOST_ERROR = 0.25
_LEAD = "Between subjects: "


def between_network(between: Between | None, network: Callable[..., Network]) -> Network | None:
    """`network` takes a table, and its `adjust`."""
    if between is None:
        return None
    if len(between.means) < FEWEST_SUBJECTS:
        note(f"A network between subjects takes at least {FEWEST_SUBJECTS} of them, so there is none.")
        return None
    means = pd.DataFrame(between.means, columns=pd.Index(between.names, tupleize_cols=False))
    try:
        with listening(lambda _: None):
            found = network(means, adjust=between.covariates, columns=list(between.names))
    except ValueError as error:
        note(Message("There is no network between subjects. " + wording_of(error)))
        return None
    for finding in found.findings:
        if finding.severity == "warning":
            message = Message(_LEAD + finding.message.cause, *finding.message.remedies)
            tell(replace(finding, kind="between", message=message))
    joined = np.isin(
        np.arange(len(between.names)), means.columns.get_indexer(found.edges()[["source", "target"]].stack())
    )
    if len(rough := np.flatnonzero(joined & (between.errors > _MOST_ERROR * means.var().to_numpy()))) > 1:
        names = [between.names[j] for j in rough.tolist()]
        warn(
            f"{_LEAD}the means of {listed(names, 4)} differ partly by chance, as rows are "
            "few or subjects alike. Their edges may only echo those within subjects.",
            kind="between",
        )
    return found
