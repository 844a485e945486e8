"""Sparse graphs, sparse regression and low-rank completion, each answer with its certificate.

The public interface is what ``__init__.pyi`` lists. Every name loads on first use.
"""

import importlib as _importlib
import pathlib as _pathlib
import re as _re
import typing as _typing

from . import _pickles  # noqa: F401  (it serves the modules that older pickles name)
from ._version import __version__ as __version__

_STUB = _pathlib.Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: home for home, name in _re.findall(r"from (\S+) import ([A-Za-z]\w*)", _STUB)}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> _typing.Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if _HOMES[name] == ".":
        return _importlib.import_module(f".{name}", __name__)
    value = globals()[name] = getattr(_importlib.import_module(_HOMES[name], __name__), name)
    if not isinstance(value, type):
        value.__module__ = __name__  # As pickles should name a function. For classes, see `_pickles.py`.
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
