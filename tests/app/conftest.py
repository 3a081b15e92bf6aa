import contextlib
import os
from functools import partial

import pytest

from tests.app.harness import OLDEST_PYTHON, RESTFUL, SCUC, Deployment, scratch_postgres

POSTGRES = os.environ.get("SCUC_TEST_POSTGRES_URL")
SMALL_LIMITS = {
    "max_body_mb": 1,
    "max_json_values": 100_000,
    "max_buses": 20,
    "max_lines": 30,
    "max_units": 10,
    "max_periods": 48,
    "max_history_days": 400,
    "max_time_limit_s": 900,
    "max_queued_jobs": 8,
}
IMPATIENT = {"cancel_grace_s": 1, "overrun_grace_s": 1, "heartbeat_s": 0.3}


@contextlib.contextmanager
def deployed(database, tmp_path_factory, **settings):
    folder = tmp_path_factory.mktemp(database)
    with contextlib.ExitStack() as stack:
        url = f"sqlite:///{folder / 'scuc.db'}"
        if database == "postgres":
            url = stack.enter_context(scratch_postgres(POSTGRES))
        yield stack.enter_context(Deployment(url, folder, **RESTFUL | settings))


@pytest.fixture(scope="session", params=["sqlite", "postgres"])
def deploy(request, tmp_path_factory):
    """Makes deployments, each on a new database."""
    if request.param == "postgres" and not POSTGRES:
        pytest.skip("needs PostgreSQL: set SCUC_TEST_POSTGRES_URL to a role that may CREATEDB")
    return partial(deployed, request.param, tmp_path_factory)


@pytest.fixture(scope="session")
def deploy_once(tmp_path_factory):
    """The same on one database, for slow tests. PostgreSQL refuses more of what it is given."""
    return partial(deployed, "postgres" if POSTGRES else "sqlite", tmp_path_factory)


@pytest.fixture
def fresh(deploy):
    """An empty database with nothing running."""
    with deploy(**IMPATIENT) as deployment:
        yield deployment


@pytest.fixture
def lone(tmp_path):
    """The same on SQLite alone, for what has nothing to do with the database."""
    with Deployment(f"sqlite:///{tmp_path / 'scuc.db'}", tmp_path) as deployment:
        yield deployment


@pytest.fixture(scope="session")
def scripted(deploy):
    """An API that needs keys and has small limits, and one worker with the scripted solver."""
    with deploy(job_memory_mb=300, **IMPATIENT, **SMALL_LIMITS) as deployment:
        deployment.the_worker = deployment.start("worker")
        deployment.serve(log_level="debug")
        deployment.the_worker.wait_for("worker ready")
        deployment.new_key()
        yield deployment


@pytest.fixture
def http(scripted):
    """A new owner, who sees nothing of other tests, and who leaves the worker free."""
    client = scripted.http(scripted.new_key())
    yield client
    for status in ("queued", "running"):
        for job in client.get("/v1/jobs", params={"status": status}).json()["items"]:
            client.post(f"/v1/jobs/{job['id']}/cancel")


@pytest.fixture(scope="session")
def real(deploy):
    """`scuc serve` as it comes: the real solver, the default limits, and no key.

    On SQLite it has the oldest dependencies, if they are installed.
    """
    with deploy(program=SCUC) as deployment:
        if OLDEST_PYTHON and deployment.database.is_sqlite:
            deployment.program = [OLDEST_PYTHON, *SCUC[1:]]
        # Once is enough for the example, which takes seconds.
        deployment.serve(*["--example"] * deployment.database.is_sqlite, workers=1)
        yield deployment
