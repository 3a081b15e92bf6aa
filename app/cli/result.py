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
    format: remote.Format = None,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """Fetch a job's result."""
    remote.check_output(output, format)
    with remote.connect(url) as client:
        job = client.job(job_id)
        job = remote.follow(url, job_id) if wait else job
        remote.deliver(client, job, output, format, best=best)
        if files:
            files.mkdir(parents=True, exist_ok=True)
            for each in client.files(job_id):
                (files / Path(each.name).name).write_bytes(client.file(job_id, each.name))
