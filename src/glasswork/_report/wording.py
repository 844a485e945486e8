"""Tables as text, for the terminal and the report alike."""

from typing import TYPE_CHECKING

import numpy as np

from .._io.text import printable

if TYPE_CHECKING:
    import pandas as pd

DOUBTFUL_BELOW = 0.9
DOUBT_MARK = f"probability under {DOUBTFUL_BELOW:g}"
RING_MARK = "predictability"
_SHARES = ("inclusion", "probability")
_CORRELATIONS = ("partial_correlation", "correlation", "unshrunken", "lower", "upper", "difference")


def headings(frame: "pd.DataFrame") -> list[str]:
    """A heading may end in a group's name, which keeps its capitals."""
    return [name[0].upper() + name[1:].replace("_", " ") for name in frame.columns]


def cells(frame: "pd.DataFrame") -> list[tuple[str, ...]]:
    return list(zip(*(_column(frame[name]) for name in frame.columns), strict=True))


def _column(values: "pd.Series") -> list[str]:
    if values.dtype.kind in "iu":
        return [f"{value:,}" for value in values]
    if values.dtype.kind == "b":
        return ["yes" if value else "no" for value in values]
    if values.dtype.kind != "f":
        return [printable(value) for value in values.fillna("")]
    if values.name.startswith(("p_", "q_")):
        return [f"{value:.2g}" for value in values]
    # Decimal points line up, unless that would round a value away. A correlation that small is as good as zero.
    sizes = np.abs(values[values != 0])
    if values.name in _SHARES or (values.name.startswith(_CORRELATIONS) and sizes.max() >= 0.01):
        return [f"{value:.3f}" for value in values]
    spelling = "{:.3f}" if (sizes >= 0.01).all() else "{:.4f}"
    if ((sizes < 0.001) | (sizes >= 1e4)).any():
        spelling = "{:.4g}"
    return [spelling.format(value) for value in values]
