"""What the service's benchmarks share: a throw-away deployment, and timing."""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.app.harness import SCUC, Deployment, scratch_postgres


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--postgres", action="store_true", help="use the server in SCUC_TEST_POSTGRES_URL"
    )
    return parser


@contextmanager
def deployment(postgres: bool) -> Iterator[Deployment]:
    """The real solver and the default settings, on a new database."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = f"sqlite:///{folder / 'scuc.db'}"
        if postgres:
            if not (server := os.environ.get("SCUC_TEST_POSTGRES_URL")):
                raise SystemExit("--postgres needs SCUC_TEST_POSTGRES_URL")
            url = stack.enter_context(scratch_postgres(server))
        yield stack.enter_context(Deployment(url, folder, program=SCUC))


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began
