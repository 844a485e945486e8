"""Writing a file so that it is either whole or untouched."""

import contextlib
import os
import shutil
import stat
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_ABANDONED_AFTER = 3600


def draft_path(folder: Path) -> Path:
    """Nothing under such a name may be the only copy of a result, since a later run removes it."""
    return folder / f".glasswork-{uuid.uuid4().hex[:12]}.draft"


def remove_abandoned_drafts(folder: Path) -> None:
    """Those of a process that was killed. A recent one may belong to a run that is still writing."""
    for draft in folder.glob(".glasswork-*.draft"):
        with contextlib.suppress(OSError):
            if (
                max(part.stat().st_mtime for part in (draft, *draft.glob("*")))
                < time.time() - _ABANDONED_AFTER
            ):
                (shutil.rmtree if draft.is_dir() else os.unlink)(draft)


@contextlib.contextmanager
def drafting(draft: Path, target: Path) -> Iterator[None]:
    """The block fills `draft`, which ends up on the disk, with the mode of any `target` that it is to replace."""
    mode = _mode(target) if target.exists() else None
    draft.touch(0o666 if mode is None else mode | 0o600, exist_ok=False)  # Private from its first byte.
    yield
    with draft.open("r+b") as stream:
        os.fsync(stream.fileno())
    if mode is not None and mode != _mode(draft):
        draft.chmod(mode)


def _mode(path: Path) -> int:
    return stat.S_IMODE(path.stat().st_mode)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces `path` only if the block ends without an error."""
    target = Path(path)
    if not target.parent.is_dir():
        raise ValueError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    draft = draft_path(target.parent)
    try:
        with drafting(draft, target), draft.open("wb") as stream:
            yield stream
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
