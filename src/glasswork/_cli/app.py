"""The ``glasswork`` command. Each command imports what it needs only once it runs, so help is quick."""

import gc
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from .._base.wording import for_flags, wording_of
from .._runtime import forking
from .._runtime.garbage import rarely_collecting
from .._version import __version__
from .commands import compare, compile_ahead, complete, demo, graph, predict, regress, screen
from .flag import switch
from .messages import print_aside

_FAILED, _INTERRUPTED = 1, 130


def _examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"glasswork {command}" for command in commands)])


def _as_switch(option: Any) -> Any:
    """Typer shows its own --help as taking a "<bool>"."""
    option.metavar = " "
    return option


class _Command(TyperCommand):
    def get_help_option(self, ctx: Any) -> Any:
        return _as_switch(super().get_help_option(ctx))


class _Group(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _as_switch(super().get_help_option(ctx))


app = typer.Typer(
    cls=_Group,
    add_completion=False,
    pretty_exceptions_enable=False,
    epilog=_examples("demo", "graph data.csv --out results", "graph --help"),
)
for _command, _shown in (
    (graph.graph, graph.EXAMPLES),
    (compare.compare, compare.EXAMPLES),
    (screen.screen, screen.EXAMPLES),
    (regress.regress, regress.EXAMPLES),
    (complete.complete, complete.EXAMPLES),
    (predict.predict, predict.EXAMPLES),
    (demo.demo, demo.EXAMPLES),
):
    app.command(cls=_Command, epilog=_examples(*_shown))(_command)
app.command("compile", cls=_Command, epilog=_examples(*compile_ahead.EXAMPLES))(compile_ahead.compile_ahead)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, switch("--version", "Show the version and exit.").option] = False,
) -> None:
    """Sparse networks, sparse regression and matrix completion, from your file to a report."""
    if version or context.invoked_subcommand is None:
        print(f"glasswork {__version__}" if version else context.get_help())
        raise typer.Exit


def program() -> int:
    """`main`, as a process of its own."""
    forking.allow()
    with rarely_collecting():
        code = main()
        gc.freeze()  # Nor need the interpreter look for any on its way out.
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    if hasattr(sys.stdout, "reconfigure"):  # A name may be outside the terminal's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return app(arguments, prog_name="glasswork", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return _INTERRUPTED
    except ValueError as error:
        from .._preparing.checks.verdicts import AmbiguousError, with_whole_commands

        if isinstance(error, AmbiguousError):
            typed = ["glasswork", *(sys.argv[1:] if arguments is None else map(str, arguments))]
            print_aside("Error", *with_whole_commands(error, typed))
            return _FAILED
        fault = for_flags(wording_of(error))
    except MemoryError:
        fault = "Memory ran out. Use fewer rows or variables, or a larger machine."
    except OSError as error:
        fault = f"{error.filename or 'The system refused'}: {error.strerror or error}."
    except Exception as error:
        # Typer's usage errors have no public base class in every supported version.
        if hasattr(error, "format_message"):
            print_aside("Error", f"{' '.join(error.format_message().split())} See --help.")
            return getattr(error, "exit_code", _FAILED)
        if sys.flags.dev_mode:
            raise
        fault = f"Unexpected {type(error).__name__}: {error}. This is a bug; PYTHONDEVMODE=1 shows where."
    print_aside("Error", fault)
    return _FAILED
