"""Writing a file so that it is either whole or untouched."""

import contextlib
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_ABANDONED_AFTER = 3600


def draft_path(folder: Path) -> Path:
    return folder / f".glasswork-{uuid.uuid4().hex[:12]}.partial"


def remove_abandoned_drafts(folder: Path) -> None:
    """Those of a process that was killed. A recent one may belong to a run that is still writing."""
    for draft in folder.glob(".glasswork-*.partial"):
        with contextlib.suppress(OSError):
            if (
                max(part.stat().st_mtime for part in (draft, *draft.glob("*")))
                < time.time() - _ABANDONED_AFTER
            ):
                (shutil.rmtree if draft.is_dir() else os.unlink)(draft)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces `path` only if the block ends without an error."""
    target = Path(path)
    if not target.parent.is_dir():
        raise ValueError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    draft = draft_path(target.parent)
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
