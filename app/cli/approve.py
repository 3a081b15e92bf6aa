"""`scuc approve`."""

from typing import Annotated

import typer

from . import remote


def command(
    job_id: remote.JobId,
    uncertified: Annotated[
        bool, typer.Option("--uncertified", help="Approve it even if it is not certified.")
    ] = False,
    replaces: Annotated[
        str | None,
        typer.Option(metavar="JOB", help="Only if this job, or `nothing`, was approved last."),
    ] = None,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """Make a job's schedule the one of record for its system and day."""
    with remote.connect(url) as client:
        remote.print_approval(client.approve(job_id, uncertified=uncertified, replaces=replaces))
