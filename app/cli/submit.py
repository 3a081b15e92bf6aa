"""`scuc submit`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from . import remote


def command(
    request: Annotated[Path, typer.Argument(help="The job's input, as .json or .json.gz.")],
    kind: Literal["solve", "check", "replay", "dispatch", "study", "backtest"] = "solve",
    priority: Annotated[int, typer.Option(min=-100, max=100, help="Higher starts first.")] = 0,
    idempotency_key: Annotated[
        str | None, typer.Option(help="The same key and input give the same job.")
    ] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Follow the job and show its result. -o implies it.")
    ] = False,
    output: remote.Output = None,
    url: remote.Url = remote.DEFAULT_URL,
) -> None:
    """Send a job to a running service, and print its id."""
    from .console import check_writable, stderr

    check_writable(output)
    if idempotency_key and not (idempotency_key.isascii() and idempotency_key.isprintable()):
        raise typer.BadParameter("must be printable ASCII", param_hint="--idempotency-key")
    with remote.connect(url) as client:
        job = client.submit(
            request.read_bytes(), kind=kind, priority=priority, idempotency_key=idempotency_key
        )
        if wait or output:
            stderr.print(f"Job {job.id}")
            remote.deliver(client, remote.follow(url, job.id), output)
        else:
            print(job.id)
