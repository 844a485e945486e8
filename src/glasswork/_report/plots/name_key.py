"""A number in place of each name that is too long for a picture, and the key that spells it out."""

import math
import textwrap
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len

from ..._base.types import Names
from ..._io.text import printable
from .style import INK, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_IN_PLACE = 20
_FONT_SIZE, _LETTERS_AN_INCH, _LINE_HEIGHT = 8, 15, 0.17  # In points, and in inches.
_LONGEST_LINE = 150


def marks_of(names: Names, shown: Sequence[int]) -> list[str]:
    """What stands for those variables. A number is the place among all, so it is the same in every picture."""
    texts = [printable(names[place]) for place in shown]
    prefix = "#" * any(text.isdigit() for text in texts)
    return [
        f"{prefix}{place + 1}" if cell_len(text) > _LONGEST_IN_PLACE else text
        for place, text in zip(shown, texts, strict=True)
    ]


def key_lines(names: Names, shown: Sequence[int]) -> list[str]:
    marks = sorted(zip(shown, marks_of(names, shown), strict=True))
    return [f"{mark}: {text}" for place, mark in marks if mark != (text := printable(names[place]))]


def pair_labels(names: Names, pairs: Iterable[Sequence[Hashable]]) -> tuple[list[str], list[str]]:
    """For each pair of names, and the lines of their key."""
    pairs = list(pairs)
    used = {name for pair in pairs for name in pair}
    shown = [place for place, name in enumerate(names) if name in used]
    mark = {names[place]: label(text) for place, text in zip(shown, marks_of(names, shown), strict=True)}
    return [f"{mark[source]} \N{EN DASH} {mark[target]}" for source, target in pairs], key_lines(names, shown)


def with_key(size: tuple[float, float], lines: list[str]) -> tuple[float, float]:
    """The size of a figure that has the key inside it."""
    if not lines:
        return size
    width = max(size[0], _line_length(lines) / _LETTERS_AN_INCH)
    rows = sum(len(textwrap.wrap(line, _LONGEST_LINE)) for line in lines) / _columns(lines, width)
    return width, size[1] + 0.3 + _LINE_HEIGHT * math.ceil(rows)


def add_key(ax: "Axes", lines: list[str], gap: float = 0.5) -> None:
    """So many inches below the axes, in as many columns as the figure is wide."""
    from matplotlib.legend import Legend
    from matplotlib.lines import Line2D
    from matplotlib.transforms import ScaledTranslation

    if not lines:
        return
    # Or a layout engine would count on room that axes of a fixed shape leave only at first.
    ax.set_anchor("S")
    inches = ax.figure.dpi_scale_trans
    key = Legend(
        ax,
        [Line2D([], [], linestyle="")] * len(lines),
        [label(line) if len(line) <= _LONGEST_LINE else _wrapped(line) for line in lines],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -gap, inches),
        ncols=_columns(lines, ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi),
        fontsize=_FONT_SIZE,
        labelcolor=INK,
        frameon=False,
        handlelength=0,
        handletextpad=0,
        labelspacing=0.4,
    )
    ax.add_artist(key).set_clip_on(False)


def _wrapped(line: str) -> str:
    return "\n".join(map(label, textwrap.wrap(line, _LONGEST_LINE)))


def _line_length(lines: list[str]) -> int:
    return min(max(map(cell_len, lines)), _LONGEST_LINE) + 3


def _columns(lines: list[str], width: float) -> int:
    return max(int(width * _LETTERS_AN_INCH / _line_length(lines)), 1)
