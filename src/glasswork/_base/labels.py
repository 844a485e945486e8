"""Keeping labels in JSON, where dates and times say what they are."""

import datetime
import sys
from typing import Any

import numpy as np

_TYPE = "label_type"


def to_json(value: Any) -> Any:
    """For any value that JSON has no form for. One of an unknown type becomes text."""
    if isinstance(value, np.datetime64 | datetime.datetime):
        zone = getattr(value, "tzinfo", None)
        named = getattr(zone, "key", None) or getattr(zone, "zone", None)  # As zoneinfo and pytz have it.
        return {_TYPE: "timestamp", "text": str(value), "zone": named}
    if isinstance(value, datetime.date):
        return {_TYPE: "date", "text": value.isoformat()}
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        import pandas as pd

        return {_TYPE: "duration", "text": pd.Timedelta(value).isoformat()}
    if "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Period):
        return {_TYPE: "period", "text": value.start_time.isoformat(), "frequency": value.freqstr}
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def from_json(saved: dict[str, Any]) -> Any:
    """Undo `to_json`. Any other JSON object stays as it is."""
    if _TYPE not in saved:
        return saved
    import pandas as pd

    text, zone = saved["text"], saved.get("zone")
    return {
        "timestamp": lambda: pd.Timestamp(text).tz_convert(zone) if zone else pd.Timestamp(text),
        "date": lambda: datetime.date.fromisoformat(text),
        "duration": lambda: pd.Timedelta(text),
        "period": lambda: pd.Period(pd.Timestamp(text), saved["frequency"]),
    }[saved[_TYPE]]()
