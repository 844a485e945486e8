"""Refusing a component that would not fit in memory."""

import math

import numpy as np

from ..._base.errors import TooLargeError
from ..._base.types import Array
from ..._base.wording import ALPHA, Message
from ..._covariance.sources.source import Source
from ..._runtime.cluster import free_on_worker
from ..._runtime.limits import ALWAYS_FREE, available_bytes
from ..._runtime.memory import describe_bytes
from ..inputs import DaskClient
from ..problem.penalty import Penalty
from ..screening.scan import spanning_forest
from ..solvers.choice import LEAN_BYTES, can_be_listed, full_bytes
from .execution import Execution

_ALWAYS_FITS = 500


def refusal(
    source: Source, penalty: Penalty, labels: Array, solver: str, client: DaskClient
) -> TooLargeError | None:
    """The error for the largest component, unless it fits with a dense W."""
    if len(labels) <= _ALWAYS_FITS:
        return None
    sizes = np.bincount(labels)
    largest, listed = int(sizes.max()), can_be_listed(penalty, solver)
    cost = LEAN_BYTES if listed else full_bytes(penalty, solver)
    if largest <= _ALWAYS_FITS:
        return None
    # Any worker may get the component, so the smallest counts.
    free = available_bytes() if client is None else min(client.run(free_on_worker).values(), default=math.inf)
    if cost * largest**2 <= free:
        return None
    most = max(1, int(math.sqrt(free / cost)))
    message = (
        f"A component of {largest:,} variables needs {describe_bytes(cost * largest**2)}, and "
        f"{describe_bytes(free)} is free, enough for {most:,}."
    )
    if listed:
        message += " Its dependence reaches too far for the sparse solver."
    if penalty.free is None:
        index = np.flatnonzero(sizes[labels] > most)
        part = source if len(index) == source.p else source.view(index)
        forest = spanning_forest(part, penalty.subset(index), Execution(client=client), penalty.level)
        level = forest.level_for_size(most)
        if level <= penalty.level:
            message += " Leave screening on."
        elif level < math.inf:
            what = ALPHA if penalty.weights is None else "multiple of the penalty"
            fits = "is sure to fit" if listed else "fits"
            message += " The smallest " + what + f" that {fits} is {_rounded_up(level):.4g}."
    return TooLargeError(message)


def check_memory(needed: float, what: str, remedy: str) -> None:
    if needed > ALWAYS_FREE and needed > (free := available_bytes()):
        cause = f"{what} needs {describe_bytes(needed)}, and {describe_bytes(free)} is free."
        raise TooLargeError(Message(cause, remedy))


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 3)
    return math.ceil(value / unit) * unit
