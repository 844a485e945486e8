"""One run of a command: its folder, its notes and warnings, and how it ends."""

import contextlib
import dataclasses
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from .._base.errors import ConvergenceWarning, DataWarning
from .._base.wording import for_flags, wording_of
from .._io.folder import SUMMARY, OutputFolder, Writer
from .._report.findings import Findings
from .._runtime import progress
from .._version import __version__
from .messages import print_aside, print_sentence, print_table

REPORT, SAVED_FIT = "report.html", "fit.glasswork"
_INPUT_FLAGS = ("file", "fit", "groups", "pairs")
_LIBRARIES = ("numpy", "scipy", "numba", "pandas")


def csv_file(table: Any) -> Writer:
    from .._io.writing import write_csv

    return lambda path: write_csv(table, path)


def png_file(draw: Callable[..., Any], size: tuple[float, float]) -> Writer:
    from .._report.figures import rendered

    return lambda path: path.write_bytes(rendered(draw, "png", size))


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
    """`flags` are the command's arguments, and `outputs` every file that it may write.

    The folder is checked here, before any work.
    """

    def __init__(self, command: str, flags: Mapping[str, Any], outputs: Collection[str]) -> None:
        self._command, self._outputs = command, outputs
        self._settings = dict(flags)
        self._quiet, self._as_json = self._settings.pop("quiet"), self._settings.pop("as_json")
        inputs = {name: str(flags[name]) for name in _INPUT_FLAGS if flags.get(name)}
        out, force = self._settings.pop("out"), self._settings.pop("force")
        self._folder = OutputFolder(out, outputs, force=force, inputs=inputs.values())
        if reading := self._settings.pop("reading", None):
            self._settings |= dataclasses.asdict(reading)
        self._notes: list[str] = []
        self._warnings: list[str] = []
        file = inputs.get("file", "-")
        self.source_name = "standard input" if file == "-" else Path(file).name

    @property
    def settings(self) -> Mapping[str, Any]:
        return self._settings

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings)

    @contextlib.contextmanager
    def working(self) -> Iterator["Run"]:
        """Show progress, and keep the library's warnings for the report."""
        silent = self._quiet or progress.silenced()
        with progress.shown(not silent), warnings.catch_warnings(), _unwinding_on_sigterm():
            for category in (ConvergenceWarning, DataWarning):
                warnings.simplefilter("always", category)
            warnings.showwarning = lambda message, *_, **__: self.warn(for_flags(wording_of(message)))
            try:
                yield self
            except KeyboardInterrupt:
                print_aside("Interrupted", "no results were written.")
                raise

    def note(self, *notes: str) -> None:
        """Say at once what was set aside or assumed: the user may want to stop before the long work."""
        self._notes += notes
        for note in () if self._quiet else notes:
            print_aside("Note", note)

    def warn(self, warning: str) -> None:
        if warning not in self._warnings:
            self._warnings.append(warning)
            print_aside("Warning", warning)

    def finish(self, findings: Findings, facts: Mapping[str, Any], files: Mapping[str, Writer]) -> None:
        """Write `files`, the report and the summary, and then print what was found."""
        from .._io.writing import json_text

        files = dict(files)
        if REPORT in self._outputs:
            from .._report.page import page

            html = page(findings.title, findings.sentences, self._warnings, self._notes, findings.sections())
            files[REPORT] = lambda path: path.write_text(html, encoding="utf-8")
        if SUMMARY in self._outputs:
            files[SUMMARY] = lambda path: path.write_text(summary, encoding="utf-8")
        summary = json_text(self._summary(facts, sorted(files)))
        self._folder.write(files)
        if self._as_json:
            print(summary, end="")
        elif not self._quiet:
            self._print(findings, sorted(files))

    def _summary(self, facts: Mapping[str, Any], files: list[str]) -> dict[str, Any]:
        import platform
        from importlib import metadata

        versions = {"glasswork": __version__, "python": platform.python_version()}
        return {
            "command": self._command,
            **facts,
            "warnings": self._warnings,
            "notes": self._notes,
            "files": files,
            "settings": {name: value for name, value in sorted(self._settings.items()) if value is not None},
            "versions": versions | {name: metadata.version(name) for name in _LIBRARIES},
        }

    def _print(self, findings: Findings, files: list[str]) -> None:
        for sentence in findings.sentences:
            print_sentence(sentence)
        if findings.table is not None and len(findings.table):
            print_table(findings.table)
        print_sentence(f"Wrote to {self._folder.path}: {', '.join(files)}")
        if REPORT in files:
            print_sentence(f"Open {self._folder.path / REPORT} in a browser.")
