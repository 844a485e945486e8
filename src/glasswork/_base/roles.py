"""What a column's name says of its role."""

import re

_NAMED = {
    "row names": r"(?i:unnamed: \d+|row[ ._]?names?|__index_level_\d+__|\.\.\.1|index)",
    "ID": r"(?i:id|.*[ ._-]id|id[ ._-].*|(?:sample|subject|patient|participant|respondent|user|case|row(?!$))"
    r"(?:id|[ ._-]?(?:no\.?|number))?)|.*[a-z](?:Id|ID)",
    "date": r"(?i:date|datetime|timestamp|.*[ ._-]date|date[ ._-].*)",
    "label": r"(?i:label|class|group)",
}
_ANY_NAMED = re.compile("|".join(f"({pattern})" for pattern in _NAMED.values()))


def named_role(name: str) -> str | None:
    """The role that a column's name suggests. Its values must still be whole numbers or text."""
    match = _ANY_NAMED.fullmatch(name)
    return list(_NAMED)[(match.lastindex or 0) - 1] if match else None
