"""`scuc approved`."""

from datetime import date
from itertools import islice
from typing import Annotated

import typer

from . import remote
from .status import LATEST


def command(
    day: Annotated[
        date | None,
        typer.Argument(parser=remote.parse_day, metavar="[DAY]", help="Default: the latest days."),
    ] = None,
    system: remote.System = None,
    output: remote.Output = None,
    format: remote.Format = None,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """List who approved what and when. With -o, fetch a day's schedule of record."""
    from .console import print_error, write_json

    remote.check_output(output, format)
    if output and not day:
        raise typer.BadParameter("it needs a day", param_hint="--output")
    with remote.connect(url) as client:
        if day and output and remote.is_for_table(output):
            remote.save_table(client, day, output, format, system)
        elif day and output:
            write_json(client.approved(day, system=system), output)
        else:
            every = client.approvals(system=system, operating_day=day)
            for approval in (listed := list(islice(every, None if day else LATEST))):
                remote.print_approval(approval)
            if day and not listed:
                print_error(f"No schedule of {day} is approved.")
                raise typer.Exit(1)
