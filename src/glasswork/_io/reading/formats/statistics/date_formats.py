"""SPSS, Stata and SAS store a date as a number, which only its format tells from a measurement."""

import re

import numpy as np
import pandas as pd

from ....._base.types import Array
from .variables import Variable, is_declared_missing

_SAS_SECONDS = (
    r"DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM|EURDFDT|(?:[BE]|IS)8601[DL][TNZX]"
)
_SAS_DAYS = (
    r"DATE|DAY|DOWNAME|(?:DD)?MMYY|MMDDYY|YY(?:MM|MON|Q|WEEK)|MON(?:YY|TH|NAME)|YEAR|QTRR?|WEEK(?:DAT[EX]|DAY|[UVW])"
    r"|WORDDAT[EX]|JUL(?:IAN|DAY)|(?:[BE]|IS)8601DA"
)
# By program: the start of a format, the day from which it counts, and its unit. Durations count from no day.
_COUNTS: dict[str, list[tuple[str, str | None, str]]] = {
    "SPSS": [(r"[AEJS]?DATE|QYR|MOYR|WKYR|YMDHMS", "1582-10-14", "s"), (r"[DM]?TIME", None, "s")],
    "Stata": [
        (rf"%-?{letters}", "1960-01", unit)
        for letters, unit in {
            "t?d": "D",
            "t[cC]": "ms",
            "tw": "W",
            "tm": "M",
            "tq": "3M",
            "th": "6M",
            "ty": "Y",
        }.items()
    ],
    "SAS": [
        (_SAS_SECONDS, "1960-01", "s"),
        (rf"(?:{_SAS_DAYS})[BCDNPS]?(?![A-Z])|NLDATE|EURDF|YYQR", "1960-01", "D"),
        (r"(?:TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|NLTIME|(?:[BE]|IS)8601T[MZX])(?![A-Z])", None, "s"),
    ],
}


def as_dates(variable: Variable, program: str, own_format: str) -> Variable:
    """pyreadstat converts only the commonest formats. Any other variable is left as it is."""
    for pattern, origin, unit in _COUNTS[program.split()[0]]:
        if re.match(pattern, own_format):
            numbers = np.array(variable.values, float)
            numbers[is_declared_missing(variable, numbers)] = np.nan
            return Variable(variable.name, _counted(numbers, origin, unit), variable.label)
    return variable


def _counted(numbers: Array, origin: str | None, unit: str) -> pd.Index:
    if origin is None:
        return pd.to_timedelta(numbers, unit)
    if unit == "Y":
        return pd.PeriodIndex(_counted(12 * (numbers - 1960), origin, "M"), freq="Y")
    if unit == "W":  # Stata's year has 52 weeks, of which the last is longer.
        years, weeks = np.divmod(numbers, 52)
        return _counted(12 * years, origin, "M") + pd.to_timedelta(7 * weeks, "D")
    return pd.DatetimeIndex(np.datetime64(origin) + numbers.astype(f"timedelta64[{unit}]"))
