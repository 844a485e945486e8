"""Checks of plain arguments, with messages that name them."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np


def check_number(
    name: str, value: object, low: float = 0.0, high: float = math.inf, *, strict: bool = False
) -> float:
    """A finite real number from `low` (excluded if `strict`) to `high`."""
    number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
    if not math.isfinite(number) or not low <= number <= high or (strict and number == low):
        bounds = f"above {low:g}" if strict else f"at least {low:g}"
        if high < math.inf:
            bounds += f" and at most {high:g}"
        raise ValueError(name + f" must be a finite number, {bounds}; got {_shown(value)}.")
    return number


def check_count(name: str, value: object, low: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < low:
        raise ValueError(name + f" must be a whole number, at least {low}; got {_shown(value)}.")
    return int(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(name + f" must be one of {', '.join(map(repr, choices))}; got {_shown(value)}.")
    return value


def _shown(value: object) -> str:
    return str(value) if isinstance(value, numbers.Number) else repr(value)


def as_list(given: object) -> list[Any]:
    """For an argument that takes none, one or several. Text is one."""
    if given is None:
        return []
    return (
        list(given)
        if isinstance(given, Iterable) and np.iterable(given) and not isinstance(given, str)
        else [given]
    )
