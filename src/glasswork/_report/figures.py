"""Plots as files, drawn without pyplot so that no window or display is needed."""

import base64
import contextlib
import io
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

# A user's matplotlibrc must not reach a report. In SVG the browser sets the text, in any script.
# A title at a fixed height need not be placed by measuring the axes.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "glasswork", "font.size": 9.5, "axes.titley": 1.0}
# Matplotlib's own font has no Chinese, Japanese or Korean. These come with Linux desktops, Windows or macOS.
_FALLBACK_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS"),
)
_DOTS_PER_INCH = 200
_MARGIN = 0.1  # Inches.


class Picture:
    """What ``draw(ax=...)`` draws. It is drawn and laid out once, however many files are made of it."""

    def __init__(self, draw: Callable[..., object], size: tuple[float, float] = (6.4, 3.8)) -> None:
        self._draw = draw
        self._size = size
        self._files: dict[str, bytes] = {}

    def rendered(self, kind: str) -> bytes:
        """As a "png" or an "svg" file."""
        if kind not in self._files:
            self._files[kind] = self._render(kind)
        return self._files[kind]

    def _render(self, kind: str) -> bytes:
        stream = io.BytesIO()
        options = {"metadata": {"Date": None}} if kind == "svg" else {"pil_kwargs": {"compress_level": 3}}
        with _own_style():
            figure, box = self._laid_out
            figure.savefig(stream, format=kind, dpi=_DOTS_PER_INCH, bbox_inches=box, **options)
        return stream.getvalue()

    def data_uri(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.rendered("svg")).decode()

    @cached_property
    def _laid_out(self) -> tuple[Any, Any]:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        figure = Figure(figsize=self._size)
        canvas = FigureCanvasAgg(figure)
        self._draw(ax=figure.subplots())
        # The file's border follows the labels, so no slow layout engine need fit them inside the figure.
        figure.subplots_adjust(right=0.95, bottom=0.06, top=0.99)
        return figure, figure.get_tightbbox(canvas.get_renderer()).padded(_MARGIN)


@contextlib.contextmanager
def _own_style() -> Iterator[None]:
    import matplotlib.style
    from matplotlib.font_manager import get_font_names

    fonts = {"font.family": ["sans-serif", *sorted(set(_FALLBACK_FONTS).intersection(get_font_names()))]}
    with matplotlib.style.context(["default", _SETTINGS, fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
