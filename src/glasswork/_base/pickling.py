"""Giving a class a name in pickles that does not depend on the file that it is in."""

import sys
from typing import TypeVar

Class = TypeVar("Class", bound=type)


def pickled(cls: Class) -> Class:
    """For a class that users may store. It must be public, or listed in `_pickles.py`.

    Its attributes are then a stored format: add one only with a default on the class.
    """
    cls.__module__ = "glasswork" if cls.__name__ in sys.modules["glasswork"].__all__ else "glasswork._pickles"
    return cls
