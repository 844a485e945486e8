"""The arguments that a result keeps."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._io.outputs import without_folders
from .._io.reading import is_path

_DATA = ("data", "S_a", "S_b", "more")


def settings_of(arguments: Mapping[str, Any], data: Iterable[object]) -> dict[str, object]:
    """For summary.json: the files' names, and the other arguments that are numbers, words or lists of words."""
    settings = {"files": without_folders("files", list(filter(is_path, data)))}
    for name, given in {**arguments, **arguments["reading"]}.items():
        value = without_folders(name, given.item() if isinstance(given, np.generic) else given)
        words = isinstance(value, list) and value and all(isinstance(word, str) for word in value)
        if (words or isinstance(value, str | int | float)) and name not in _DATA:
            settings[name] = value
    return settings
