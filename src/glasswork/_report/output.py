"""What an analysis has to show, and the writing of its folder."""

import platform
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._base.findings import Finding
from .._base.types import StrPath
from .._io.folder import OutputFolder, Writer
from .._io.outputs import OUTPUTS, REPORT, SUMMARY, input_paths, without_folders
from .._io.writing import json_text, write_csv
from .._runtime.forking import meanwhile
from .._version import __version__
from .figures import Picture
from .page import Page

if TYPE_CHECKING:
    import pandas as pd

_LIBRARIES = ("numpy", "scipy", "numba", "pandas")


@dataclass(frozen=True)
class Output:
    """The terminal shows `sentences` and `table`. The report opens with the same sentences.

    `facts` are the fields of summary.json, and `files` the other files by name.
    """

    title: str
    sentences: list[str]
    table: "pd.DataFrame | None" = None
    page: Page = field(default_factory=Page)
    facts: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, Writer | Picture] = field(default_factory=dict)

    def write(
        self,
        folder: OutputFolder,
        command: str,
        settings: Mapping[str, object],
        findings: Sequence[Finding],
        word: Callable[[str], str] = str,
    ) -> dict[str, Any]:
        """Write every file, and return the summary. `word` picks the wording for Python or for flags."""
        warnings = [word(finding.message) for finding in findings if finding.severity == "warning"]
        notes = [word(finding.message) for finding in findings if finding.severity == "note"]
        files = {name: file for name, file in self.files.items() if not isinstance(file, Picture)}
        has_pictures = len(files) < len(self.files)
        with meanwhile(self._rendered_pictures) if has_pictures else nullcontext(dict) as pictures:
            if REPORT in folder.names:
                sentences = list(map(word, self.sentences))
                html = self.page.html(title=self.title, sentences=sentences, warnings=warnings, notes=notes)
                files[REPORT] = text_file(html)
            files |= {name: partial(Path.write_bytes, data=content) for name, content in pictures().items()}
        versions = {"glasswork": __version__, "python": platform.python_version()}
        summary = {
            "command": command,
            **self.facts,
            "warnings": warnings,
            "notes": notes,
            "files": sorted({*files, SUMMARY}.intersection(folder.names)),
            "settings": {
                name: without_folders(name, value)
                for name, value in sorted(settings.items())
                if value is not None
            },
            "versions": versions | {name: metadata.version(name) for name in _LIBRARIES},
        }
        if SUMMARY in folder.names:
            files[SUMMARY] = text_file(json_text(summary, word))
        folder.write(files)
        return summary

    def _rendered_pictures(self) -> dict[str, bytes]:
        """Each as a PNG or an SVG, as its name says."""
        return {
            name: file.rendered(name[-3:]) for name, file in self.files.items() if isinstance(file, Picture)
        }

    def report(
        self,
        folder: StrPath,
        force: bool,
        command: str,
        settings: Mapping[str, object],
        findings: Sequence[Finding],
    ) -> Path:
        """For the `report` methods of results."""
        checked = OutputFolder(Path(folder), OUTPUTS[command], force=force, inputs=input_paths(settings))
        self.write(checked, command, settings, findings)
        return checked.path / REPORT


def csv_file(table: "pd.DataFrame") -> Writer:
    return lambda path: write_csv(table, path)


def text_file(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8")


def methods_text(paragraph: str, references: Sequence[str]) -> str:
    return "\n\n".join([paragraph, "References", *references]) + "\n"


def source_name(file: StrPath) -> str:
    return "standard input" if file == "-" else Path(file).name
