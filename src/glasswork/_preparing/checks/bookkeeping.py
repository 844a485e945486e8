"""Which columns describe the rows instead of measuring them."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.roles import named_role
from ..._base.types import Array

_GROUPING = re.compile(r"(?i)batch|site|plate|cent(?:er|re)|scanner|cohort|session|run|study|lane|chip")
_GROUPS = re.compile(
    rf"(?:{_GROUPING.pattern[4:]}|hospital|clinic|school|country|region|group)(?:[ ._-]?id)?", re.I
)
_SUBJECTS = re.compile(
    r"(?i)(?:subj(?:ect)?|participant|patient|person|respondent|individual|animal|mouse|rat|child|user|donor|p?id)"
    r"[ ._-]?(?:id|no|nr|number|code|name)?|name|who"
)
_PERIODS = frozenset({"year", "month", "day", "period", "time", "yyyymm", "yyyymmdd"})


class _Export(NamedTuple):
    """The columns that a program adds, as patterns for names in lower case and without punctuation."""

    telling: str  # Plain words, which hardly occur elsewhere.
    common: str  # These could be honest variables in another table.


_EXPORTS = {
    "Qualtrics": _Export(
        "durationinseconds recordeddate responseid distributionchannel userlanguage externalreference "
        "recipientemail recipientlastname recipientfirstname qrecaptchascore qtotalduration",
        r"startdate enddate status progress finished ipaddress locationlatitude locationlongitude "
        r"locationaccuracy qrelevantid.* qballotboxstuffing .+(?:firstclick|lastclick|pagesubmit|clickcount) "
        r"(?:q|fl)\d+do.*",
    ),
    "SoSci Survey": _Export(
        "questnnr timesum lastpage maxpage missrel timersi degtime qviewer lastdata mailsent",
        r"case serial ref mode started status finished missing time\d{3}",
    ),
    "LimeSurvey": _Export(
        "submitdate datesubmitted lastpage startlanguage datelastaction interviewtime",
        r"seed token startdate datestamp ipaddr refurl totaltime grouptime.+ questiontime.+ g\d+q\d+time",
    ),
    "Unipark": _Export(
        "lfdn externallfdn dispcode pagehistory",
        r"tester lastpage quality duration hflip vflip outputmode javascript flash cleaned ats rts\d+",
    ),
    "REDCap": _Export(
        "recordid redcapeventname redcaprepeatinstrument redcaprepeatinstance redcapsurveyidentifier",
        r".+timestamp .+complete",
    ),
    "Mechanical Turk": _Export(
        "hitid hittypeid assignmentid worktimeinseconds assignmentdurationinseconds",
        r"workerid reward maxassignments autoapprovaldelayinseconds lifetimeinseconds .+approvalrate",
    ),
    "HTSeq": _Export("nofeature ambiguous toolowaqual notaligned alignmentnotunique", "lowaqual"),
    "STAR": _Export("nunmapped nmultimapping nnofeature", "nambiguous"),
    "PLINK": _Export("iid", "fid pat mat"),
    "mothur": _Export("numotus", "label group"),
}


def find_bookkeeping(names: Sequence[Hashable], column: Callable[[int], Array | None]) -> dict[int, str]:
    """By position, the columns that are "row names", an "ID", a "date", a "label" or "bookkeeping".

    `column(j)` gives the numbers in column j, or None if it is text. It is called for a few columns only.
    """
    titles = [name if isinstance(name, str) else "" for name in names]
    roles = dict.fromkeys(_added_by_export(titles), "bookkeeping")
    for j, title in enumerate(titles):
        role = named_role(title)
        if role is None and j > 0 and title.lower() not in _PERIODS:
            continue
        values = column(j)
        if values is not None:
            values = np.asarray(values, dtype=float)
            is_measured = np.isinf(values).any() or (values % 1 > 0).any()
            if is_measured or (role == "ID" and _is_yes_or_no(title, values)):
                continue
            if role is None and _is_calendar(values):
                role = "date"
            elif title == "X" and np.array_equal(values, np.arange(1, len(values) + 1)):
                role = "row names"  # R's, after a trip through read.csv.
        if role is not None:
            roles[j] = role
    return dict(sorted(roles.items()))


def labels_groups(name: Hashable, values: Array) -> bool:
    """Whether a covariate's numbers only tell groups apart, as whole numbers under "batch" do."""
    grouping = named_role(str(name)) in ("ID", "label") or _GROUPING.fullmatch(str(name))
    return bool(grouping) and not (values % 1 > 0).any()


def names_groups(name: Hashable) -> bool:
    """As "site" and "batch_id" do, however many there are."""
    return bool(_GROUPS.fullmatch(str(name)))


def names_subjects(name: Hashable) -> bool:
    return bool(_SUBJECTS.fullmatch(str(name)))


def _added_by_export(titles: list[str]) -> list[int]:
    """One name proves nothing. It takes two telling ones, or one of them and two common ones."""
    joined = "\0".join(titles).lower().encode(errors="replace")
    bare = joined.translate(None, b" \t\n._-():").decode().split("\0")
    present, found = set(bare), []
    for export in _EXPORTS.values():
        if telling := present.intersection(export.telling.split()):
            common = re.compile("|".join(f"({pattern})" for pattern in export.common.split()))
            matches = {j: match.lastindex for j, name in enumerate(bare) if (match := common.fullmatch(name))}
            if 2 * len(telling) + len(set(matches.values())) >= 4:
                found += [j for j, name in enumerate(bare) if name in telling or j in matches]
    return found


def _is_yes_or_no(title: str, values: Array) -> bool:
    """As under "case" or "patient", which may also be coded 1 and 2."""
    levels = set(np.unique(values[values == values]).tolist())
    return levels == {0, 1} or (len(levels) == 2 < len(values) and title.lower() in ("case", "patient"))


def _is_calendar(values: Array) -> bool:
    """Whether whole numbers run through years, months (200001), days (20000131), Excel's days or Unix time."""
    steps = np.diff(values)
    if len(values) < 5 or not ((steps >= 0).all() or (steps <= 0).all()) or np.count_nonzero(steps) < 4:
        return False
    low, high = values.min(), values.max()
    if low >= 1800 and high <= 2100:
        return bool((np.abs(steps) == 1).all())
    if low >= 20_000 and high <= 60_000:
        return len(values) >= 10 and bool(np.isin(np.abs(steps), [*range(1, 8), *range(28, 32)]).all())
    if any(9e8 * unit <= low and high <= 2.2e9 * unit for unit in (1, 1000)):
        return len(values) >= 10
    import pandas as pd

    from ..times.reading import are_dates

    return low >= 1_00_00 and are_dates(pd.Series(values))
