"""Checks of plain arguments, with messages that name them."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np


def check_number(
    name: str, value: Any, low: float = 0.0, high: float = math.inf, *, strict: bool = False
) -> float:
    """A finite real number from `low` (excluded if `strict`) to `high`."""
    valid = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    if not valid or not low <= float(value) <= high or (strict and value == low):
        bounds = f"above {low:g}" if strict else f"at least {low:g}"
        if high < math.inf:
            bounds += f" and at most {high:g}"
        raise ValueError(f"{name} must be a finite number, {bounds}; got {_shown(value)}.")
    return float(value)


def check_count(name: str, value: Any, low: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < low:
        raise ValueError(f"{name} must be a whole number, at least {low}; got {_shown(value)}.")
    return int(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {_shown(value)}.")
    return value


def _shown(value: Any) -> str:
    return str(value) if isinstance(value, numbers.Number) else repr(value)


def as_list(given: Any) -> list[Any]:
    """For an argument that takes none, one or several. Text is one."""
    if given is None:
        return []
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]
