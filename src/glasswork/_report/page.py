"""A report as HTML, from the Jinja templates in `templates/`. Whatever they insert stays text."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from .._base.phrases import counted
from .._base.wording import argument
from .._io.text import printable
from .._version import __version__
from .wording import cells, headings

if TYPE_CHECKING:
    from jinja2 import Environment

_HERE = Path(__file__).parent


class Page(NamedTuple):
    """A template, and a function for its values, which may take long to work out."""

    template: str = "page.html"
    values: Callable[[], Mapping[str, object]] = dict

    def html(self, **more: object) -> str:
        """A report needs `more`: its title, sentences, warnings and notes."""
        return _environment().get_template(self.template).render(self.values(), **more)


@functools.cache
def _environment() -> "Environment":
    from jinja2 import Environment, FileSystemLoader, StrictUndefined
    from markupsafe import Markup

    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # A template is rendered once, so folding its constants only takes time.
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"counted": counted, "spelled": format, "cells": cells, "headings": headings}
    environment.globals |= {"version": __version__, "argument": argument}
    environment.globals["asset"] = lambda name: Markup((_HERE / "assets" / name).read_text(encoding="utf-8"))
    return environment
