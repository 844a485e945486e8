"""One run of a command: its folder, what it prints on the way, and how it ends."""

import contextlib
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .._base import telling
from .._base.errors import ConvergenceWarning, DataWarning
from .._base.findings import Finding
from .._base.wording import for_flags, wording_of
from .._io.folder import OutputFolder
from .._io.outputs import OUTPUTS, REPORT, input_paths
from .._runtime import progress
from .messages import print_aside, print_sentence, print_table

if TYPE_CHECKING:
    from .._report.output import Output

_NO_FLAGS = ("summaries",)  # Among the reading options.


@contextlib.contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """A batch scheduler's SIGTERM would otherwise leave drafts behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class Run:
    """`flags` are the command's arguments. The folder is checked here, before any work."""

    def __init__(self, command: str, flags: Mapping[str, Any]) -> None:
        self._command = command
        self._settings = dict(flags)
        self._quiet = self._settings.pop("quiet")
        self._as_json = self._settings.pop("as_json")
        inputs = input_paths(flags)
        force = self._settings.pop("force")
        self._folder = OutputFolder(self._settings.pop("out"), OUTPUTS[command], force=force, inputs=inputs)
        if reading := self._settings.pop("reading", None):
            self._settings |= {name: value for name, value in vars(reading).items() if name not in _NO_FLAGS}
        self._findings: list[Finding] = []

    @contextlib.contextmanager
    def working(self) -> Iterator["Run"]:
        """Show progress, and print each finding as it comes: the user may want to stop before the long work."""
        silent = self._quiet or progress.silenced()
        with (
            progress.shown(not silent),
            telling.listening(self._hear),
            warnings.catch_warnings(),
            _unwinding_on_sigterm(),
        ):
            for category in (ConvergenceWarning, DataWarning):
                warnings.simplefilter("always", category)
            # Those of other libraries.
            warnings.showwarning = lambda message, *_, **__: telling.warn(wording_of(message), kind="other")
            try:
                yield self
            except KeyboardInterrupt:
                print_aside(
                    "Interrupted", f"{'the' if self._folder.is_written else 'no'} results were written."
                )
                raise

    def _hear(self, finding: Finding) -> None:
        if finding not in self._findings:
            self._findings.append(finding)
            if finding.severity == "warning" or not self._quiet:
                print_aside(finding.severity.title(), for_flags(finding.message))

    def finish(self, output: "Output") -> None:
        """Write the files, and then print what was found."""
        from .._io.writing import json_text

        summary = output.write(self._folder, self._command, self._settings, self._findings, for_flags)
        if self._as_json:
            print(json_text(summary, for_flags), end="")
        elif not self._quiet:
            for sentence in output.sentences:
                print_sentence(for_flags(sentence))
            if output.table is not None and len(output.table):
                print_table(output.table)
            print_sentence(f"Wrote to {self._folder.path}: {', '.join(summary['files'])}")
            if REPORT in summary["files"]:
                print_sentence(f"Open {self._folder.path / REPORT} in a browser.")
