"""The flags that say how to read a file, declared once for every command.

@app.command()
@with_read_options("covariance")
def graph(file: InputFile, *, reading: "ReadOptions") -> None: ...
"""

import functools
import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Any

import typer

from .flags import flag

InputFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        show_default=False,
        help="CSV, text, xlsx, Parquet, NumPy, SPSS, Stata, SAS, R, h5ad, 10x, GCT or mtx; - for standard input.",
    ),
]


def _flag(kind: Any, spelling: str, metavar: str | None, explanation: str) -> Any:
    return Annotated[kind, flag(spelling, metavar, explanation, "Reading the file", show_default=False)]


def _flags(inputs: Collection[str]) -> dict[str, Any]:
    """Each under the name of its field in `ReadOptions`."""
    text, texts = str | None, list[str] | None
    return {
        "input": _flag(text, "--input", "KIND", f"What the file holds: {' or '.join(inputs)}."),
        "n": _flag(int | None, "--n", "N", "The number of samples behind a covariance matrix."),
        "columns": _flag(
            texts, "--columns", "NAMES", "Use only these columns: a,b,c, FIRST:LAST or 'item_*'."
        ),
        "exclude": _flag(texts, "--exclude", "NAMES", "Leave these columns out."),
        "rows": _flag(texts, "--rows", "LABELS", "Use only these samples: by label, or COLUMN=VALUES."),
        "exclude_rows": _flag(texts, "--exclude-rows", "LABELS", "Leave these samples out."),
        "transpose": _flag(bool, "--transpose", None, "The variables, such as genes, are in rows."),
        "long": _flag(texts, "--long", "NAMES", "The table has a row for each value: SAMPLE,VARIABLE,VALUE."),
        "log": _flag(bool, "--log", None, "Take base-2 logarithms of the variables."),
        "header": _flag(bool | None, "--header/--no-header", None, "Whether the first row holds names."),
        "header_rows": _flag(int | None, "--header-rows", "N", "Join this many rows into the names."),
        "levels": _flag(texts, "--levels", "ANSWERS", "Answers in order: low,mid,high. Repeat for more."),
        "delimiter": _flag(text, "--delimiter", "MARK", "What separates cells: tab, space, ';' and so on."),
        "decimal": _flag(text, "--decimal", "MARK", "The decimal mark: '.' or ','."),
        "na": _flag(texts, "--na", "TEXT", "Another spelling of missing, such as -999. Repeat for more."),
        "encoding": _flag(text, "--encoding", "NAME", "The text encoding, such as cp1251."),
        "sheet": _flag(text, "--sheet", "NAME", "Which sheet, array, R object or AnnData layer to read."),
    }


def with_read_options(*inputs: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show the reading flags in place of a command's `reading: ReadOptions` parameter.

    `inputs` are the kinds that the command takes besides a table: "covariance" (which brings --n) or
    "ratings". With none, there is no --input.
    """
    flags = _flags(("table", *inputs))
    if not inputs:
        del flags["input"]
    if "covariance" not in inputs:
        del flags["n"]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            from .._io.reading import ReadOptions  # It brings pandas, which --help can do without.

            try:
                reading = ReadOptions(**{name: arguments.pop(name) for name in flags})
            except ValueError as error:
                raise typer.BadParameter(str(error)) from None
            command(**arguments, reading=reading)

        own = inspect.signature(command).parameters.values()
        parameters = [parameter for parameter in own if parameter.name != "reading"]
        for name, annotation in flags.items():
            default = False if name in ("transpose", "log") else None
            parameters.append(
                inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
                )
            )
        # Typer builds a command's options from these two.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
