"""The `scuc` command. Each subcommand is a module here, which imports what it needs when run."""

import sys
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
    try:
        build()()
    except (ValueError, OSError) as error:
        from solver_core import InvalidInputError

        from .console import print_error, print_faults

        if isinstance(error, InvalidInputError):
            print_faults(error.faults)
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
                    cli.add_typer(command, name=name, rich_help_panel=panel)
                else:
                    cli.command(name, rich_help_panel=panel)(command)
    return cli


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
