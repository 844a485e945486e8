"""Names and labels: matching them, and keeping them in JSON, where dates and times say what they are."""

import datetime
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .types import Names
from .wording import Message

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


def positions_of(wanted: Sequence[Any], given: Sequence[Any], owner: str) -> list[int]:
    """Where each of the `wanted` names stands among the labels of `owner`."""
    position = {label: i for i, label in enumerate(given)}
    remedy = "pass a plain array to match by position"
    if len(position) < len(given) or len(set(wanted)) < len(wanted):
        raise ValueError(Message(f"Names repeat, so the labels of {owner} cannot be matched.", remedy))
    if missing := [name for name in wanted if name not in position]:
        cause = (
            f"The labels of {owner} differ from the names: it lacks {len(missing)}, such as {missing[0]!r}."
        )
        raise ValueError(Message(cause, "add them", remedy))
    return [position[name] for name in wanted]


def in_order(
    names: Names | None, labelled: Any, owner: str, spelled: Callable[[Any], Any] = lambda x: x
) -> Any:
    """A pandas series or square frame, put in the order of `names`. Anything without labels as it is."""
    if not hasattr(labelled, "iloc") or names is None or isinstance(names, range):
        return labelled
    square = labelled.ndim == 2 and labelled.shape[0] == labelled.shape[1]
    labels = list(labelled.columns if square else labelled.index)
    if list(map(spelled, labels)) == list(names) or labels == list(range(len(labels))):
        return labelled
    order = positions_of(names, list(map(spelled, labels)), owner)
    return labelled.iloc[order, order] if square else labelled.iloc[order]
