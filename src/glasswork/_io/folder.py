"""Writing the files of one run so that all of them appear, or none.

No portable call swaps several files at once, and the folder itself must stay: it may hold the user's own files, or be
the current directory. So the earlier files get a second name in `BACKUP`, which appears whole before the first of them
is touched, and goes in one step once the last new file is in place. While it is there, it is the folder's result.
"""

import contextlib
import errno
import filecmp
import json
import os
import shutil
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path

from .._base.atomic import draft_path, drafting, remove_abandoned_drafts
from .._base.wording import Message, Wording, argument
from .outputs import SUMMARY

Writer = Callable[[Path], object]

BACKUP = "glasswork-earlier-results"
_ABSENT = ".absent"  # In the backup, an empty NAME.absent says that the folder had no NAME.
_LONGEST_SWAP = 2.0  # Seconds.
_REMEDIES = {errno.ENOSPC: "free some space", errno.EDQUOT: "free some space", errno.EFBIG: "raise the limit"}
_ELSEWHERE = Wording("name another folder", "change --out")


class OutputFolder:
    """A folder that is known to be usable. `names` are all the files that the command may write."""

    def __init__(self, path: Path, names: Collection[str], *, force: bool, inputs: Collection[str] = ()):
        self.path = path
        self.names = names
        self.is_written = False
        self._force = force
        self._backup = path / BACKUP
        with self._explaining_failure():
            self._check(inputs)
            with _drafts(path if path.exists() else path.parent) as drafts:
                (drafts / "probe").write_bytes(b"\n")

    def write(self, files: Mapping[str, Writer]) -> None:
        """Draft every file, and only then put them in place."""
        with self._explaining_failure():
            self._check()  # Another run may have finished here meanwhile.
            is_new = not self.path.exists()
            try:
                self.path.mkdir(exist_ok=True)
                with _drafts(self.path) as drafts:
                    for name, writer in files.items():
                        with drafting(drafts / name, self.path / name):
                            writer(drafts / name)
                    self._swap(drafts, files)
            finally:
                if is_new:
                    with contextlib.suppress(OSError):  # It goes only if it is empty.
                        self.path.rmdir()

    def _check(self, inputs: Collection[str] = ()) -> None:
        if not self.path.parent.is_dir():
            cause = f"The folder {self.path.parent} does not exist."
            raise ValueError(Message(cause, "create it", _ELSEWHERE))
        if self.path.exists() and not self.path.is_dir():
            raise ValueError(Message(f"{self.path} is a file, and not a folder.", _ELSEWHERE))
        if self._backup.exists():
            time.sleep(_LONGEST_SWAP)  # Unless it is still there after this, its run was alive.
        if self._backup.exists():
            self._refuse_undoing_edits()
            self._restore()
        taken = [self.path / name for name in self.names if (self.path / name).exists()]
        for target in taken:
            if target.is_dir():
                raise ValueError(
                    Message(f"{target} is a folder, where a file must go.", "move it", _ELSEWHERE)
                )
            if any(os.path.exists(given) and target.samefile(given) for given in inputs):
                raise ValueError(Message(f"{target} is an input, and would be overwritten.", _ELSEWHERE))
        if taken and not self._force:
            remedy = "add " + argument("force", True) + " to replace earlier results"
            raise ValueError(Message(f"{self.path} already holds {taken[0].name}.", remedy, _ELSEWHERE))

    def _refuse_undoing_edits(self) -> None:
        """A killed run drafted its files before it made the backup, so any later one is somebody's own work."""
        held = [name.removesuffix(_ABSENT) for name in os.listdir(self._backup)]
        _, changed, missing = filecmp.cmpfiles(self._backup, self.path, held, shallow=False)
        for file in (self.path / name for name in changed + missing):
            if not self._force and file.exists() and file.stat().st_mtime > self._backup.stat().st_mtime:
                cause = f"A killed run left the earlier results in {self._backup}, and {file.name} has changed since."
                raise ValueError(
                    Message(cause, "add " + argument("force", True) + " to replace both", _ELSEWHERE)
                )

    def _swap(self, drafts: Path, new: Collection[str]) -> None:
        # What an earlier run wrote and this one does not would pass for part of this one.
        replaced = {*new, *set(self.names).intersection(self._written_earlier())}
        hidden = drafts / BACKUP
        hidden.mkdir()
        for name in replaced:
            if (self.path / name).exists():
                _duplicate(self.path / name, hidden / name)
            else:
                (hidden / f"{name}{_ABSENT}").touch()
        try:
            hidden.rename(self._backup)
            self._remove(replaced)
            for name in _summary_last(new):
                (drafts / name).rename(self.path / name)
            self._backup.rename(hidden)
            self.is_written = True
        finally:
            if not hidden.exists():
                self._restore()

    def _restore(self) -> None:
        """Undo a swap. The backup stays whole to the end, so this may be cut short too."""
        held = os.listdir(self._backup)
        # On Windows a file that another program has open stops the swap, and must be left as it is.
        _, changed, missing = filecmp.cmpfiles(self._backup, self.path, held, shallow=False)
        self._remove(name.removesuffix(_ABSENT) for name in changed + missing)
        for name in _summary_last(changed + missing):
            if not name.endswith(_ABSENT):
                _duplicate(self._backup / name, self.path / name)
        with _drafts(self.path) as drafts:
            self._backup.rename(drafts / BACKUP)

    def _remove(self, names: Iterable[str]) -> None:
        for name in reversed(_summary_last(names)):
            (self.path / name).unlink(missing_ok=True)

    def _written_earlier(self) -> list[str]:
        try:
            return [str(name) for name in json.loads((self.path / SUMMARY).read_bytes())["files"]]
        except (OSError, ValueError, KeyError, TypeError):
            return []

    @contextlib.contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"Cannot write to {self.path}: {error.strerror or error}."
            remedy = _REMEDIES.get(error.errno or 0, "check the folder and its permissions")
            earlier = f"whole in {self._backup}" if os.path.exists(self._backup) else "untouched"
            raise ValueError(
                Message(cause, remedy, _ELSEWHERE) + f" Earlier results are {earlier}."
            ) from None


def _summary_last(names: Iterable[str]) -> list[str]:
    """The summary is the last file to come and the first to go, so a folder that has one is whole."""
    return sorted(names, key=lambda name: (name.startswith(SUMMARY), name))


def _duplicate(file: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(file.resolve())
    except OSError:  # FAT and some network drives have no hard links.
        with drafting(copy, file):
            shutil.copyfile(file, copy)


@contextlib.contextmanager
def _drafts(parent: Path) -> Iterator[Path]:
    """Not a temporary directory: on Windows, files moved out of one stay private to their owner."""
    remove_abandoned_drafts(parent)
    drafts = draft_path(parent)
    try:
        drafts.mkdir()
        yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
