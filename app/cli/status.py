"""`scuc status`."""

from itertools import islice
from typing import Annotated

import typer

from . import remote

LATEST = 20


def command(
    job_id: Annotated[
        str | None, typer.Argument(metavar="[JOB]", help="Default: your latest jobs.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """Show where a job stands."""
    from .console import write_json

    with remote.connect(url) as client:
        for job in [client.job(job_id)] if job_id else islice(client.jobs(), LATEST):
            if as_json:
                write_json(job, None)
            else:
                remote.print_job(job)
