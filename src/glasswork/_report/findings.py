"""What a command found, in the words that both the terminal and the report use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Findings:
    """`table` is a short data frame for the terminal. `sections` gives the rest of the report, as HTML."""

    title: str
    sentences: list[str]
    table: Any = None
    sections: Callable[[], Iterable[str]] = tuple


def certificate_sentence(converged: bool, gap: float, measure: str) -> str:
    if converged:
        return f"The fit is certified: within {gap:.1e} of the best possible at this alpha (its {measure})."
    return f"The fit is not certified: it stopped at a {measure} of {gap:.1e}. A larger --alpha is easier."
