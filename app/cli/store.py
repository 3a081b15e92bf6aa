"""`scuc store`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from . import remote
from .reader import ReaderFlags, Text, days, with_reader_flags

if TYPE_CHECKING:
    from scuc_client import Dataset

command = typer.Typer(no_args_is_help=True, help="Keep networks and histories in the service.")

Name = Annotated[str, typer.Option(help="Later commands find its latest version by this.")]


@command.command()
def network(
    file: Annotated[Path, typer.Argument(help="A request, or just its `network`.")],
    name: Name,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """Store a network, as the next version of its name."""
    from solver_core.frontend import read_json_file

    data = read_json_file(file)
    with remote.connect(url) as client:
        _print(client.store_network(_part(data, "network") or data, name))


@command.command()
@with_reader_flags
def history(
    files: Annotated[
        list[Path],
        typer.Argument(help="Files as for `scuc history`, or one of `errors`, or a request."),
    ],
    name: Name,
    append: Annotated[
        bool, typer.Option("--append", help="Add to the latest version, and read as it was read.")
    ] = False,
    network: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take a stored network's ids and sizes.")
    ] = None,
    day_start: Annotated[Text, days("When a day's first period starts.", "HH:MM")] = None,
    periods: Annotated[int | None, days("Periods in each row. Default: 24 hours.")] = None,
    first_date: Annotated[Text, days("Leave out earlier days.", "YYYY-MM-DD")] = None,
    last_date: Annotated[Text, days("Leave out later days.", "YYYY-MM-DD")] = None,
    clock_changes: Annotated[
        Literal["drop", "fit"] | None, days("Drop 23- and 25-hour days, or fit them to 24 hours.")
    ] = None,
    url: remote.Url = remote.DEFAULT_URL,
    *,
    reader: ReaderFlags,
) -> None:
    """Store past forecasts and actuals, as the next version of their name."""
    from solver_core.frontend import HistoryReport

    from .console import stderr

    label, append_to = (None, name) if append else (name, None)
    span = {"first_date": first_date, "last_date": last_date, "clock_changes": clock_changes}
    options = reader.given(day_start=day_start, periods=periods, **span)
    errors = _ready_errors(files)
    if errors and (network or options):
        raise typer.BadParameter("a file of `errors` is stored as it is, so it takes no options")
    with remote.connect(url) as client:
        if errors:
            dataset = client.store_history(errors, label, append_to=append_to)
        else:
            dataset = client.upload_history(
                files, label, options=options, network_id=network, append_to=append_to
            )
            stderr.print(str(HistoryReport(**dataset.summary["report"])), soft_wrap=True)
    _print(dataset)


@command.command("list")
def list_versions(
    name: Annotated[str | None, typer.Argument(help="Default: the latest of each name.")] = None,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """List what is stored."""
    with remote.connect(url) as client:
        seen = set()
        for dataset in [*client.datasets("network", name), *client.datasets("history", name)]:
            if name or (dataset.kind, dataset.name or dataset.id) not in seen:
                _print(dataset)
            seen.add((dataset.kind, dataset.name))


def _ready_errors(files: list[Path]) -> Any:
    """None unless they are one JSON file that holds `errors`, rather than a table."""
    from solver_core import Errors, InvalidInputError
    from solver_core.frontend import read_json_file

    if files[1:] or not files[0].name.lower().endswith((".json", ".json.gz")):
        return None
    try:
        data = read_json_file(files[0])
    except InvalidInputError:
        return None
    data = _part(_part(data, "uncertainty"), "errors") or data
    is_ours = isinstance(data, dict) and data.keys() <= Errors.model_fields.keys()
    return data if is_ours else None


def _part(data: Any, name: str) -> Any:
    return data.get(name) if isinstance(data, dict) else None


def _print(dataset: "Dataset") -> None:
    from .console import stdout

    sizes = [f"{n} {k.replace('_', ' ')}" for k, n in dataset.summary.items() if type(n) is int]
    last = f" to {day}" if (day := dataset.summary.get("last_date")) else ""
    label = f"{dataset.kind} {dataset.name or 'with no name'}, version {dataset.version}"
    stdout.print(f"{dataset.id}  {label}: {', '.join(sizes)}{last}", soft_wrap=True)
