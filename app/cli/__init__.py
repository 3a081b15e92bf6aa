"""The `scuc` command. Each subcommand is a module here, which imports what it needs when run."""

import io
import os
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module, metadata
from importlib.util import find_spec
from typing import Annotated

import typer

COMMANDS = {
    "Solve": ["example", "solve", "dispatch", "resolve", "export", "report"],
    "Prepare": ["convert", "edit", "history", "forecast", "inspect"],
    "Assess": ["check", "replay", "study", "backtest"],
    "Run the service": ["serve", "worker", "migrate", "keys"],
    "Use the service": ["submit", "status", "result", "cancel", "store", "approve", "approved"],
}


def main() -> None:
    """Exit with 2 when the input is at fault, and with 1 when the surroundings are."""
    # A name that the console cannot spell is no reason to lose a result.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build()()
    except (ValueError, OSError) as error:
        from solver_core import InvalidInputError

        from .console import print_error, print_faults

        if isinstance(error, InvalidInputError):
            print_faults(error.faults)
            sys.exit(2)
        if isinstance(error, UnicodeEncodeError):
            text = error.object[max(error.start - 30, 0) : error.end + 30]
            print_error(f"{text!a} cannot be written in {error.encoding}; try with PYTHONUTF8=1")
            sys.exit(2)
        if not isinstance(error, OSError):
            raise
        print_error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(2 if error.filename else 1)


def build() -> typer.Typer:
    cli = typer.Typer(
        name="scuc",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    cli.callback()(_top)
    for panel, names in COMMANDS.items():
        for name in names:
            if find_spec(f".{name}", __name__):
                command = import_module(f".{name}", __name__).command
                if isinstance(command, typer.Typer):
                    for each in command.registered_commands:
                        each.callback = each.callback and _reading_utf8(each.callback)
                    cli.add_typer(command, name=name, rich_help_panel=panel)
                else:
                    cli.command(name, rich_help_panel=panel)(_reading_utf8(command))
    return cli


def _reading_utf8(command: Callable[..., None]) -> Callable[..., None]:
    """Text that the locale could not decode is taken as UTF-8. A path keeps its bytes."""

    def decoded(value: object) -> object:
        if isinstance(value, list):
            return [*map(decoded, value)]
        if not isinstance(value, str) or not any("\udc80" <= c <= "\udcff" for c in value):
            return value
        try:
            return os.fsencode(value).decode()
        except UnicodeError:
            raise typer.BadParameter(f"{value!a} is not UTF-8 text") from None

    @wraps(command)
    def run(**options: object) -> None:
        command(**{name: decoded(value) for name, value in options.items()})

    return run


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"robust-scuc {metadata.version('robust-scuc')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The cheapest unit commitment that is proved to survive every error in a fitted set."""
