"""Refusing a component that would not fit in memory."""

import math
from typing import Any

import numpy as np

from .._covariance.source import Covariance
from .._errors import TooLargeError
from .._memory import available_bytes, describe_bytes
from .._types import Array
from .penalty import Penalty
from .screening import spanning_forest

_ALWAYS_FITS = 500


def bytes_per_entry(penalty: Penalty, solver: str) -> int:
    """Four float64 matrices, one more for a penalty that is a matrix, and two more for a primal solver."""
    full = penalty.matrix is not None or penalty.zeros is not None or penalty.free is not None
    return 8 * (4 + full + 2 * (solver in ("p-glasso", "dp-glasso")))


def check_memory(source: Covariance, penalty: Penalty, labels: Array, solver: str, client: Any) -> None:
    if len(labels) <= _ALWAYS_FITS:
        return
    sizes = np.bincount(labels)
    largest, cost = int(sizes.max()), bytes_per_entry(penalty, solver)
    if largest <= _ALWAYS_FITS:
        return
    free = available_bytes() if client is None else _worker_bytes(client)
    if cost * largest**2 <= free:
        return
    most = max(1, int(math.sqrt(free / cost)))
    message = (
        f"A component of {largest:,} variables needs {describe_bytes(cost * largest**2)}, and "
        f"{describe_bytes(free)} is free, enough for {most:,}."
    )
    if penalty.free is None:
        index = np.flatnonzero(sizes[labels] > most)
        part = source if len(index) == source._p else source._subset(index)
        level = spanning_forest(part, penalty.subset(index), penalty.level, client=client).level_for_size(
            most
        )
        if level <= penalty.level:
            message += " Leave screening on."
        elif level < math.inf:
            what = "alpha" if penalty.weights is None else "multiple of the penalty"
            message += f" The smallest {what} that fits is {_rounded_up(level):.4g}."
    raise TooLargeError(message)


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 3)
    return math.ceil(value / unit) * unit


def _worker_bytes(client: Any) -> float:
    """Any worker may get the component, so the smallest counts."""
    limits = [worker["memory_limit"] for worker in client.scheduler_info()["workers"].values()]
    return min([*filter(None, limits), *client.run(available_bytes).values()], default=math.inf)
