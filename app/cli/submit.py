"""`scuc submit`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from . import remote
from .edit import ChangeFlags, ChangeTables
from .reader import ReaderFlags, Text, Texts, with_reader_flags


def _day(text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="The day", **more)


Paths = list[Path] | None


@with_reader_flags
def command(
    request: Annotated[
        Path | None,
        typer.Argument(help="The job's input, as .json or .json.gz. The flags replace its parts."),
    ] = None,
    kind: Annotated[
        Literal["solve", "resolve", "check", "replay", "dispatch", "study", "backtest"],
        typer.Option(help="With --job, a dispatch answers at once."),
    ] = "solve",
    priority: Annotated[int, typer.Option(min=-100, max=100, help="Higher starts first.")] = 0,
    idempotency_key: Annotated[
        str | None, typer.Option(help="The same key and input give the same job.")
    ] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Follow the job and show its result. -o implies it.")
    ] = False,
    output: remote.Output = None,
    format: remote.Format = None,
    url: remote.Url = remote.DEFAULT_URL,
    day: Annotated[
        date | None, _day("The operating day.", "DAY", "--date", parser=remote.parse_day)
    ] = None,
    system: Annotated[Text, _day("Default: the stored network's name.", "NAME")] = None,
    network: Annotated[Text, _day("A stored network.", "NAME")] = None,
    history: Annotated[Text, _day("A stored history. Files are read as it was.", "NAME")] = None,
    confidence: Annotated[float | None, _day("Default: the request's, or 0.95.")] = None,
    set_kind: Annotated[Text, _day("Default: the request's, or calibrated.", "KIND")] = None,
    after: Annotated[Text, _day("Start from its end. `approved`: the day before.", "JOB")] = None,
    warm_start: Annotated[Text, _day("Try its commitment and cuts first.", "JOB")] = None,
    job: Annotated[Text, _day("The schedule that it is about, or `approved`.", "JOB")] = None,
    forecast: Annotated[Paths, _day("The day's forecast, or a newer one.", "FILE")] = None,
    actuals: Annotated[Paths, _day("What came, on the day of --job or --after.", "FILE")] = None,
    start: Annotated[Text, _day("Default: midnight, or where the actuals end.", "HH:MM")] = None,
    hours: Annotated[int | None, _day("36 or 48 for a look-ahead.")] = None,
    keep: Annotated[Texts, _day("Keep the request's forecast for this id.", "ID")] = None,
    change: ChangeFlags = None,
    changes: ChangeTables = None,
    change_cost: Annotated[float | None, _day("For each unit and period that changes.")] = None,
    gap: Annotated[float | None, _day("Replaces options.relative_gap.")] = None,
    time_limit: Annotated[float | None, _day("Replaces options.time_limit_s.")] = None,
    fallback: Annotated[
        Literal["none", "safest"] | None, _day("Replaces options.fallback.")
    ] = None,
    reproducible: Annotated[
        bool | None,
        _day("Replaces options.reproducible.", None, "--reproducible/--no-reproducible"),
    ] = None,
    *,
    reader: ReaderFlags,
) -> None:
    """Send a job to a running service, and print its id."""
    flags = dict(locals())

    from .composing import Composer, DayFlags
    from .console import print_warning, stderr

    given = DayFlags.among(flags)
    given.refuse_unused(kind, has_request=request is not None)
    remote.check_output(output, format)
    if idempotency_key and not (idempotency_key.isascii() and idempotency_key.isprintable()):
        raise typer.BadParameter("must be printable ASCII", param_hint="--idempotency-key")
    with remote.connect(url) as client:
        composer = Composer(client, given, reader)
        if kind == "dispatch" and job:
            composer.dispatch_now(request, output)
            return
        body = composer.body(kind, request)
        sent = client.submit(body, kind=kind, priority=priority, idempotency_key=idempotency_key)
        if wait or output:
            stderr.print(f"Job {sent.id}")
            remote.deliver(client, remote.follow(url, sent.id), output, format)
        else:
            print(sent.id)
            for warning in sent.warnings:
                print_warning(warning)
