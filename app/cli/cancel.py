"""`scuc cancel`."""

from . import remote


def command(job_id: remote.JobId, url: remote.Url = remote.DEFAULT_URL) -> None:
    """Stop a job. Its best schedule so far becomes its result."""
    with remote.connect(url) as client:
        remote.print_job(client.cancel(job_id))
