"""Labels of groups that are one word, typed in two ways."""

import re
from collections.abc import Iterable
from typing import Any

from ...._base.answers.vocabulary import answer_key
from ...._base.phrases import listed, quoted
from ...._base.telling import warn
from ...._base.wording import Message

_STRAY_MARKS = " \"'`*?!:;,._"
_GENOTYPE = re.compile(r"(.)\1")  # AA, Aa and aa do differ.


def warn_of_alike_labels(column: Any, labels: Iterable[Any]) -> None:
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(label for label in labels if isinstance(label, str)):
        key = answer_key(label.strip(_STRAY_MARKS))
        if any(map(str.isalpha, key)) and not _GENOTYPE.fullmatch(key):
            spellings.setdefault(key, []).append(label)
    if alike := [" and ".join(map(quoted, own)) for own in spellings.values() if len(own) > 1]:
        cause = (
            f"Under {quoted(column)}, {listed(alike, 4, str)} differ only in case or punctuation, "
            "and count as different groups."
        )
        warn(Message(cause, "if they are the same, spell them alike"), kind="labels")
