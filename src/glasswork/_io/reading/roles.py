"""Which columns describe the rows instead of measuring them."""

import re

_NAMED = {
    "row names": r"(?i:unnamed: \d+|row[ ._]?names?|__index_level_\d+__|\.\.\.1|index)",
    "ID": r"(?i:id|.*[ ._-]id|id[ ._-].*|(?:sample|subject|patient|participant|respondent|user|case|row)"
    r"(?:id|[ ._-]?(?:no\.?|number))?)|.*[a-z](?:Id|ID)",
    "date": r"(?i:date|datetime|timestamp|.*[ ._-]date|date[ ._-].*)",
    "label": r"(?i:label|class|group)",
}
_NAMED_ROLE = {role: re.compile(pattern) for role, pattern in _NAMED.items()}
_DATE = re.compile(
    r"(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9} \d{1,2}, \d{4})"
    r"(?:[ T].*)?|\d{1,2}:\d\d(?::\d\d)?"
)


def named_role(name: str) -> str | None:
    """The role that a column's name suggests. Its values must still be whole numbers or text."""
    return next((role for role, pattern in _NAMED_ROLE.items() if pattern.fullmatch(name)), None)


def text_role(cells: list[str]) -> str:
    """The role of a column of words, from some of its distinct cells."""
    return "date" if all(_DATE.fullmatch(cell) for cell in cells) else "text"
