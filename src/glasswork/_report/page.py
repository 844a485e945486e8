"""The parts of a report. Each takes plain text and returns HTML."""

import base64
import json
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib import resources
from string import Template
from typing import Any

from .._io.text import printable
from .._version import __version__
from .figures import rendered
from .scene import Scene
from .style import NEGATIVE, POSITIVE
from .wording import cells, headings


def page(
    title: str, findings: Sequence[str], warnings: Sequence[str], notes: Sequence[str], parts: Iterable[str]
) -> str:
    """One file that needs nothing else."""
    headline, *rest = map(paragraph, findings)
    top = [headline, _box("Warnings", warnings), *rest, _box("Notes", notes)]
    return Template(_asset("page.html")).substitute(
        title=_text(title), style=_asset("page.css"), body="\n".join([*top, *parts]), version=__version__
    )


def heading(text: str) -> str:
    return f"<h2>{_text(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{_text(text)}</p>"


def caution(text: str) -> str:
    return f'<p class="warnings">{_text(text)}</p>'


def table(frame: Any) -> str:
    styles = [' class="number"' if dtype.kind in "iuf" else "" for dtype in frame.dtypes]

    def row(tag: str, texts: Sequence[str]) -> str:
        shown = (f"<{tag}{style}>{_text(text)}</{tag}>" for style, text in zip(styles, texts, strict=True))
        return f"<tr>{''.join(shown)}</tr>\n"

    body = "".join(row("td", texts) for texts in cells(frame))
    return f'<div class="table"><table>\n{row("th", headings(frame))}{body}</table></div>'


def figure(draw: Callable[..., Any], description: str, size: tuple[float, float] = (6.4, 3.8)) -> str:
    content = base64.b64encode(rendered(draw, "svg", size)).decode()
    return f'<img alt="{_text(description)}" src="data:image/svg+xml;base64,{content}">'


def interactive_network(scene: Scene) -> str:
    places = scene.positions.round(2).T.tolist()
    measures = scene.degrees.tolist(), scene.strengths.round(4).tolist()
    weights = [float(f"{weight:.3g}") for weight in scene.weights]
    looks = [values.round(2).tolist() for values in scene.edge_looks()]
    looks.append(scene.suspect.astype(int).tolist())
    content = {
        "nodes": list(zip(scene.names, *places, scene.colors, scene.groups, *measures, strict=True)),
        "edges": list(zip(scene.sources.tolist(), scene.targets.tolist(), weights, *looks, strict=True)),
        "legend": list(scene.legend.items()),
        "positive": POSITIVE,
        "negative": NEGATIVE,
    }
    # Without "<", no name can end the script element.
    data = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
    return Template(_asset("network.html")).substitute(scene=data, script=_asset("network.js"))


def _box(title: str, items: Sequence[str]) -> str:
    listing = "".join(f"<li>{_text(item)}</li>" for item in items)
    return f'<section class="{title.lower()}">{heading(title)}<ul>{listing}</ul></section>' if items else ""


def _text(text: str) -> str:
    return escape(printable(text))


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text(encoding="utf-8")
