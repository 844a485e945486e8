"""Which cells of a column say that the event happened, for Cox regression."""

import re
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
import pandas as pd

from ..._base.phrases import listed, quoted
from ..._base.types import Array
from ..._base.wording import Message, argument
from ..._intake.gathering import Received
from ..._intake.labels import labels_in
from ..._io.reading.cells.numbers import loose_number
from ..._preparing.checks.verdicts import Doubt, Reading

EVENT = argument("event")
_MOST_CODES = 6
_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false", "f"}
_CENSORED = re.compile(r"(?i)cens|alive|living|surviv|ongoing|free\b|\b(?:no|not|none|never)\b")
_HAPPENED = re.compile(r"(?i)dead|death|died|deceased|event|fail|relaps|recur|progress|churn")
# Under such a name, some write 1 for the event and others for its absence.
_NAMES_ITS_ABSENCE = re.compile(r"(?i)cens|cnsr|alive|living|survived")
_NAMES_AN_EVENT = re.compile(r"(?i)stat(?:us)?$|event|dea(?:d|th)|died|cens|cnsr")
_NAMES_A_TIME = re.compile(r"(?i)time|surv|follow|duration|tenure|(?:day|week|month|year)s")


def event_codes(name: Hashable, cells: Array, given: str) -> list[str] | None:
    """The cells that mean an event: those that are `given`, or else those that plainly do. None if it is in doubt."""
    codes = _codes_in(cells)
    if given:
        by_key = {_key(code): code for code in codes}
        asked = [given] if _key(given) in by_key else given.split(",")
        if lacking := [code for code in asked if _key(code) not in by_key]:
            raise ValueError(f"{quoted(name)} never holds {listed(lacking)}. It has {listed(codes)}.")
        return [by_key[_key(code)] for code in asked]
    keys = list(map(_key, codes))
    if set(keys) <= _YES | _NO or keys == ["1", "2"]:  # The second as in R's Surv.
        if _NAMES_ITS_ABSENCE.search(str(name)):
            return None
        return codes[1:] if "2" in keys else [code for code in codes if _key(code) in _YES]
    uncensored = [code for code in codes if not _CENSORED.search(code.replace("_", " "))]
    if len(uncensored) == 1 < len(codes):
        return uncensored
    happened = list(filter(_HAPPENED.search, uncensored))
    return happened if len(happened) == 1 and len(codes) <= 2 else None


def doubtful_events(received: Received, given: str, family: str | None) -> Iterator[Doubt]:
    """Which codes are events; or, for a target that seems to be a time at risk, whether another column has them."""
    target = received.target
    if target is None:  # The table may have to be turned before it has that column.
        return
    if event := received.sheet.labelling.get("event"):
        cells = event.cells.to_numpy()
        if event_codes(event.name, cells, given) is None:
            codes = _codes_in(cells)
            cause = f"{quoted(event.name)} holds {listed(codes, _MOST_CODES)}, which does not say what the event is."
            if len(codes) > _MOST_CODES or not received.description.claimed.of("event"):
                raise ValueError(
                    Message(cause, "give " + EVENT + " 1 for an event and 0 for a censored time")
                )
            yield Doubt("event", cause, tuple(_readings(event.name, cells)), (event.name,))
        return
    seems_a_time = _NAMES_A_TIME.search(str(target.name)) and not (target.values < 0).any()
    if family == "cox" or (
        family is None and seems_a_time and pd.Series(target.values).nunique() > _MOST_CODES
    ):
        readings = [own for name, cells in _possible_events(received) for own in _readings(name, cells)]
        if family == "cox" and not readings:
            raise ValueError(
                Message("In Cox regression the target is a time, which may be censored.", "add " + EVENT)
            )
        if readings:
            plain = [Reading("no time is censored", {"family": "gaussian"})] * (family is None)
            cause = f"{quoted(target.name)} seems to be a time to an event, which some rows may not have had."
            yield Doubt("event", cause, (*readings, *plain), (target.name,), hides_the_rest=True)


def _possible_events(received: Received) -> Iterator[tuple[Hashable, Array]]:
    grid, description = received.grid, received.description
    columns = [] if grid.is_array else sorted([*description.variables, *description.categories])
    named = [j for j in columns if _NAMES_AN_EVENT.search(str(grid.names[j]))]
    for j, column in grid.text(named[:_MOST_CODES]).items():
        cells = labels_in(column, grid, received.options.na)
        if 2 <= len(_codes_in(cells)) <= 3:
            yield grid.names[j], cells


def _readings(name: Hashable, cells: Array) -> Iterator[Reading]:
    if found := event_codes(name, cells, ""):
        yield Reading(f"the event is {quoted(found[0])} under {quoted(name)}", {"event": str(name)})
        return
    codes = sorted(
        _codes_in(cells), key=lambda code: (not _CENSORED.search(code), bool(_HAPPENED.search(code)))
    )
    choices: list[Sequence[str]] = [[code] for code in reversed(codes)]
    for own in choices if len(codes) == 2 else [*choices[: None if _key(codes[0]) == "1" else -1], codes[1:]]:
        meaning = f"the event is {' or '.join(map(quoted, own))} under {quoted(name)}"
        yield Reading(meaning, {"event": f"{name}={','.join(own)}"})


def _codes_in(cells: Array) -> list[str]:
    return sorted(pd.Series(cells).dropna().unique(), key=_key)


def _key(code: str) -> str:
    number = loose_number(code.strip())
    return code.strip().casefold() if number is None else f"{number:g}"


def happened(cells: Array, codes: Sequence[str]) -> Array:
    """1 or 0, with NaN for a gap."""
    return np.where(pd.isna(cells), np.nan, pd.Series(cells).isin(codes))
