"""Reading a table until its checks have nothing to mend. What they cannot settle stops the run, all at once."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from .._base.checks import as_list
from .._base.findings import Finding
from .._base.telling import collected, tell
from .._io.reading import Layout, ReadOptions
from .._preparing.checks.verdicts import AmbiguousError, Arguments, Doubt, Misread, Rereading, Verdict, joined
from .claims import Claims, labels_by_role
from .gathering import Received, receive, with_logarithms

# A check yields nothing for a table that it has mended, and nothing that `sheet.leaves` as it is.
Check = Callable[[Received], Iterable[Verdict]]


def settled(layout: Layout, options: ReadOptions, claims: Claims, checks: Sequence[Check]) -> Received:
    """A check sees the table as all the checks before it have left it."""
    received, doubts = read_with_doubts(layout, options, claims, checks)
    if doubts:
        raise AmbiguousError.of(doubts, vars(options))
    assert received is not None
    return received


def read_with_doubts(
    layout: Layout, options: ReadOptions, claims: Claims, checks: Sequence[Check]
) -> tuple[Received | None, list[Doubt]]:
    """There is no table if a doubt kept the reader from going on."""
    steps: list[Rereading] = []
    told: list[Finding] = []
    try:
        while True:
            with collected(pass_on=False) as told:  # Only the last reading's notes are true.
                received, verdicts = _attempt(layout, options, claims, checks, steps)
            if not (mends := [own for own in verdicts if isinstance(own, Rereading)]):
                break
            steps += mends
            options, claims = _amended(options, claims, joined(*(own.arguments for own in mends)))
    finally:  # An error may follow from what was done.
        for finding in (*(own.note for own in steps if own.note), *told):
            tell(finding)
    doubts = [own for own in verdicts if isinstance(own, Doubt)]
    if received is None:
        return None, doubts
    received = received._replace(steps=tuple(steps))
    return with_logarithms(received) if options.log and not doubts else received, doubts


def _attempt(
    layout: Layout, options: ReadOptions, claims: Claims, checks: Sequence[Check], done: list[Rereading]
) -> tuple[Received | None, list[Verdict]]:
    """The verdicts up to the first that changes the reading. None is acted on twice, so the attempts end."""

    def is_new(verdict: Verdict) -> bool:
        return isinstance(verdict, Doubt) or all(own.arguments != verdict.arguments for own in done)

    try:
        received = receive(layout(options), options, claims)
    except Misread as error:
        if not is_new(error.verdict):
            raise
        return None, [error.verdict]
    except ValueError:
        if not (verdicts := list(filter(is_new, _rearranging(layout, options, checks)))):
            raise
        return None, verdicts
    verdicts = []
    for check in checks:
        with np.errstate(over="ignore", invalid="ignore"):  # Absurd magnitudes only make a check pass.
            verdicts += filter(is_new, check(received))
        if any(isinstance(own, Rereading) or own.hides_the_rest for own in verdicts):
            break
    return received, verdicts


def _rearranging(layout: Layout, options: ReadOptions, checks: Sequence[Check]) -> list[Verdict]:
    """An argument may name a variable that is no column until the table is turned or spread."""
    with (
        contextlib.suppress(ValueError),
        collected(pass_on=False),
        np.errstate(over="ignore", invalid="ignore"),
    ):
        options = replace(options, columns=(), exclude=())
        received = receive(layout(options), options, Claims())
        first = next((verdict for check in checks for verdict in check(received)), None)
        ways = first.readings if isinstance(first, Doubt) else [first] if first else []
        if first and any(_moves_cells(own.arguments) for own in ways):
            return [first]
    return []


def _moves_cells(arguments: Arguments) -> bool:
    return "transpose" in arguments or "long" in arguments


def _amended(options: ReadOptions, claims: Claims, arguments: Arguments) -> tuple[ReadOptions, Claims]:
    flags = joined(vars(replace(options, summaries=()) if _moves_cells(arguments) else options), arguments)
    labels = labels_by_role(flags.pop("subject", None), flags.pop("time", None))
    if nominal := flags.pop("nominal", None):
        claims = replace(claims, nominal=[*as_list(claims.nominal), *as_list(nominal)])
    return ReadOptions(**flags), replace(claims, labels={**claims.labels, **labels})  # type: ignore[arg-type]
