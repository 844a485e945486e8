"""Plots as files, drawn without pyplot so that no window or display is needed."""

import io
import warnings
from collections.abc import Callable
from typing import Any

# A user's matplotlibrc must not reach a report. In SVG the browser sets the text, in any script.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "glasswork", "font.size": 9.5}
# Matplotlib's own font has no Chinese, Japanese or Korean. These come with Linux desktops, Windows or macOS.
_FALLBACK_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS"),
)


def rendered(draw: Callable[..., Any], kind: str, size: tuple[float, float] = (6.4, 3.8)) -> bytes:
    """The "png" or "svg" file of what ``draw(ax=...)`` draws."""
    import matplotlib.style
    from matplotlib.figure import Figure
    from matplotlib.font_manager import get_font_names

    fonts = {"font.family": ["sans-serif", *sorted(set(_FALLBACK_FONTS).intersection(get_font_names()))]}
    stream = io.BytesIO()
    with matplotlib.style.context(["default", _SETTINGS, fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, layout="constrained")
        draw(ax=figure.subplots())
        metadata = {"Date": None} if kind == "svg" else None
        figure.savefig(stream, format=kind, dpi=200, bbox_inches="tight", metadata=metadata)
    return stream.getvalue()
