"""`scuc status`."""

from datetime import date
from itertools import islice
from typing import Annotated

import typer

from . import remote

LATEST = 20


def command(
    job_id: Annotated[
        str | None, typer.Argument(metavar="[JOB]", help="Default: your latest jobs.")
    ] = None,
    day: Annotated[
        date | None,
        typer.Option("--date", parser=remote.parse_day, metavar="DAY", help="All of that day's."),
    ] = None,
    system: remote.System = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """Show where a job stands."""
    from .console import write_json

    if job_id and (day or system):
        raise typer.BadParameter("give a job, or else --date and --system to list jobs")
    with remote.connect(url) as client:
        listed = islice(client.jobs(system=system, operating_day=day), None if day else LATEST)
        for job in [client.job(job_id)] if job_id else listed:
            if as_json:
                write_json(job, None)
            else:
                remote.print_job(job)
