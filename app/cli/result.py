"""`scuc result`."""

from pathlib import Path
from typing import Annotated

import typer

from . import remote


def command(
    job_id: remote.JobId,
    output: remote.Output = None,
    wait: Annotated[bool, typer.Option("--wait", help="Follow the job until it ends.")] = False,
    best: Annotated[
        bool, typer.Option("--best", help="The best schedule so far, while the job runs.")
    ] = False,
    files: Annotated[
        Path | None, typer.Option(help="A folder for a study's or backtest's tables and figures.")
    ] = None,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """Fetch a job's result."""
    from .console import check_writable

    check_writable(output)
    with remote.connect(url) as client:
        job = client.job(job_id)
        remote.deliver(client, remote.follow(url, job_id) if wait else job, output, best=best)
        if files:
            files.mkdir(parents=True, exist_ok=True)
            for each in client.files(job_id):
                (files / Path(each.name).name).write_bytes(client.file(job_id, each.name))
