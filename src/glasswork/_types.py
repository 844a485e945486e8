"""Type aliases."""

from os import PathLike
from typing import Any, TypeAlias

import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]
StrPath: TypeAlias = str | PathLike[str]
