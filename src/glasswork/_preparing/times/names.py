"""What a column's name says of the span of time that it counts."""

import re
from collections.abc import Hashable

# From the longest span to the shortest.
YEAR, MONTH, DAY, UNNAMED, HOUR, MINUTE = 0, 2, 4, 5, 6, 8
_SPANS = {
    YEAR: "year|yr|yyyy",
    1: "quarter|qtr",
    MONTH: "month|mon|mo",
    3: "week|wk|wave|visit|session|period",
    DAY: "day|dy|doy",
    HOUR: "hour",
    7: "time|timepoint|t|beep|prompt|occasion|trial|obs|observation|step|frame",
    MINUTE: "minute",
    9: "second",
}
_NAMED = re.compile(
    rf"(?i)(?:study[ ._]?)?(?:{'|'.join(f'({words})' for words in _SPANS.values())})"
    r"[ ._-]?(?:no\.?|nr|num|number|id|index)?"
)


def time_rank(name: Hashable) -> int | None:
    """Lower for a longer span. The values must still bear it out."""
    match = _NAMED.fullmatch(str(name))
    return list(_SPANS)[(match.lastindex or 0) - 1] if match else None
