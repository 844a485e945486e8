"""A command is a table of flags, and a function that makes an `Output` from their values."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from inspect import Parameter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.wording import for_flags, wording_of
from .._runtime.cluster import connect
from .flag import Flag, panel, switch
from .run import Run
from .shared_flags import QUIET

if TYPE_CHECKING:
    from .._report.output import Output

InputFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        show_default=False,
        help="CSV, text, xlsx, Parquet, NumPy, SPSS, Stata, SAS, R, h5ad, 10x, GCT or mtx; - for standard input.",
    ),
]


def command(
    *flags: Flag, reading: tuple[Flag, ...] = ()
) -> Callable[[Callable[..., "Output"]], Callable[..., None]]:
    """The function gets its positional arguments, and each flag that has a value under its name in Python."""

    def decorate(analysis: Callable[..., "Output"]) -> Callable[..., None]:
        own = inspect.signature(analysis).parameters.values()
        positional = [one for one in own if one.kind is Parameter.POSITIONAL_OR_KEYWORD]

        @functools.wraps(analysis)
        def run(**given: Any) -> None:
            values: dict[str, Any] = {
                name: one.value if isinstance(one, StrEnum) else one for name, one in given.items()
            }
            arguments = {
                flag.argument or flag.name: values[flag.name]
                for flag in (*flags, *reading)
                if values[flag.name] not in (None, [])
            }
            if reading:
                from .._io.reading import ReadOptions  # It brings pandas, which --help can do without.

                try:
                    values["reading"] = ReadOptions(**{flag.name: values.pop(flag.name) for flag in reading})
                except ValueError as error:
                    raise typer.BadParameter(for_flags(wording_of(error))) from None
            values["as_json"] = values.pop("json")
            address = arguments.pop("scheduler", None)
            with Run(analysis.__name__, values).working() as running, connect(address) as client:
                if address is not None:
                    arguments["client"] = client
                running.finish(analysis(*(values[one.name] for one in positional), **arguments))

        shown = [*positional, *(flag.parameter for flag in (*flags, *_output(analysis.__name__), *reading))]
        # Typer builds a command's options from these two.
        run.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
        return run

    return decorate


def _output(name: str) -> tuple[Flag, ...]:
    return panel(
        "Output",
        Flag("--out DIR", Path, "The folder for the results.", default=Path(f"glasswork-{name}")),
        switch("--force", "Replace earlier results in that folder."),
        QUIET,
        switch("--json", "Print the summary as JSON."),
    )
