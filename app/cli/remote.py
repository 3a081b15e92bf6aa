"""What the commands that call a running service share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import TABLE_FORMATS

if TYPE_CHECKING:
    from scuc_client import Client, Job

Url = Annotated[
    str,
    typer.Option(
        envvar="SCUC_URL", help="The service. Its API key, if it needs one, is in SCUC_API_KEY."
    ),
]
JobId = Annotated[str, typer.Argument(metavar="JOB", help="The id that `scuc submit` printed.")]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        help="Where to write it: .json, .json.gz or - for the result; .csv, .xlsx or .parquet "
        "for the schedule.",
    ),
]
DEFAULT_URL = "http://127.0.0.1:8000"


@contextmanager
def connect(url: str, *, patient: bool = False) -> Iterator["Client"]:
    """A `patient` client rides out a restart of the service."""
    from scuc_client import Client, ServiceError
    from solver_core import Fault, InvalidInputError

    from .console import print_error

    try:
        client = Client(url, retry_s=120 if patient else 2)
    except ValueError as error:
        raise InvalidInputError([Fault(path="--url, SCUC_API_KEY", cause=str(error))]) from None
    try:
        with client:
            yield client
    except ServiceError as error:
        if error.problem.faults:
            raise InvalidInputError(error.problem.faults) from None
        hint = " For this command, put it in SCUC_API_KEY." * (error.problem.status == 401)
        print_error(error.problem.detail + hint)
        raise typer.Exit(1) from None


def follow(url: str, job_id: str) -> "Job":
    """Show progress until the job ends. Ctrl-C leaves it running."""
    from .console import progress_display

    with connect(url, patient=True) as client, progress_display() as show:
        for job in client.watch(job_id):
            if job.progress:
                show(job.progress)
    return job


def deliver(client: "Client", job: "Job", output: Path | None, *, best: bool = False) -> None:
    """Write the job's result, and summarise it if it is a solve."""
    from . import console

    if output and (table := TABLE_FORMATS.get(output.suffix.lower())):
        if best:
            raise typer.BadParameter("the best schedule so far is written as JSON only")
        output.write_bytes(client.schedule(job.id, table))
    elif job.kind == "solve" or best:
        result = client.best(job.id) if best else client.result(job.id)
        if output:
            console.write_json(result, output)
        console.print_result(result, console.stderr if str(output) == "-" else console.stdout)
    else:
        console.write_json(client.result_data(job.id), output)


def print_job(job: "Job") -> None:
    from .console import describe, stdout

    facts = [f"{job.kind} {job.status}" + " (stopping)" * (job.cancel_requested > job.finished)]
    if job.progress and not job.finished:
        facts.append(describe(job.progress))
    facts += filter(None, [job.outcome, job.verdict, job.error])
    if job.cost is not None:
        facts.append(f"cost {job.cost:,.2f}")
    name = f"  {job.name}" if job.name else ""
    stdout.print(f"{job.id}  {', '.join(facts)}{name}", soft_wrap=True)
