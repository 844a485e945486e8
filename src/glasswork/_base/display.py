"""How results look in a notebook."""

from collections.abc import Mapping
from html import escape
from typing import Any


def notebook_view(title: str, facts: Mapping[str, Any], table: Any = None) -> str:
    """HTML for ``_repr_html_``: a list of facts, then a short data frame if there is one."""
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th><td>{escape(str(value))}</td></tr>'
        for name, value in facts.items()
    )
    below = "" if table is None else table.to_html(index=False, escape=True, float_format="{:.4g}".format)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><table>{rows}</table>{below}</div>'
    )
