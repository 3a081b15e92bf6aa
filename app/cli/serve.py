"""`scuc serve`."""

import time
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ..storage.backend import Backend


def command(
    host: Annotated[
        str, typer.Option(help="Any address but loopback needs API keys.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, envvar="SCUC_LISTEN_PORT", help="0 picks a free one.")
    ] = 8000,
    workers: Annotated[int, typer.Option(min=0, help="0 for the API alone.")] = 1,
    example: Annotated[
        bool, typer.Option("--example", help="Submit the bundled example and print its schedule.")
    ] = False,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Serve any address while no key is set up.")
    ] = False,
) -> None:
    """Migrate the database, and run the API and its workers."""
    # Before the slow imports, and apart from the log, whose every line may be JSON.
    print("Starting the service. It listens once its workers are warm.", flush=True)
    from ..server.serving import serve
    from ..settings import load_settings

    settings = load_settings()
    if allow_anonymous:
        settings = settings.model_copy(update={"allow_anonymous": True})
    serve(settings, host, port, workers, _show_example if example else None)


def _show_example(backend: "Backend", url: str) -> None:
    """Through the queue like any job, but not over HTTP, for which it may have no key."""
    from solver_core import example_request

    from ..errors import RefusedError
    from ..intake.submission import submit
    from ..jobs import store
    from ..storage.keys import LOCAL_OWNER
    from .console import print_error, print_result, stdout

    body = example_request().model_dump_json(exclude_unset=True).encode()
    try:
        job = submit(backend, LOCAL_OWNER, "solve", body)
        while not store.get_job(backend, LOCAL_OWNER, job.id).finished:
            time.sleep(0.1)
        result = store.solve_result(backend, LOCAL_OWNER, job.id)
    except RefusedError as error:
        print_error(f"the example was not solved. {error}")
        return
    stdout.print()
    print_result(result, stdout)
    stdout.print(f"\nThis job:  {url}/jobs/{job.id}\nThe API:   {url}/docs", soft_wrap=True)
    stdout.print("Still serving. Ctrl-C stops.")
