"""How a flag is declared, and its value checked."""

import math
from collections.abc import Callable
from inspect import Parameter
from typing import Annotated, NamedTuple, TypeVar

import typer
from typer.models import OptionInfo

Value = TypeVar("Value")
REQUIRED = Parameter.empty


class Flag(NamedTuple):
    """`usage` is as the help shows it: "--alpha A". `argument` is its name in Python, where that differs."""

    usage: str
    kind: type
    help: str
    check: Callable[..., object] | None = None
    default: object = None
    argument: str | None = None
    panel: str | None = None

    @property
    def name(self) -> str:
        return self.usage.split()[0].split("/")[0].removeprefix("--").replace("-", "_")

    @property
    def option(self) -> OptionInfo:
        spelling, _, metavar = self.usage.partition(" ")
        # With no metavar at all, Typer would show a switch as taking a "<bool>".
        return typer.Option(
            spelling, metavar=metavar or " ", help=self.help, callback=self.check, rich_help_panel=self.panel
        )

    @property
    def parameter(self) -> Parameter:
        annotation = Annotated[self.kind, self.option]  # type: ignore[name-defined]
        return Parameter(self.name, Parameter.KEYWORD_ONLY, default=self.default, annotation=annotation)


def switch(usage: str, help: str) -> Flag:
    return Flag(usage, bool, help, default=False)


def panel(title: str, *flags: Flag) -> tuple[Flag, ...]:
    """The flags, under one heading of the help."""
    return tuple(flag._replace(panel=title) for flag in flags)


def requiring(wanted: str, holds: Callable[[Value], object]) -> Callable[[Value | None], Value | None]:
    def check(value: Value | None) -> Value | None:
        if value is not None and not holds(value):
            raise typer.BadParameter(f"give {wanted}, not {value!r}.")
        return value

    return check


def at_least(low: int) -> Callable[[float | None], float | None]:
    return requiring(f"a number from {low} up", lambda value: low <= value < math.inf)
