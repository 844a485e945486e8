"""Type aliases."""

from collections.abc import Hashable, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]
Names: TypeAlias = Sequence[Hashable]
StrPath: TypeAlias = str | PathLike[str]
