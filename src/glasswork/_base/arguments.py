"""Wording for Python what the file readers and writers say in flags."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace

from .findings import Finding
from .telling import rewording
from .wording import Message, Wording

_SWITCHES = {
    "--transpose": "transpose=True",
    "--log": "log=True",
    "--header": "header=True",
    "--no-header": "header=False",
    "--force": "force=True",
    "--out": "the folder",
}
# A flag, with its value where that is plainly one: quoted, a number, or a word that the flag takes.
_FLAG = re.compile(
    r"(?<![\w'-])--([a-z][a-z-]*)(?:[ =]('[^']*'|-?\d+(?:\.\d+)?|table\b|covariance\b|log\b|(?<==)[A-Za-z]+))?"
)


def as_arguments(text: str) -> str:
    """Both wordings of a text that names flags, each of which has an argument of the same name."""
    return text if isinstance(text, Wording) else Wording(_FLAG.sub(_as_argument, text), text)


def _as_argument(flag: re.Match[str]) -> str:
    name, value = flag.groups()
    if f"--{name}" in _SWITCHES:
        return flag[0].replace(f"--{name}", _SWITCHES[f"--{name}"])
    return f"{name.replace('-', '_')}={repr(value) if value and value.isalpha() else value or ''}"


def _reworded(finding: Finding) -> Finding:
    return replace(finding, message=Message(as_arguments(finding.message.cause), *finding.message.remedies))


@contextlib.contextmanager
def naming_arguments() -> Iterator[None]:
    """The block's notes and errors gain their Python wording."""
    try:
        with rewording(_reworded):
            yield
    except ValueError as error:
        if error.args and isinstance(error.args[0], str):
            error.args = (as_arguments(error.args[0]),)
        raise
