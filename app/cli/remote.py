"""What the commands that call a running service share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from .options import TABLE_FORMATS

if TYPE_CHECKING:
    from scuc_client import Approval, Client, Job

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
        "for the schedule; or a folder, for the schedule named by case and day.",
    ),
]
System = Annotated[str | None, typer.Option(metavar="NAME", help="Which of your systems.")]
Format = Annotated[
    Literal["csv", "xlsx", "parquet"] | None,
    typer.Option(help="Of a schedule that goes into a folder. Default: CSV."),
]
DEFAULT_URL = "http://127.0.0.1:8000"


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date like 2025-03-30") from None


def check_output(output: Path | None, format: str | None) -> None:
    from .console import check_writable

    if output and output.is_dir():
        return
    if format:
        raise typer.BadParameter("it needs -o with a folder that exists", param_hint="--format")
    check_writable(output)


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


def deliver(
    client: "Client", job: "Job", output: Path | None, format: Format = None, *, best: bool = False
) -> None:
    """Write the job's result, and summarise it if it is a solve or a check."""
    from solver_core import CheckResult

    from . import console
    from .check import print_check
    from .resolve import print_changes

    if best and is_for_table(output):
        raise typer.BadParameter("the best schedule so far is written as JSON only")
    if output and is_for_table(output):
        save_table(client, job.id, output, format)
    elif job.kind == "solve" or best:
        result = client.best(job.id) if best else client.result(job.id)
        if output:
            console.write_json(result, output)
        console.print_result(
            result, screen := console.stderr if str(output) == "-" else console.stdout
        )
        if result.commitment_changes:
            print_changes(result, screen)
    else:
        console.write_json(data := client.result_data(job.id), output)
        if job.kind == "check":
            print_check(CheckResult.model_validate(data), console.stderr)


def is_for_table(output: Path | None) -> bool:
    return output is not None and (output.is_dir() or output.suffix.lower() in TABLE_FORMATS)


def save_table(
    client: "Client", schedule: str | date, output: Path, format: Format, system: System = None
) -> None:
    if output.is_dir():
        print(client.export(schedule, output, format or "csv", system=system))
    else:
        table = TABLE_FORMATS[output.suffix.lower()]
        output.write_bytes(client.schedule(schedule, table, system=system))


def print_approval(approval: "Approval") -> None:
    from .console import stdout

    first, kept = approval.first_period, approval.periods
    force = f"in force for periods {first} to {first + kept - 1}" if kept else "replaced"
    key = f"key {approval.key_id}" if approval.key_id else "no key"
    stdout.print(
        f"{approval.system} {approval.operating_day} #{approval.number}  job {approval.job_id}  "
        f"{approval.verdict}, {force}, approved {approval.approved_at:%Y-%m-%d %H:%M:%S %Z} "
        f"with {key}",
        soft_wrap=True,
    )


def print_job(job: "Job") -> None:
    from .console import describe, stdout

    facts = [f"{job.kind} {job.status}" + " (stopping)" * (job.cancel_requested > job.finished)]
    if job.waiting_for:
        facts.append(f"waiting for {job.waiting_for}")
    if job.progress and not job.finished:
        facts.append(describe(job.progress))
    facts += filter(None, [job.outcome, job.verdict, job.error])
    if job.cost is not None:
        facts.append(f"cost {job.cost:,.2f}")
    name = f"  {job.name}" if job.name else ""
    day = f"  {job.system} {job.operating_day}" if job.operating_day else ""
    stdout.print(f"{job.id}{day}  {', '.join(facts)}{name}", soft_wrap=True)
