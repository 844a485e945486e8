"""Plots as files, drawn without pyplot so that no window or display is needed."""

import io
import warnings
from collections.abc import Callable
from typing import Any

# A user's matplotlibrc must not reach a report. In SVG the browser sets the text, in any script.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "glasswork", "font.size": 9.5}


def rendered(draw: Callable[..., Any], kind: str, size: tuple[float, float] = (6.4, 3.8)) -> bytes:
    """The "png" or "svg" file of what ``draw(ax=...)`` draws."""
    import matplotlib.style
    from matplotlib.figure import Figure

    stream = io.BytesIO()
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, layout="constrained")
        draw(ax=figure.subplots())
        metadata = {"Date": None} if kind == "svg" else None
        figure.savefig(stream, format=kind, dpi=130, bbox_inches="tight", metadata=metadata)
    return stream.getvalue()
