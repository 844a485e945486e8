"""The parts of a report. Each takes plain text and returns HTML."""

import base64
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib import resources
from string import Template
from typing import Any

from .._io.text import printable
from .._version import __version__
from .figures import Picture
from .wording import OUTLIER_MARK, cells, headings


def page(
    title: str,
    sentences: Sequence[str],
    warnings: Sequence[str],
    notes: Sequence[str],
    picture: Iterable[str],
    parts: Iterable[str],
) -> str:
    """One file that needs nothing else."""
    top = opening(sentences, warnings, notes, picture)
    return Template(asset("page.html")).substitute(
        title=_text(title), style=asset("page.css"), body="\n".join([*top, *parts]), version=__version__
    )


def opening(
    sentences: Sequence[str], warnings: Sequence[str], notes: Sequence[str], picture: Iterable[str]
) -> list[str]:
    """Only the first sentence and the warnings come before the picture."""
    headline, *rest = map(paragraph, sentences)
    return [headline, box("Warnings", warnings), *picture, *rest, box("Notes", notes)]


def methods(text: str, references: Sequence[str]) -> list[str]:
    about = hint("To adapt for a paper. methods.txt has the same text.")
    return [heading("Methods"), about, paragraph(text), listing(references, "references")]


def heading(text: str) -> str:
    return f"<h2>{_text(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{_prose(text)}</p>"


def caution(text: str) -> str:
    return f'<p class="warnings">{_text(text)}</p>'


def hint(text: str) -> str:
    return f'<p class="hint">{_text(text)}</p>'


def listing(items: Sequence[str], kind: str = "") -> str:
    return f'<ul class="{kind}">{"".join(f"<li>{_prose(item)}</li>" for item in items)}</ul>'


def table(frame: Any) -> str:
    styles = [' class="number"' if dtype.kind in "iuf" else "" for dtype in frame.dtypes]

    def row(tag: str, texts: Sequence[str]) -> str:
        shown = (f"<{tag}{style}>{_text(text)}</{tag}>" for style, text in zip(styles, texts, strict=True))
        flag = ' class="flagged"' if texts[-1] == OUTLIER_MARK else ""
        return f"<tr{flag}>{''.join(shown)}</tr>\n"

    body = "".join(row("td", texts) for texts in cells(frame))
    return f'<div class="table" tabindex="0"><table>\n{row("th", headings(frame))}{body}</table></div>'


def figure(draw: Callable[..., Any], description: str, size: tuple[float, float] = (6.4, 3.8)) -> str:
    return image(Picture(draw, size), description)


def image(picture: Picture, description: str) -> str:
    content = base64.b64encode(picture.rendered("svg")).decode()
    return f'<img alt="{_text(description)}" src="data:image/svg+xml;base64,{content}">'


def wide(part: str) -> str:
    """It may fill the window, beyond the column of text."""
    return f'<div class="wide">{part}</div>'


def box(title: str, items: Sequence[str]) -> str:
    return f'<section class="{title.lower()}">{heading(title)}{listing(items)}</section>' if items else ""


def _prose(text: str) -> str:
    """A line must not break inside a flag."""
    return re.sub(r"(?<= )--[a-z][a-z-]*", r'<span class="flag">\g<0></span>', _text(text))


def _text(text: str) -> str:
    return escape(printable(text))


def asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text(encoding="utf-8")
