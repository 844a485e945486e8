"""Keeping the finished parts of a long run, so that it can resume."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..._base.archive import read_archive, write_archive
from ..._base.atomic import remove_abandoned_drafts
from ..._base.types import Array, StrPath
from ..._covariance.sources.source import Source
from ..problem.penalty import Penalty

_KIND = "checkpoint"
_SUFFIX = ".part"
_IDENTITY = "run" + _SUFFIX


class Checkpoint:
    """A folder with one file for each finished piece of work. With no folder it keeps nothing."""

    def __init__(self, folder: Path | None = None, prefix: str = "") -> None:
        self._folder, self._prefix = folder and folder.absolute(), prefix
        self.active = folder is not None

    def read(self, name: str) -> dict[str, Array] | None:
        if self._folder is None:
            return None
        try:
            return read_archive(self._folder / (self._prefix + name + _SUFFIX)).arrays
        except (FileNotFoundError, ValueError):  # A damaged piece is simply done again.
            return None

    def write(self, name: str, arrays: Mapping[str, Array]) -> None:
        if self._folder is not None:
            write_archive(self._folder / (self._prefix + name + _SUFFIX), _KIND, {}, arrays)

    def remove(self, name: str) -> None:
        if self._folder is not None:
            (self._folder / (self._prefix + name + _SUFFIX)).unlink(missing_ok=True)

    def within(self, task: str) -> "Checkpoint":
        """For a task's own parts, on a worker. It keeps nothing if the worker cannot see the folder."""
        visible = self._folder is not None and (self._folder / _IDENTITY).exists()
        return Checkpoint(self._folder, f"{task}-") if visible else Checkpoint()


NO_CHECKPOINT = Checkpoint()


def part_name(prefix: str, variables: Array) -> str:
    """Named for what it holds, a piece is never mistaken for another, however a later release cuts up the work."""
    return f"{prefix}-{hashlib.sha256(variables.astype('<i8').data).hexdigest()[:24]}"


def open_checkpoint(
    path: StrPath | None, source: Source, penalty: Penalty, settings: Mapping[str, object]
) -> Checkpoint:
    """The checkpoint in `path`, new or made by an earlier run of this very problem."""
    if path is None:
        return NO_CHECKPOINT
    folder = Path(path)
    identity = {"data": source.fingerprint(), "penalty": _penalty_fingerprint(penalty)}
    identity |= {name: repr(value) for name, value in settings.items()}
    if (folder / _IDENTITY).exists():
        saved = read_archive(folder / _IDENTITY).fields
        differing = [name for name in identity | saved if saved.get(name) != identity.get(name)]
        if differing:
            raise ValueError(
                f"The checkpoint in {folder} is from another run: it differs in {', '.join(differing)}. "
                "Use another folder, or delete this one."
            )
    elif folder.is_file():
        raise ValueError(f"{folder} is a file, and a checkpoint needs a folder. Name a new one.")
    elif any(folder.glob("*" + _SUFFIX)):
        raise ValueError(
            f"{folder} is not a checkpoint that can be identified. Use another folder, or delete it."
        )
    else:
        folder.mkdir(parents=True, exist_ok=True)
        write_archive(folder / _IDENTITY, _KIND, identity, {})
    remove_abandoned_drafts(folder)
    return Checkpoint(folder)


def _penalty_fingerprint(penalty: Penalty) -> str:
    digest = hashlib.sha256(repr((penalty.level, penalty.diagonal)).encode())
    if penalty.weights is not None:
        digest.update(penalty.weights.data)
    if penalty.zeros is not None:
        digest.update(np.array(penalty.zeros.nonzero(), np.int64).data)
    return digest.hexdigest()
